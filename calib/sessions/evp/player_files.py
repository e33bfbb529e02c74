"""The files that make a plain mpv play the kit as calib's own player would."""

from collections.abc import Iterable

from calib.sessions.evp.order import EVP
from patterns.player import PlayerSettings
from patterns.player.surround import FILLING_OPTIONS, surround_shader

SETTINGS_NAME = "mpv.conf"
_SHADER_NAME = "surround.glsl"
_VIEWING = {
    "fullscreen": "yes",
    "cursor-autohide": "always",
    "title": "Expert viewing",
    "resume-playback": "no",
    "keep-open": "yes",
    "pause": "yes",  # on the first grey card, until Space is pressed
    "use-filedir-conf": "yes",
}
"""calib sets each of these for itself when it drives mpv, so none of them is part of a qualification."""
_SQUARE_PIXELS = "lavfi=[scale=iw*sar:ih,setsar=1]"
_TAGS = {
    "sdr": "gamma=bt.1886:primaries=bt.709",
    "pq": "gamma=pq:primaries=bt.2020",
    "hlg": "gamma=hlg:primaries=bt.2020",
}


def player_files(settings: PlayerSettings, bits: int, playlists: Iterable[str]) -> dict[str, bytes]:
    """mpv.conf holds what a qualification measures. Beside each playlist is what sets it on grey."""
    conf, driver = settings.as_file(bits, _VIEWING)
    filters = [_SQUARE_PIXELS]
    if settings.config or settings.transfer != "sdr":
        # mpv takes a PNG for sRGB, and would then convert the cards' grey in another way than a clip's.
        filters.append(f"format={_TAGS[settings.transfer]}")
    lines = [
        "# Sets each clip in the middle of a grey picture as large as the screen.",
        *(f"{name}={value}" for name, value in FILLING_OPTIONS.items()),
        f"glsl-shaders-append=~~/{_SHADER_NAME}",
        f"vf-pre={','.join(filters)}",
    ]
    texts = {SETTINGS_NAME: conf, _SHADER_NAME: surround_shader(EVP.grey, driver, settings.levels)}
    texts |= {f"{playlist}.conf": "\n".join(lines) + "\n" for playlist in playlists}
    return {name: text.encode(errors="surrogateescape") for name, text in texts.items()}
