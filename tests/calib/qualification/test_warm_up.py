"""A warm-up passes only if the meter saw white stay the same for a while."""

from dataclasses import replace

import numpy as np
import pytest

from calib.bench import UntrustedError
from calib.bench.simulation import DisplayModel, SimulatedBench
from calib.qualification import steps
from calib.qualification.assessment import assess
from tests.calib.labs import check, run_simulated
from tests.calib.qualification.test_one_morning import FULL, Operator

COLD = DisplayModel(cold_share=0.6, warm_up_s=700)


@pytest.mark.parametrize("seen", [np.zeros(3), np.array([95.0, 100.0, 108.9])], ids=["cap", "lamp"])
def test_a_meter_that_does_not_see_the_patch_is_caught_before_the_wait(tmp_path, seen):
    slipped = [True]

    def mend():
        slipped.clear()
        return "r"

    guide = Operator({"does not see the patterns": mend})
    found = run_simulated(
        tmp_path, COLD, guide=guide, spoil=lambda _, light: seen if slipped else light, **FULL
    )
    assert (slipped, check(found, "warm_up").verdict) == ([], "pass")
    assert found.display.warm_up[-1][1] > 1.3 * found.display.warm_up[0][1]
    numbers = {
        line.split(" of ")[0] for line in guide.heard if line.startswith("Step") and ": warm-up" in line
    }
    assert len(numbers) == 1


def test_a_display_that_goes_to_sleep_is_not_stable(tmp_path):
    with pytest.raises(UntrustedError, match="standby has hidden the patch"):
        run_simulated(tmp_path, COLD, spoil=lambda n, light: np.zeros(3) if n > 3 else light, quick=False)


def test_a_record_of_a_warm_up_in_the_dark_proves_nothing(tmp_path):
    found = run_simulated(tmp_path, quick=False)
    dark = {"value": 1.0, "xyz": None, "too_dark": True}
    entries = tuple(e | dark if e.get("role") == "warm_up" else e for e in found.record.entries)
    capped = assess(replace(found.record, entries=entries))
    assert [check(each, "warm_up").verdict for each in (found, capped)] == ["pass", "not_measured"]


@pytest.mark.parametrize(("whole_waits", "verdict"), [(0, "not_measured"), (1, "fail")])
def test_to_stop_waiting_does_not_make_a_display_stable(tmp_path, monkeypatch, whole_waits, verdict):
    waits = []

    def pass_time(bench, seconds, watch):
        waits.append(seconds)
        is_whole = len(waits) <= whole_waits
        bench.output.hold(seconds if is_whole else 0.1)
        return is_whole

    monkeypatch.setattr(SimulatedBench, "pass_time", pass_time)
    found = run_simulated(tmp_path, DisplayModel(cold_share=0.97, warm_up_s=100), **FULL)
    assert check(found, "warm_up").verdict == verdict


def test_a_failed_warm_up_is_not_undone_by_skipping_it(tmp_path):
    never_warm = DisplayModel(280, cold_share=0.5, warm_up_s=6000)
    first = run_simulated(tmp_path, never_warm, **FULL)
    assert check(first, "warm_up").verdict == "fail"
    white = DisplayModel(first.display.white.luminance)
    again = {"redo": (steps.WARM_UP,), **FULL}
    skipped = run_simulated(tmp_path, white, guide=Operator({": warm-up": "s"}), **again)
    assert check(skipped, "warm_up").required
    assert check(skipped, "warm_up").verdict != "pass"
    assert check(run_simulated(tmp_path, white, **again), "warm_up").verdict == "pass"
