"""Starting the player on a screen."""

import re
import tempfile
import time
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from patterns.errors import PatternError, PlayerError
from patterns.player.connection import MpvConnection
from patterns.player.events import KEY_BINDINGS, OWN_OBSERVER, Inbox
from patterns.player.placing import Placement
from patterns.player.player import Player, PlayerFacts
from patterns.player.process import complaints_in, find_mpv, install_advice, offered_options
from patterns.player.settings import PlayerSettings, effective_settings, settings_hash
from patterns.signal import SignalFormat
from patterns.window.opening import choose_screen, connect_desktop

PATIENCE_S = 15.0
"""mpv is taken to hang when it is silent for this long."""

_BAD_SETTING = re.compile(r"Error parsing|:\d+: |Unknown profile|Can't open|Too many errors")
_BAD_ARGUMENT = re.compile(r"Setting commandline option --(?!include=)(\S+) failed")


def open_player(
    settings: PlayerSettings | None = None,
    screen: int | None = None,
    *,
    patience_s: float = PATIENCE_S,
    overrides: Mapping[str, str] | None = None,
) -> Player:
    """Fill a screen, by default the primary one, with an idle mpv. `overrides` win over all settings."""
    settings = settings or PlayerSettings()
    program = find_mpv()
    settings.check_config()
    with ExitStack() as resources:
        desktop = resources.enter_context(closing(connect_desktop()))
        placement = Placement(desktop, choose_screen(desktop.screens(), screen))
        scratch = tempfile.TemporaryDirectory(prefix="calib-mpv-", ignore_cleanup_errors=True)
        folder = Path(resources.enter_context(scratch))
        bindings = folder / "input.conf"
        bindings.write_text(KEY_BINDINGS, encoding="utf-8")
        offered, bits = offered_options(program), desktop.depth(placement.wanted)
        defaults = settings.defaults(offered, bits)
        of_this_run = {"input-conf": str(bindings), **placement.options(), **(overrides or {})}
        command = [program, *settings.arguments(defaults, offered, of_this_run)]
        inbox = Inbox()
        try:
            connection = MpvConnection(command, folder, patience_s, inbox.take)
            resources.callback(connection.close)
            _await_window(connection)
        finally:
            _refuse_bad_settings(complaints_in(folder), settings)
        connection.ask([["observe_property", OWN_OBSERVER, "eof-reached"]])
        placement.settle()
        facts = _facts(connection, placement)
        desktop.keep_awake()
        format = SignalFormat(*facts.size, 8, settings.levels, settings.transfer)
        return Player(connection, inbox, placement, format, facts, settings, defaults, resources.pop_all())


def _get(connection: MpvConnection, name: str) -> Any:
    return connection.ask([["get_property", name]])[0].get("data")


def _await_window(connection: MpvConnection) -> None:
    deadline = time.monotonic() + connection.patience_s
    while not (_get(connection, "vo-configured") and _get(connection, "osd-width")):
        if time.monotonic() > deadline or _get(connection, "force-window") is False:
            raise PlayerError(
                f"mpv opened no window.{connection.process.last_words()} "
                "Check 'vo' and 'gpu-context' in the player's settings, and the video card's driver."
            )
        time.sleep(0.02)


def _refuse_bad_settings(complaints: list[str], settings: PlayerSettings) -> None:
    """mpv passes over a line that it cannot read, so the lab would not get what it believes it has set."""
    if ours := next(filter(None, map(_BAD_ARGUMENT.search, complaints)), None):
        raise PlayerError(
            f"This mpv does not have {ours[1]}, which calib itself needs. It is older than 0.35, or was "
            f"built without a part. Use a full build. {install_advice()}"
        )
    lines = [line for line in complaints if _BAD_SETTING.search(line)]
    if settings.config and lines:
        said = " ".join(list(dict.fromkeys(lines))[:3]).rstrip(".")
        raise PatternError(
            f"{settings.config}: mpv cannot use this file. It said: {said}. Correct that line."
        )


def _facts(connection: MpvConnection, placement: Placement) -> PlayerFacts:
    screen = placement.screen
    # mpv learns of its new size a moment after the desktop has given it.
    deadline = time.monotonic() + (connection.patience_s if placement.fills else 1.0)
    while True:
        size = int(_get(connection, "osd-width")), int(_get(connection, "osd-height"))
        if placement.desktop.is_whole(size, screen) or time.monotonic() > deadline:
            break
        time.sleep(0.02)
    settings = effective_settings(connection)
    refresh_hz = placement.desktop.signal_path(screen).refresh_hz or _get(connection, "display-fps")
    return PlayerFacts(
        version=str(_get(connection, "mpv-version")).removeprefix("mpv ").removeprefix("v"),
        driver=str(_get(connection, "current-vo")),
        context=_get(connection, "current-gpu-context"),
        screen=str(screen),
        size=size,
        refresh_hz=round(refresh_hz, 3) if isinstance(refresh_hz, float) and refresh_hz > 0 else None,
        settings=settings,
        settings_sha256=settings_hash(settings),
    )
