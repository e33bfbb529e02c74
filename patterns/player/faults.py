"""Naming what in mpv's settings changes the picture, each with its cure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from patterns.player.player import PlayerFacts
from patterns.player.settings import CONDITIONAL, PlayerSettings

Effect = Literal["changes", "corrects", "none"]
"""`corrects`: it maps each colour alone, so a meter sees all that it does. `none`: not on this picture."""

CORRECTIONS = {"icc-profile": "", "icc-profile-auto": "no", "lut": "", "image-lut": "", "target-lut": ""}
"""The options that correct colour, with the values that switch them off."""
_LUTS = ("lut", "image-lut", "target-lut")
_EXACT_DRIVERS = ("gpu", "gpu-next", "libmpv")

_REMOVE = "Remove that from the player's settings."
_EIGHT_BIT_RANGE = (
    "mpv scales limited levels as for 8 bits, so white is code 943 of 10 bits, not 940. "
    "Put vo=gpu-next in the player's settings."
)
# These act on clips even where a still shows nothing of them.
_ALWAYS: dict[str, tuple[str, tuple[str, ...]]] = {
    "controls": (
        "changes the contrast, gamma or colour of the picture",
        ("contrast", "brightness", "gamma", "saturation", "hue", "gamma-factor", "gamma-auto"),
    ),
    "scaling": (
        "scales, crops or moves the picture",
        (
            *("video-zoom", "video-scale-x", "video-scale-y", "video-pan-x", "video-pan-y", "video-crop"),
            *("video-aspect-override", "video-rotate", "monitoraspect", "monitorpixelaspect"),
        ),
    ),
    "shader": ("runs a shader on the picture", ("glsl-shaders",)),
    "filter": ("filters the picture", ("vf", "lavfi-complex", "deband", "sharpen", "deinterlace")),
    "motion": (
        "changes which frames are shown, or when",
        (
            "interpolation",
            "speed",
            "untimed",
            "fps",
            "container-fps-override",
            "start",
            "end",
            "length",
            "frames",
        ),
    ),
    "decoding": (
        "skips a part of the decoding",
        ("vd-lavc-skiploopfilter", "vd-lavc-skipidct", "vd-lavc-skipframe", "vd-lavc-fast", "vd-lavc-o"),
    ),
    "subtitles": ("draws a clip's subtitles over it", ("sid",)),
    "script": ("runs a script, which can change any setting at any time", ("scripts",)),
}
# These are blamed where the picture that is read back differs.
_SUSPECTS: dict[str, tuple[str, tuple[str, ...]]] = {
    "scaling": (
        "scales a clip that is not of the screen's size",
        ("video-unscaled", "keepaspect", "panscan", "scaler-resizes-only"),
    ),
    "tone_mapping": (
        "may apply tone mapping, or another gamma or gamut",
        ("target-trc", "target-prim", "target-gamut", "target-peak", "tone-mapping", "inverse-tone-mapping"),
    ),
    "dropping": ("may drop frames in another way", ("framedrop",)),
    "precision": ("works with less precision", ("fbo-format",)),
    "dither": ("dithers the picture", ("dither-depth", "temporal-dither")),
    "text": ("may draw over the picture", ("osd-level", "osc", "osd-msg1", "osd-playing-msg", "sub-files")),
}
_MPV_DEFAULTS = {
    "video-unscaled": "no",
    "fbo-format": "auto",
    "osd-level": "1",
    "osc": "yes",
    "sid": "auto",
    "video-output-levels": "full",
    "target-trc": "auto",
    "target-prim": "auto",
    "target-peak": "auto",
    "tone-mapping": "auto",
}
"""What an option is where the facts do not list it, for those that calib sets to something else."""


@dataclass(frozen=True)
class PlayerFault:
    kind: str
    effect: Effect
    text: str


def name_faults(
    facts: PlayerFacts, settings: PlayerSettings, ours: Mapping[str, str], differs: str | None, bits: int = 8
) -> tuple[PlayerFault, ...]:
    """`differs` says how the picture that came back, with no colour correction, differs from that sent.

    `ours` are the options that calib itself set.
    """
    theirs = {name: value for name, value in _MPV_DEFAULTS.items() if name in ours} | facts.settings
    theirs = {name: value for name, value in theirs.items() if value != ours.get(name)}
    faults = [*_driver(facts.driver, theirs), *_levels(theirs, settings), *_corrections(theirs, facts.driver)]
    for kind, (action, names) in _ALWAYS.items():
        if listed := _listed(theirs, names):
            faults.append(PlayerFault(kind, "changes", f"mpv {action} ({listed}). {_REMOVE}"))
    if listed := ", ".join(name.removeprefix(CONDITIONAL) for name in theirs if name.startswith(CONDITIONAL)):
        text = f"mpv applies a profile to some clips only ({listed}), so patterns cannot stand for them."
        faults.append(PlayerFault("profile", "changes", f"{text} {_REMOVE}"))
    if facts.driver != "gpu-next" and (bits, settings.levels) == (10, "limited"):
        faults.append(PlayerFault("rounding", "changes", _EIGHT_BIT_RANGE))
    explained = any(fault.effect == "changes" for fault in faults)
    for kind, (action, names) in _SUSPECTS.items():
        if listed := _listed(theirs, names):
            blamed = differs is not None and not explained and kind not in ("dither", "dropping")
            text = f"mpv {action} ({listed}). {_REMOVE if blamed else 'Keep that only if the test needs it.'}"
            faults.append(PlayerFault(kind, "changes" if blamed else "none", text))
    if differs and not any(fault.effect == "changes" for fault in faults):
        cure = f"Look among these settings: {_listed(theirs, tuple(theirs))}." if theirs else ""
        text = f"mpv changes the picture: {differs}. {cure or 'Update mpv and the driver of the video card.'}"
        faults.append(PlayerFault("unexplained", "changes", text))
    return tuple(faults)


def _listed(settings: dict[str, str], names: tuple[str, ...]) -> str:
    return ", ".join(f"{name}={settings[name]}" for name in names if name in settings)


def _driver(driver: str, theirs: dict[str, str]) -> Iterator[PlayerFault]:
    if driver not in _EXACT_DRIVERS:
        cure = "Take vo out of the player's settings" if "vo" in theirs else "Install the video card's driver"
        text = (
            f"mpv draws with the fall-back driver vo={driver}, which converts colours in its own way "
            f"and may ignore the levels. {cure}."
        )
        yield PlayerFault("driver", "changes", text)


def _levels(theirs: dict[str, str], settings: PlayerSettings) -> Iterator[PlayerFault]:
    if sent := theirs.get("video-output-levels"):
        text = (
            f"mpv sends {sent} levels (video-output-levels), but the display expects {settings.levels} "
            f"levels. {_REMOVE}"
        )
        yield PlayerFault("levels", "changes", text)


def _corrections(theirs: dict[str, str], driver: str) -> Iterator[PlayerFault]:
    ignored = () if driver == "gpu-next" else _LUTS
    if listed := _listed(theirs, ignored):
        text = f"mpv ignores the LUT ({listed}) with vo={driver}. Put vo=gpu-next in the player's settings."
        yield PlayerFault("ignored", "none", text)
    if listed := _listed(theirs, tuple(name for name in CORRECTIONS if name not in ignored)):
        what = "an ICC profile" if "icc-profile" in listed else "a LUT"
        text = (
            f"mpv changes the colours with {what} ({listed}). What is measured holds only with it, "
            "so play the test with the same settings."
        )
        yield PlayerFault("correction", "corrects", text)
