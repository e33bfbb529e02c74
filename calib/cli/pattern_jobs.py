"""What `calib pattern` does: list, show, export or send."""

import itertools
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from calib.cli.pattern_request import Request, choice
from calib.cli.terminal import print_table, say, tell
from calib.errors import InputError
from patterns import (
    InteractiveOutput,
    PatternError,
    Scene,
    SignalFormat,
    list_screens,
    open_resolve,
    open_window,
)
from patterns.browser import KEYS, Browser, screen_number
from patterns.catalogue import all_patterns, find_pattern
from patterns.export.library import INDEX_NAME, export_set, plan_export
from patterns.export.saving import CLIP_SUFFIXES, STILL_SUFFIXES
from patterns.pattern import Pattern
from patterns.resolve import FLAT_ONLY, Dialect, check_scene, parse_address
from patterns.window.fullscreen import NO_HDR

_NUMBER_SHOWN_S = 1.5
_PLAYED_S = 10.0
_LONGEST_SERIES_SPELT_OUT = 9
_DIALECTS: tuple[Dialect, ...] = ("calman", "lightspace")


def print_patterns() -> None:
    rows = []
    for title, series in itertools.groupby(all_patterns(), key=lambda it: it.series or it.title):
        names = [pattern.name for pattern in series]
        spelt_out = len(names) <= _LONGEST_SERIES_SPELT_OUT
        rows.append((", ".join(names) if spelt_out else f"{names[0]} ... {names[-1]}", title))
    print_table(("Name", "Pattern"), rows)


def number_screens() -> None:
    screens = list_screens()
    print_table(
        ("--screen", "Name", "Size", "Position", ""),
        (
            (
                str(it.number),
                it.name,
                f"{it.width}x{it.height}",
                f"{it.x}, {it.y}",
                "primary" if it.primary else "",
            )
            for it in screens
        ),
    )
    with suppress(KeyboardInterrupt):
        for screen in screens:
            with open_window(screen.number) as window:
                window.show(screen_number(window.format, screen.number, screen.name))
                for warning in window.info.warnings:
                    tell(f"Warning: {warning}")
                window.hold(_NUMBER_SHOWN_S)


def _note_levels(pattern: Pattern, format: SignalFormat, request: Request) -> None:
    if request.wishes.levels is None and pattern.levels and format.transfer == "sdr":
        instead = " There, use pluge-near-black." if pattern.name == "pluge" else ""
        tell(
            f"Note: full levels cannot carry {pattern.name}, so it is drawn at limited levels, with black at "
            f"code {format.black_code}. That is wrong for a display that expects full levels.{instead}"
        )


def export_one(name: str, path: Path, request: Request, *, overwrite: bool) -> None:
    pattern = find_pattern(name)
    export = plan_export(pattern, path, request.wishes)
    export.write(request.options, overwrite=overwrite)
    say(f"Wrote {path}: {pattern.name}, {export}.")
    _note_levels(pattern, export.format, request)
    width, height = request.wishes.size
    if (
        request.options.stereo_mode == "side-by-side-full"
        and request.size_source == "--size"
        and width < 2 * height
    ):
        tell(
            f"Note: the size is that of both views together, so each is {width // 2}x{height}. "
            f"For views of {width}x{height}, give --size {2 * width}x{height}."
        )


def export_all(folder: Path | None, file_type: str, request: Request, *, overwrite: bool) -> None:
    if folder is None:
        raise InputError("Give the whole set a folder, as in `calib pattern all --export patterns`.")
    types = tuple(suffix[1:] for suffix in STILL_SUFFIXES + CLIP_SUFFIXES)
    suffix = f".{choice('--type', file_type.lstrip('.'), types)}"
    written = 0
    for export, reason in export_set(folder, suffix, request.wishes, request.options, overwrite=overwrite):
        written += reason is None
        tell(f"Left out {export.pattern.name}. {reason}" if reason else f"{export.path.name}: {export}")
    say(f"Wrote {written} patterns to {folder}. {INDEX_NAME} there says how to read each.")


def show(name: str, screen: int | None, request: Request) -> None:
    pattern, expected = _to_show(name, request)
    if expected.transfer != "sdr":
        raise PatternError(NO_HDR)
    quad_buffer = request.options.stereo_mode == "quad-buffer"
    with (
        suppress(KeyboardInterrupt),
        open_window(
            screen, bits=request.wishes.bits, levels=expected.levels, quad_buffer=quad_buffer
        ) as window,
    ):
        _introduce(pattern, window, request)
        _browse(pattern, window, request)


def play(name: str, screen: int | None, request: Request, config: Path | None) -> None:
    """As `show`, through mpv. The moving bar becomes the playback check."""
    from patterns.player import PlayerSettings, open_player_output
    from patterns.player.playback import check_playback

    pattern, expected = _to_show(name, request)
    wishes, picture = request.wishes, request.options.picture
    settings = PlayerSettings(expected.levels, config, expected.transfer, request.hdr_mode_forced)
    with (
        suppress(KeyboardInterrupt),
        open_player_output(settings, screen, bits=wishes.bits, picture=picture) as output,
    ):
        facts = output.report.facts
        say(f"The player is mpv {facts.version}, with vo={facts.driver}.")
        _introduce(pattern, output, request)
        if pattern.name != "moving-bar" or wishes.time_s is not None or request.options.stereo_mode:
            _browse(pattern, output, request)
            return
        rate_hz = wishes.rate_hz or facts.refresh_hz or request.options.rate_hz
        playback = check_playback(
            output.player, picture or facts.size, rate_hz, wishes.duration_s or _PLAYED_S
        )
        say(playback.loss() or playback.summary())
        if judder := playback.judder():
            tell(f"Warning: {judder}")


def _to_show(name: str, request: Request) -> tuple[Pattern, SignalFormat]:
    pattern = find_pattern(name)
    expected = request.wishes.format_for(pattern, "full")
    if reason := pattern.refusal(expected):
        raise PatternError(f"Cannot show {pattern.name} at {expected.levels} levels. {reason}")
    return pattern, expected


def _introduce(pattern: Pattern, output: InteractiveOutput, request: Request) -> None:
    format, info = output.format, output.info
    _check_size(format, request)
    say(f"Showing {pattern.name} on {info.name}: {format}. The gamma table is {info.gamma_table}.")
    _note_levels(pattern, format, request)
    for warning in info.warnings:
        tell(f"Warning: {warning}")


def _browse(pattern: Pattern, output: InteractiveOutput, request: Request) -> None:
    wishes, options = request.wishes, request.options
    tell(f"{pattern.reading}\n{KEYS}")
    options = replace(options, rate_hz=wishes.rate_hz or output.info.refresh_hz or options.rate_hz)
    family = [it for it in all_patterns() if it.stereo == pattern.stereo]
    browser = Browser(output, family, options, time_s=wishes.time_s)
    try:
        browser.run(pattern, wishes.duration_s)
    finally:
        if browser.late_frames:
            tell(
                f"Warning: this computer dropped {browser.late_frames} frames, so do not blame the "
                "display for every jerk. Export a video to test the display alone."
            )


def _check_size(format: SignalFormat, request: Request) -> None:
    width, height = request.wishes.size
    if request.size_source is None or (width, height) == (format.width, format.height):
        return
    mismatch = (
        f"{request.size_source} gives {width}x{height}, but the screen is {format.width}x{format.height}."
    )
    if request.size_source == "--size":
        raise InputError(f"{mismatch} A window is never scaled: leave --size out, or add --export.")
    tell(f"Warning: {mismatch} Check --screen, and the desktop's resolution.")


def send(name: str, address: str, dialect_name: str, request: Request) -> None:
    pattern, wishes = find_pattern(name), request.wishes
    dialect = choice("--dialect", dialect_name, _DIALECTS) or "calman"
    format = wishes.format_for(pattern, "full")
    scene = pattern.drawing(format, request.options)
    if not isinstance(scene, Scene) or request.options.stereo_mode:
        raise PatternError(FLAT_ONLY)
    check_scene(scene, dialect)
    with open_resolve(
        *parse_address(address),
        dialect=dialect,
        size=wishes.size,
        bits=wishes.bits,
        levels=format.levels,
        transfer=format.transfer,
        on_listening=lambda host, port: tell(f"Waiting for the generator to connect to {host}, port {port}."),
    ) as generator:
        generator.show_scene(scene)
        with suppress(KeyboardInterrupt):
            say(f"Sent {pattern.name}: {generator.format}. Ctrl+C leaves.")
            for warning in generator.info.warnings:
                tell(warning)
            generator.hold(wishes.duration_s or math.inf)
