"""The grey around a clip, and the grey that hides it, both drawn as part of the video.

mpv's background colour and its overlays miss some of what is done to a clip: the levels, a LUT, the
mapping of HDR. So two small shaders paint the grey into the picture itself, before any of that. One sets
the clip in the middle of a grey picture as large as the screen, and the other gives that grey alone.
"""

import zlib
from dataclasses import replace
from typing import NoReturn

import numpy as np

from patterns.errors import PlayerError
from patterns.player.faults import CORRECTIONS, name_faults
from patterns.player.player import Player
from patterns.player.readback import compared, confirm_on_screen, drawn_from
from patterns.probe import Capture, largest_error, probe_frame
from patterns.signal import Frame, Levels, SignalFormat

FILLING_OPTIONS = {"video-unscaled": "no", "keepaspect": "no"}
"""With these the shader's picture, which has the window's size, lies on it pixel for pixel."""

_COVER = """\
//!HOOK MAIN
//!BIND HOOKED
//!DESC cover
//!WIDTH {width}
//!HEIGHT {height}
vec4 hook() {{
    return vec4(vec3({grey:.8f}), 1.0);
}}
"""
_SURROUND = """\
//!HOOK MAIN
//!BIND HOOKED
//!DESC surround
//!WIDTH {width}
//!HEIGHT {height}
vec4 hook() {{
    vec2 whole = {size};
    vec2 clip = floor(HOOKED_size + 0.5);
    vec2 at = floor(HOOKED_pos * whole) - floor((whole - clip) / 2.0);
    vec4 colour = HOOKED_tex((at + 0.5) / clip);
    bool inside = all(greaterThanEqual(at, vec2(0.0))) && all(lessThan(at, clip));
    return inside ? colour : vec4(vec3({grey:.8f}), 1.0);
}}
"""


def surround_shader(signal: float, driver: str, levels: Levels, size: tuple[int, int] | None = None) -> str:
    """`size` is the screen's, in the clip's own pixels. Without it, those are the screen's pixels."""
    width, height = size or ("OUTPUT.w", "OUTPUT.h")
    whole = f"vec2({width}, {height})" if size else "target_size"
    return _SURROUND.format(width=width, height=height, size=whole, grey=_in_video(signal, driver, levels))


def _nearest_grey(signal: float) -> float:
    """One that an 8-bit screen can show, so that no video card has to round a half."""
    return SignalFormat(1, 1).code(signal) / 255


def _in_video(signal: float, driver: str, levels: Levels) -> float:
    """gpu-next applies the levels last of all. The other drivers have done so before any shader."""
    grey = _nearest_grey(signal)
    return (16 + 219 * grey) / 255 if levels == "limited" and driver != "gpu-next" else grey


class Surround:
    """Takes a player's screen over, and leaves it covered."""

    def __init__(self, player: Player, signal: float) -> None:
        self._player, self._grey = player, _nearest_grey(signal)
        self._own = [path for path in player.get("glsl-shaders", []) if str(player.folder) not in path]
        self._cover, self._surround = self._shaders_for(player.size)
        self._clip_fills_screen = False
        for name, value in FILLING_OPTIONS.items():
            player.set(name, value)
        # For the moment between two files, in which there may be no video. mpv 0.38 renamed the option.
        background = "background" if player.get("background-color") is None else "background-color"
        player.set(background, "#" + f"{self.overlay_code(signal):02X}" * 3)
        self.cover()
        player.show(probe_frame(replace(player.format, width=16, height=16)))

    def cover(self) -> None:
        """Turn the whole screen grey."""
        self._player.set("glsl-shaders", [*self._own, self._cover])

    def uncover(self) -> None:
        """Each shader is a pass over every pixel, so a clip that leaves no surround gets none."""
        self._player.set(
            "glsl-shaders", self._own if self._clip_fills_screen else [*self._own, self._surround]
        )

    def fit(self) -> None:
        """Under the cover, make ready for the clip that has just been loaded, whose pixels may be oblong."""
        video, screen = self._player.get("video-out-params"), self._player.size
        is_turned = video.get("rotate", 0) % 180 == 90
        width, height = screen[::-1] if is_turned else screen
        filling = min(width / video["dw"], height / video["dh"])
        wish = self._player.facts.settings.get("video-unscaled", "no")
        zoom = {"yes": 1.0, "no": filling}.get(wish, min(filling, 1.0))
        size = round(width * video["w"] / video["dw"] / zoom), round(height * video["h"] / video["dh"] / zoom)
        # gpu-next turns the picture after the shaders, and the other drivers before them.
        shaders = self._shaders_for(size[::-1] if is_turned and not self._is_next else size)
        self._clip_fills_screen = not is_turned and size == screen == (video["w"], video["h"])
        if shaders != (self._cover, self._surround):
            self._cover, self._surround = shaders
            self.cover()

    def overlay_code(self, signal: float) -> int:
        """The 8-bit code to give lettering that is laid over the video. Only gpu-next applies the levels."""
        return SignalFormat(1, 1, 8, "full" if self._is_next else self._player.format.levels).code(signal)

    def prove(self) -> None:
        """Raise unless a small clip, its surround and the cover reach the screen as they should.

        Nothing may be laid over the video meanwhile. The screen is left covered.
        """
        player, format = self._player, self._player.format
        self._refuse_scaling()
        clip = probe_frame(replace(format, width=format.width * 3 // 4, height=format.height * 3 // 4))
        top, left = (format.height - clip.format.height) // 2, (format.width - clip.format.width) // 2
        grey = np.full((format.height, format.width, 3), format.code(self._grey), np.uint16)
        on_grey = grey.copy()
        on_grey[top : top + clip.format.height, left : left + clip.format.width] = clip.codes
        wanted = [Capture(on_grey, format.bits), Capture(grey, format.bits)]
        is_corrected = any(name in player.facts.settings for name in CORRECTIONS)
        if is_corrected:
            # The qualification measured what the correction makes of a plain picture, so that is the aim.
            player.set("glsl-shaders", self._own)
            wanted = [self._drawn(Frame(each.codes, format)) for each in wanted]
        (self._cover, self._surround), self._clip_fills_screen = self._shaders_for(player.size), False
        for show, picture in zip((self.uncover, self.cover), wanted, strict=True):
            show()
            drawn = self._drawn(clip)
            difference = compared(player, drawn, picture).difference
            # Two roundings lie between the two ways through a correction.
            if difference and not (is_corrected and largest_error(drawn, picture) <= 1):
                self._refuse(difference)
            confirm_on_screen(player, drawn, slack=int(is_corrected))

    @property
    def _is_next(self) -> bool:
        return self._player.facts.driver == "gpu-next"

    def _refuse_scaling(self) -> None:
        place = self._player.placement
        info = place.describe(self._player.format, self._player.format.bits)
        if info.pixel_exact is False:
            raise PlayerError(" ".join(text for text in info.warnings if "gamma table" not in text))

    def _drawn(self, frame: Frame) -> Capture:
        if (drawn := drawn_from(self._player, frame)) is None:
            self._refuse("its picture cannot be read back")
        return drawn

    def _refuse(self, difference: str) -> NoReturn:
        player = self._player
        faults = name_faults(player.facts, player.settings, player.defaults, difference)
        raise PlayerError(" ".join(fault.text for fault in faults if fault.effect == "changes"))

    def _shaders_for(self, size: tuple[int, int]) -> tuple[str, str]:
        """The files of the cover and of the surround."""
        driver, levels = self._player.facts.driver, self._player.format.levels
        cover = _COVER.format(width=size[0], height=size[1], grey=_in_video(self._grey, driver, levels))
        surround = surround_shader(self._grey, driver, levels, size)
        return self._written("cover", cover), self._written("surround", surround)

    def _written(self, name: str, text: str) -> str:
        """mpv reads a shader once for each path, so the path follows the text."""
        path = self._player.folder / f"{name}-{zlib.crc32(text.encode()):08x}.glsl"
        path.write_text(text, encoding="ascii")
        return str(path)
