"""mpv's settings: calib's exact defaults, then the lab's own, then the few by which calib drives it."""

import hashlib
import json
import os
import re
import sys
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from patterns.errors import PatternError
from patterns.player.connection import MpvConnection
from patterns.player.process import find_mpv, offered_options
from patterns.signal import Levels, Transfer

_MOST_CONFIG_BYTES = 1_000_000
_IS_A_FILE = r"""\s*=\s*["']?([^%"'#\s][^"'#\r\n]*?)["']?\s*(?:#.*)?$"""
_INCLUDE = re.compile(r"^\s*(?:--)?include" + _IS_A_FILE, re.M)
_LUT_FILE = re.compile(r"^\s*(?:--)?(?:image-|target-)?lut" + _IS_A_FILE, re.M)
_VULKAN = re.compile(r"^\s*(?:--)?gpu-api\s*=\W*vulkan", re.M)
_LUT = re.compile(r"^\s*(?:--)?(?:image-|target-)?lut\s*=", re.M)
_DRIVER = re.compile(r"^\s*(?:--)?vo\s*=\W*([\w-]+)", re.M)
CONDITIONAL = "profile "
"""In the settings, the start of the name of a profile that mpv applies to some clips only."""

_EXACT = {
    "video-unscaled": "yes",
    "dither-depth": "no",
    "fbo-format": "rgba16",  # half floats, mpv's own choice, move one colour in fifty by a code
    "hwdec": "no",
    "scale": "bilinear",
    "osd-level": "0",
    "osd-bar": "no",
    "sid": "no",
    "sub-auto": "no",
    "aid": "no",
    "audio-file-auto": "no",
}
_WITH_LUA = {"osc": "no", "ytdl": "no", "load-stats-overlay": "no"}
_BLIND = {"force-media-title": "calib", "input-media-keys": "no", "media-controls": "no"}
"""Windows and macOS would show the clip's name among their media controls, and let those pause it."""
_OPTIONAL = {*_WITH_LUA, "media-controls", "target-colorspace-hint-mode", "target-contrast"}
"""An mpv that lacks one of these lacks what it would switch off, too."""
_DRIVING = _BLIND | {
    "use-filedir-conf": "no",
    "idle": "yes",
    "force-window": "yes",
    "keep-open": "always",
    "keep-open-pause": "yes",
    "loop-file": "no",
    "loop-playlist": "no",
    "fullscreen": "yes",
    "border": "no",
    "cursor-autohide": "always",
    "stop-screensaver": "yes",
    "window-dragging": "no",
    "resume-playback": "no",
    "save-position-on-quit": "no",
    "input-default-bindings": "no",
    "input-builtin-bindings": "no",
    "input-vo-keyboard": "yes",
    "input-cursor": "yes",
    "input-terminal": "no",
    "input-ipc-server": "",
    "terminal": "yes",
    "quiet": "yes",
    "really-quiet": "no",
    "msg-level": "all=warn",
    "msg-color": "no",
    "screenshot-png-compression": "0",
    "screenshot-png-filter": "0",
    "screenshot-high-bit-depth": "no",
    "screenshot-sw": "no",
}
_OF_THIS_RUN = {
    *("config", "include", "input-conf", "input-ipc-client", "title", "geometry", "pause", "profile"),
    *("screen", "fs-screen", "screen-name", "fs-screen-name", "native-fs", "window-scale", "log-file"),
}
_NAMING_FILES = ("glsl-shaders", "icc-profile", "lut", "image-lut", "target-lut", "scripts")


@dataclass(frozen=True)
class PlayerSettings:
    levels: Levels = "full"
    """The range of codes that the display expects."""
    config: Path | None = None
    """The lab's own mpv.conf, whose settings win over calib's. mpv's usual files are never read."""
    transfer: Transfer = "sdr"
    hdr_mode_forced: bool = False
    """The display has been put into its HDR mode by hand, so mpv need only pass the codes on."""

    @property
    def signals_hdr(self) -> bool:
        return self.transfer != "sdr" and not self.hdr_mode_forced

    def defaults(self, offered: Collection[str], desktop_bits: int = 8) -> dict[str, str]:
        """What calib sets where the lab does not, for an mpv that has the options `offered`."""
        on_linux = self._for_linux() if sys.platform == "linux" else {}
        chosen = {"vo": self._driver(desktop_bits), "video-output-levels": self.levels}
        return usable(_EXACT | chosen | on_linux | _WITH_LUA | self._for_hdr(), offered)

    def arguments(
        self, defaults: Mapping[str, str], offered: Collection[str], of_this_run: Mapping[str, str]
    ) -> list[str]:
        """mpv takes its options in order, so a later one wins."""
        lab = {"include": str(self.config.absolute())} if self.config else {}
        groups = (defaults, lab, usable(_DRIVING, offered), of_this_run)
        return ["--no-config", *(f"--{name}={value}" for group in groups for name, value in group.items())]

    def as_file(self, desktop_bits: int, viewing: Mapping[str, str]) -> tuple[str, str]:
        """The text of an mpv.conf that gives a plain mpv these settings, and the driver that it names.

        It suits the mpv of this computer, or any full build if there is none here.
        """
        try:
            offered: Collection[str] = offered_options(find_mpv())
        except PatternError:
            offered = _WITH_LUA
        options = self.defaults(offered, desktop_bits) | usable(_BLIND, offered) | dict(viewing)
        lines = [
            "# calib's settings for the player.",
            *(f"{name}={value}" for name, value in options.items()),
        ]
        texts = self._config_texts()
        text = "\n".join([*lines, *(["", "# The lab's own, which win.", texts[0]] if texts else []), ""])
        return text, _DRIVER.findall("\n".join([text, *texts[1:]]))[-1]

    def _driver(self, desktop_bits: int) -> str:
        """vo=gpu ignores a LUT, cannot signal HDR, and at 10 bits sends limited white as 943, not 940."""
        has_lut = any(map(_LUT.search, self._config_texts()))
        needs_next = has_lut or self.signals_hdr or (desktop_bits > 8 and self.levels == "limited")
        driver = "gpu-next" if needs_next else "gpu"
        # A macOS build without Vulkan has only libmpv, which draws as vo=gpu does.
        return f"{driver},libmpv" if sys.platform == "darwin" else driver

    def _for_hdr(self) -> dict[str, str]:
        if self.transfer == "sdr":
            return {}
        unmapped = {
            "tone-mapping": "clip",
            "hdr-compute-peak": "no",
            "target-peak": "10000" if self.transfer == "pq" else "1000",
            "screenshot-tag-colorspace": "yes",
        }
        if self.hdr_mode_forced:
            return unmapped | {"target-trc": self.transfer, "target-prim": "bt.2020"}
        # Left alone, mpv fits the picture to the peak and the black that the display reports.
        as_coded = {"target-contrast": "inf"} if self.transfer == "pq" else {}
        hinted = {"target-colorspace-hint": "yes", "target-colorspace-hint-mode": "source"}
        return unmapped | as_coded | hinted

    def check_config(self) -> None:
        """Refuse what mpv would pass over in silence: a file that it cannot open or read."""
        self._config_texts()

    def lut_files(self) -> list[Path]:
        """Those that the lab's settings name, and that are there."""
        named = (_path(name) for text in self._config_texts() for name in _LUT_FILE.findall(text))
        return [path for path in named if path.is_file()]

    def _config_texts(self) -> list[str]:
        waiting, texts = [self.config] if self.config else [], dict[Path, str]()
        while waiting:
            path = waiting.pop()
            if path not in texts:
                texts[path] = _config_text(path)
                waiting += map(_path, _INCLUDE.findall(texts[path]))
        return list(texts.values())

    def _for_linux(self) -> dict[str, str]:
        """Left to choose, mpv might open a screen other than the one that calib has looked at."""
        vulkan = any(map(_VULKAN.search, self._config_texts()))
        return {"gpu-context": "x11vk" if vulkan else "x11egl", "gpu-sw": "yes"}


def _path(name: str) -> Path:
    return Path.home() / name[2:] if name.startswith("~/") else Path(name)


def usable(options: Mapping[str, str], offered: Collection[str]) -> dict[str, str]:
    """Without those that this mpv lacks and can do without."""
    return {name: value for name, value in options.items() if name in offered or name not in _OPTIONAL}


def _config_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_CONFIG_BYTES + 1)
    except OSError as error:
        raise PatternError(
            f"{path}: {error.strerror}. Give the path of the mpv.conf that the test will use, "
            "and the whole path of each file that it includes."
        ) from None
    if len(data) > _MOST_CONFIG_BYTES:
        raise PatternError(f"{path} is larger than 1 MB, so it is no mpv.conf. Check the path.")
    if b"\0" in data:
        raise PatternError(f"{path} is not UTF-8 text, which mpv needs. Save it as UTF-8.")
    if re.search(rb"\r[^\r\n]", data):
        raise PatternError(
            f"{path} has lines that end in CR alone, which mpv joins. Save it with LF or CR LF."
        )
    return data.decode("utf-8-sig", errors="surrogateescape")


def effective_settings(connection: MpvConnection) -> dict[str, str]:
    """Each option that differs from mpv's own default, however it came to be set.

    A file that an option names is given by its name and the hash of its contents, not by its path.
    """
    every = connection.ask([["get_property", "options"]])[0].get("data", [])
    names = sorted(set(every) - _DRIVING.keys() - _OF_THIS_RUN)
    paths = ("options/{}", "option-info/{}/default-value")
    replies = connection.ask([["get_property", path.format(name)] for name in names for path in paths])
    found = {}
    aliases = connection.process.old_names() | {"fs", "sub", "video", "audio"}
    for name, value, default in zip(names, replies[::2], replies[1::2], strict=True):
        if name in aliases or "data" not in value:
            continue
        if (value["data"] or None) != (default.get("data") or None):
            files = name in _NAMING_FILES
            found[name] = ", ".join(_files(connection, value["data"])) if files else _text(value["data"])
    # A picture test is silent, so for sound the settings list the exception: any track but none.
    if (track := found.pop("aid", "auto")) != "no":
        found["aid"] = track
    for profile in connection.ask([["get_property", "profile-list"]])[0].get("data", []):
        if profile.get("profile-cond") or profile["name"].startswith(("extension.", "protocol.")):
            options = (f"{it['key']}={it['value']}" for it in profile.get("options", []))
            found[CONDITIONAL + profile["name"]] = " ".join(
                [profile.get("profile-cond", ""), *options]
            ).strip()
    return found


def settings_hash(settings: Mapping[str, str]) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def _files(connection: MpvConnection, named: str | list[str]) -> Iterator[str]:
    for name in [named] if isinstance(named, str) else named:
        path = connection.ask([["expand-path", name]])[0].get("data", name)
        try:
            with Path(path).open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()[:16]
        except IsADirectoryError:  # a script may be a folder
            digest = "a folder"
        except OSError as error:
            raise PatternError(
                f"{path}: {error.strerror}, so mpv would go on without it. Give its whole path in the "
                "player's settings."
            ) from None
        yield f"{Path(path).name} ({digest})"


def _text(value: Any) -> str:
    """Close to how mpv.conf writes it."""
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:g}"
        case list():
            return ",".join(map(_text, value))
        case {"name": name, "params": dict(parameters)}:
            return f"{name}={_text(parameters)}" if parameters else str(name)
        case dict():
            return ":".join(f"{key}={_text(item)}" for key, item in value.items())
    # The settings go into reports, and a home folder bears somebody's name.
    return str(value).replace(os.path.expanduser(f"~{os.sep}"), "~/")  # noqa: PTH111
