"""From the options of a measuring command to an open bench, with the operator's dialogue attached."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TextIO

from calib.bench import Bench, ResolveOptions, UntrustedError, is_simulated, open_bench
from calib.bench.opening import origin_of
from calib.bench.player import changes_by_player, player_settings
from calib.bench.reading import patch_scene
from calib.cli.dialogue import Dialogue, MeterPrompts
from calib.cli.player_options import wants_player
from calib.cli.remote import mirror, remote
from calib.cli.terminal import tell
from calib.display.levels import WHITE
from calib.lab.aim import Aim
from calib.lab.model import Lab
from instruments import Operator
from patterns.resolve import parse_address


@dataclass(frozen=True)
class Equipment:
    meter: str
    screen: int | None
    timeout_s: float | None
    correction: Path | None
    settle_s: float | None
    resolve: str | None
    dialect: Any
    trace: Path | None = None
    room_meter: str | None = None
    player: str | None = None
    player_config: Path | None = None

    def __post_init__(self) -> None:
        wants_player(self.player, self.player_config, resolve=self.resolve)


def nobody_answers(meter: str, *, unattended: bool) -> bool:
    return unattended or (is_simulated(meter) and not remote() and not (sys.stdin and sys.stdin.isatty()))


def operator_for(meter: str, dialogue: Dialogue, *, nobody: bool) -> Operator | None:
    return dialogue if origin_of(meter) == "typed" else None if nobody else MeterPrompts(dialogue)


def meter_log(path: Path | None) -> AbstractContextManager[TextIO | None]:
    """The file of `--trace`."""
    return path.open("a", encoding="utf-8") if path else nullcontext()


@contextmanager
def attended_bench(lab: Lab, equipment: Equipment, dialogue: Dialogue, *, nobody: bool) -> Iterator[Bench]:
    address = equipment.resolve
    with ExitStack() as stack:
        opening = open_bench(
            lab,
            equipment.meter,
            operator=operator_for(equipment.meter, dialogue, nobody=nobody),
            resolve=ResolveOptions(*parse_address(address), equipment.dialect, _announce)
            if address
            else None,
            settle_s=equipment.settle_s,
            screen=equipment.screen,
            correction=equipment.correction,
            timeout_s=equipment.timeout_s,
            trace=stack.enter_context(meter_log(equipment.trace)),
            player=player_settings(lab, equipment.player_config) if equipment.player else None,
        )
        bench = stack.enter_context(opening)
        dialogue.attach(bench.output)
        mirror(simulated=bench.origin == "simulated")
        for warning in bench.output.info.warnings:
            tell(f"Warning: {warning}")
        try:
            yield bench
        except UntrustedError as error:
            if changes := changes_by_player(bench.output):
                raise UntrustedError(f"{error} But first look at the player: {' '.join(changes)}") from error
            raise


def place_meter(bench: Bench, dialogue: Dialogue) -> None:
    bench.output.show_scene(patch_scene(WHITE))
    mirror(aim=asdict(Aim()))
    dialogue.choose(["Aim the meter at the white patch, square to the screen."], {"enter": "start"})


def _announce(host: str, port: int) -> None:
    tell(f"Waiting for the pattern generator: connect it to {host}, port {port}.")
