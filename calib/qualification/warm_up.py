"""Watching white until it is stable."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count

from calib.bench import UntrustedError
from calib.qualification import trust
from calib.qualification.guide import Guide
from calib.qualification.resting_meter import white_that_is_seen
from calib.qualification.step_reader import StepReader
from calib.qualification.steps import Stage, Step, grey
from calib.standards.check import figure
from calib.standards.english import duration_text
from patterns import Scene

WARM_UP_S = 60.0
UNATTENDED_WARM_UP_S = 5.0
_LONGEST_WAIT_S = 600.0
_LONGEST_WARM_UP_S = 3600.0
_STABLE_SHARE = 0.005
_STILL_SHARE = 0.0005
_WHILE_WAITING = Step("waiting", scene=Scene((), grey(0.5)))
"""An even grey is about the load of a test's pictures. A white patch would leave its mark on an OLED."""


def warm_up(reader: StepReader, guide: Guide, stage: Stage, first_wait_s: float, *, oled: bool) -> bool:
    """Each wait is longer than the last. Returns whether it was done."""
    if first_wait_s <= 0:
        return False
    bench, step, wait_s = reader.bench, replace(stage.steps[0], steady=False), first_wait_s
    first = replace(step, name="warm-up 1")
    last = white_that_is_seen(reader, stage.name, first, reader.take(stage.name, first))
    least_wait_s = wait_s
    end_s = bench.now_s + max(_LONGEST_WARM_UP_S, wait_s)
    changes: list[float] = []
    for number in count(2):
        line = f"Warming up at {figure(last.value)} cd/m². Next reading in {duration_text(wait_s)}."
        bench.output.show_scene(reader.scene(_WHILE_WAITING))
        began_s = bench.now_s
        waited = bench.pass_time(
            wait_s, partial(guide.wait, hold=bench.output.hold, line=line, on_screen=not oled)
        )
        if not waited and bench.now_s - began_s < least_wait_s:
            # Any display is stable over a moment, so the last whole wait decides, if there was one.
            return bool(changes)
        before, last = last, reader.take(stage.name, replace(step, name=f"warm-up {number}"))
        if trust.is_blanked(before, last):
            raise UntrustedError(trust.white_fault(before, last))
        changes.append((last.value - before.value) / (last.value or 1))
        # If it ends unstable, the check of the warm-up fails on these last two readings.
        if not waited or bench.now_s >= end_s or _has_settled(changes):
            break
        least_wait_s, wait_s = wait_s, min(2.5 * wait_s, max(_LONGEST_WAIT_S, first_wait_s))
    return True


def _has_settled(changes: Sequence[float]) -> bool:
    """As the waits grow, a drift grows from change to change, and scatter does not."""
    last = changes[-1]
    fading = len(changes) > 1 and (last * changes[-2] <= 0 or abs(last) <= abs(changes[-2]))
    return abs(last) <= (_STABLE_SHARE if fading else _STILL_SHARE)
