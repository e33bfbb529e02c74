"""`calib adjust` at the terminal: large bars, and Enter from either the terminal or the window."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from rich.live import Live
from rich.text import Text

from calib.bench import is_simulated
from calib.bench.opening import origin_of
from calib.cli.dialogue import Dialogue
from calib.cli.equipment import Equipment, attended_bench, nobody_answers, place_meter
from calib.cli.remote_run import mirror_readout
from calib.cli.terminal import console, print_json, print_table, say
from calib.qualification.adjust.aims import Aims
from calib.qualification.adjust.readout import Bar, Readout, share_of_bar
from calib.qualification.adjust.steps import STEPS, adjust

_INDENT = " " * 14


class AdjustConsole(Dialogue):
    """A dialogue that can also show a live readout, and look for Enter without waiting for it."""

    def __init__(self, *, typed: bool, nobody: bool) -> None:
        super().__init__()
        self._typed = typed
        self.attended = not nobody
        self._console = console(stderr=True)
        self._live: Live | None = None
        self._last = ""

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """On a terminal the bars are redrawn in place, unless the readings are typed there."""
        if not self._console.is_terminal or self._typed or not self.attended:
            yield
            return
        with Live(console=self._console, auto_refresh=False, transient=True) as self._live:
            try:
                yield
            finally:
                self._live = None

    def show(self, step: str, readout: Readout) -> None:
        if self._remote:
            mirror_readout(STEPS[step], readout)
            return
        text = Text.assemble((f"\n{STEPS[step]}\n", "bold"))
        cells = max(min(self._console.width - len(_INDENT) - 2, 80), 32)
        if readout.bars:
            text += _scale(cells)
        for bar in readout.bars:
            text += _bar_text(bar, cells)
        text.append(f"{readout.advice}\n", "bold green" if readout.on_target else "bold yellow")
        if readout.hint and not readout.on_target:
            text.append(f"{readout.hint}\n", "dim")
        if self._live:
            self._live.update(text + Text("Enter: next.  Ctrl+C: stop.", "dim"), refresh=True)
        elif text.plain != self._last:
            self._console.print(text)
        self._last = text.plain

    def watch(self, step: str, readouts: Iterator[Readout]) -> None:
        self._begin([])
        self.tell(f"\n{STEPS[step]}: turn the control as the readout says.\n[Enter] done")
        with self.drawing():
            for readout in readouts:
                self.show(step, readout)
                if self.moves_on():
                    break
        self._end()

    def moves_on(self) -> bool:
        if not self.attended:
            return True
        if self._typed:
            return self.choose([], {"enter": "read again", "n": "next"}) == "n"
        self._pose(["Turn the control as the readout says."], {"enter": "done"})
        try:
            while (heard := self.poll()) != (None, None):
                if heard[0] in (None, "enter"):
                    return True
        except EOFError:
            return True
        return False

    def confirm(self, instruction: str) -> bool:
        if not self.attended:
            return False
        if self._live:
            self._live.update("", refresh=True)
        return self.choose([instruction], {"enter": "done", "s": "leave this step out"}) == "enter"


def _cell(position: float, cells: int) -> int:
    return min(int(share_of_bar(position) * cells), cells - 1)


def _scale(cells: int) -> Text:
    low, high = _cell(-1, cells), _cell(1, cells)
    return Text(f"{_INDENT}{' ' * low}[{'target'.center(high - low - 1)}]\n", "dim")


def _bar_text(bar: Bar, cells: int) -> Text:
    low, high, at = (_cell(position, cells) for position in (-1, 1, bar.position))
    track = "".join("█" if cell <= at else "▒" if low <= cell <= high else "·" for cell in range(cells))
    track = f"{track[: low - 1]}|{track[low : high + 1]}|{track[high + 2 :]}"
    style = "green" if bar.on_target else "red"
    return Text.assemble(f"{bar.label:<{len(_INDENT)}}{bar.text}\n", (f"{_INDENT}{track}\n" * 2, style))


def adjust_live(
    aims: Aims, equipment: Equipment, steps: Sequence[str], *, unattended: bool
) -> dict[str, Readout]:
    """The last readout of each step that was reached: Esc and Ctrl+C are ordinary ways to stop."""
    nobody = nobody_answers(equipment.meter, unattended=unattended)
    operator = AdjustConsole(typed=origin_of(equipment.meter) == "typed", nobody=nobody)
    last: dict[str, Readout] = {}
    with attended_bench(aims.lab, equipment, operator, nobody=nobody) as bench, suppress(KeyboardInterrupt):
        if not nobody:
            place_meter(bench, operator)
        with operator.drawing():
            for step, readout in adjust(bench, aims, steps, operator):
                if not readout.interim:
                    last[step] = readout
                operator.show(step, readout)
    return last


def print_outcomes(outcomes: dict[str, Readout], meter: str, *, as_json: bool) -> None:
    if as_json:
        steps = [
            {
                "id": step,
                "on_target": readout.on_target,
                "advice": readout.advice,
                "bars": [
                    {"label": bar.label, "value": bar.value, "low": bar.allowed.low, "high": bar.allowed.high}
                    for bar in readout.bars
                ],
            }
            for step, readout in outcomes.items()
        ]
        print_json({"format": 1, "simulated": is_simulated(meter), "steps": steps})
        return
    states = {True: "on target", False: "off target", None: "not settled by the meter"}
    rows = [(STEPS[step], states[each.on_target], each.advice) for step, each in outcomes.items()]
    print_table(("Step (SIMULATED)" if is_simulated(meter) else "Step", "Last readout", "Advice"), rows)
    say("\nThis is no verdict. `calib calibrate` corrects what is left, and `calib qualify` judges.")
