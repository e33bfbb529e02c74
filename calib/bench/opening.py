"""From a lab file and a meter's name to a bench."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import patterns
from calib.bench.player import open_lab_player
from calib.bench.reading import SETTLE_S, Bench, is_simulated, patch_scene
from calib.bench.simulation import (
    SIMULATED_METER,
    SimulatedBench,
    SimulatedLab,
    simulated_display,
    simulated_lab,
)
from calib.display.colours import signal_transfer
from calib.display.levels import WHITE
from calib.errors import InputError
from calib.lab.model import Lab
from calib.standards.verdict import Origin
from instruments import Meter, Operator, open_meter
from instruments.correction import refuse_simulated
from instruments.emulators import open_emulated
from instruments.registry import check_spec
from instruments.request import parse_spec
from patterns import Output, SignalFormat
from patterns.player import PlayerSettings
from patterns.player.process import find_mpv
from patterns.resolve import Dialect

_RESOLVE_SETTLE_S = 1.0  # the protocol has no acknowledgement, and an SDI chain adds frames of delay


@dataclass(frozen=True)
class ResolveOptions:
    """A pattern generator on the network, in place of the window."""

    host: str
    port: int
    dialect: Dialect
    on_listening: Callable[[str, int], None]


def origin_of(spec: str) -> Origin:
    model = parse_spec(spec).model
    return "simulated" if model == "simulated" else "typed" if model == "manual" else "measured"


@contextmanager
def open_bench(
    lab: Lab,
    spec: str,
    *,
    operator: Operator | None = None,
    screen: int | None = None,
    timeout_s: float | None = None,
    correction: Path | None = None,
    trace: TextIO | None = None,
    settle_s: float | None = None,
    resolve: ResolveOptions | None = None,
    player: PlayerSettings | None = None,
) -> Iterator[Bench]:
    """Open the meter, then the output, so that the meter's questions are not hidden by the window."""
    if player:
        if is_simulated(spec):
            raise InputError(
                "A simulated meter cannot see the player. Name a real one, or leave out --player."
            )
        find_mpv()
        player.check_config()
    if is_simulated(spec):
        simulation = simulated_lab(lab, simulated_display(spec, lab))
        with open_emulated(SIMULATED_METER, simulation.light, trace=trace, correction=correction) as meter:
            yield SimulatedBench(simulation, meter, settle_s=settle_s or SETTLE_S)
        return
    if lab.display.hdr and resolve is None and player is None and not lab.declarations.hdr_mode_forced:
        raise InputError(
            f"{lab.path}: the display is set to {lab.display.transfer.upper()}, but calib's window cannot "
            "signal HDR. Send the patches through --player mpv or --resolve, or force the display into "
            "that mode in its own menu and put hdr_mode_forced = true under [declarations]."
        )
    driver, request = check_spec(spec)
    if lab.meter.floor_cd_m2 and "floor" in driver.settings and "floor" not in request.settings:
        spec = f"{spec},floor={lab.meter.floor_cd_m2}"
    settle_s = settle_s or (_RESOLVE_SETTLE_S if resolve else SETTLE_S)
    with (
        open_named_meter(
            spec, operator=operator, timeout_s=timeout_s, trace=trace, correction=correction
        ) as meter,
        open_lab_player(lab, player, screen) if player else _open_output(lab, screen, resolve) as output,
    ):
        yield Bench(output, meter, origin_of(spec), settle_s)


def open_named_meter(
    spec: str,
    *,
    operator: Operator | None = None,
    timeout_s: float | None = None,
    trace: TextIO | None = None,
    correction: Path | None = None,
) -> Meter:
    """A meter with no output. A simulated one looks at a simulated display that shows white."""
    if not is_simulated(spec):
        if correction and correction.suffix.lower() != ".ccss":
            refuse_simulated(correction)
        return open_meter(spec, operator=operator, timeout_s=timeout_s, trace=trace, correction=correction)
    simulation = SimulatedLab(simulated_display(spec, None), SignalFormat(1920, 1080))
    simulation.show_scene(patch_scene(WHITE))
    return open_emulated(SIMULATED_METER, simulation.light, trace=trace, correction=correction)


def _open_output(lab: Lab, screen: int | None, resolve: ResolveOptions | None) -> Output:
    display = lab.display
    if resolve is None:
        return patterns.open_window(screen, bits=display.bits, levels=display.levels)
    return patterns.open_resolve(
        resolve.host,
        resolve.port,
        dialect=resolve.dialect,
        size=display.resolution,
        levels=display.levels,
        transfer=signal_transfer(display.transfer),
        on_listening=resolve.on_listening,
    )
