import re
from dataclasses import replace

import numpy as np
import pytest
from daltonlens import simulate as dalton
from scipy.stats import binom

from calib.observers.colour import PLATES, ColourVision
from calib.observers.model_eyes import centre_of, guesser, plate_reader
from calib.observers.procedure import CannotDrawError, Response, conduct, simulate
from patterns.vision import Photometry
from tests.calib.observers.screenings import AT_3H, verdicts

CENTRE = centre_of(AT_3H)


def dichromat(model, kind, severity=1.0):
    deficiency = dalton.Deficiency[kind.upper()]
    return lambda rgb: model._simulate_cvd_linear_rgb(rgb[np.newaxis], deficiency, severity)[0]


def missing(**misses):
    def respond(trial):
        axis = trial.facts["axis"]
        wrong = not trial.practice and misses.get(axis, 0) > 0
        misses[axis] = misses.get(axis, 0) - wrong
        return Response(trial.facts, trial.correct, None if wrong else trial.correct, trial.practice)

    return ColourVision().score(conduct(ColourVision(), AT_3H, respond), AT_3H).verdict


def test_a_normal_eye_passes():
    assert verdicts(ColourVision(), CENTRE, plate_reader, 40)["pass"] >= 38


@pytest.mark.parametrize(
    ("model", "kind"),
    [(dalton.Simulator_Brettel1997, kind) for kind in ("protan", "deutan", "tritan")]
    + [(dalton.Simulator_Machado2009, kind) for kind in ("protan", "deutan")],
)
def test_a_dichromat_reads_the_controls_but_only_guesses_on_their_own_line(model, kind):
    eye = plate_reader(CENTRE, np.random.default_rng(0), dichromat(model(), kind))
    outcomes = [simulate(ColourVision(), replace(CENTRE, seed=seed), eye) for seed in range(15)]
    assert {outcome.verdict for outcome in outcomes} == {"fail"}
    # Below 30 % right, five plates of six are passed about once in a hundred.
    assert np.mean([outcome.figures["right"][kind] for outcome in outcomes]) < 0.3 * PLATES[kind]


@pytest.mark.parametrize("kind", ["protan", "deutan"])
def test_a_moderate_anomaly_seldom_passes(kind):
    """Passes are too rare to count quickly, so their chance follows from how often each line is missed."""
    eye = plate_reader(CENTRE, np.random.default_rng(0), dichromat(dalton.Simulator_Machado2009(), kind, 0.6))
    right = [simulate(ColourVision(), replace(CENTRE, seed=seed), eye).figures["right"] for seed in range(30)]
    protan, deutan = (
        binom(PLATES[axis], 1 - np.mean([each[axis] for each in right]) / PLATES[axis])
        for axis in ("protan", "deutan")
    )
    passes = [(p, d) for p in range(5) for d in range(5) if missing(protan=p, deutan=d) == "pass"]
    assert sum(protan.pmf(p) * deutan.pmf(d) for p, d in passes) < 0.05


@pytest.mark.parametrize(("deutan_misses", "verdict"), [(1, "pass"), (2, "fail")])
def test_a_record_with_six_plates_on_each_line_is_judged_as_it_was(deutan_misses, verdict):
    misses = {"protan": 1, "deutan": deutan_misses, "tritan": 1, "control": 0}
    responses = [
        Response({"axis": axis}, "up", "down" if plate < count else "up")
        for axis, count in misses.items()
        for plate in range(3 if axis == "control" else 6)
    ]
    assert ColourVision().score(responses, AT_3H).verdict == verdict


def test_a_guesser_never_passes():
    assert verdicts(ColourVision(), AT_3H, lambda _, rng: guesser(rng), 1001)["pass"] == 0


def test_one_slip_in_six_is_allowed_and_two_in_all_for_red_and_green():
    assert missing(protan=1, deutan=1, tritan=1, control=1) == "pass"
    assert missing(deutan=2) == "pass"
    assert missing(protan=2) == missing(tritan=2) == missing(deutan=3) == "fail"
    assert missing(protan=1, deutan=2) == "fail"


def test_missed_controls_mean_that_the_task_was_not_understood():
    assert missing(control=2) == missing(control=3, protan=6) == "incomplete"


@pytest.mark.parametrize("distance_m", [0.5, 12])
def test_a_seat_that_will_not_do_is_told_one_that_will(distance_m):
    with pytest.raises(CannotDrawError) as refusal:
        next(ColourVision().trials(replace(AT_3H, distance_m=distance_m)))
    advised = float(re.search(r"Repeat from ([\d.]+) m", str(refusal.value))[1])
    assert next(ColourVision().trials(replace(AT_3H, distance_m=advised))).stimulus.picture(0).codes.any()


def test_a_washed_out_display_is_blamed_and_not_the_observer():
    pale = Photometry(primaries_xy=((0.34, 0.33), (0.31, 0.36), (0.29, 0.30)))
    with pytest.raises(CannotDrawError, match="gamut"):
        next(ColourVision().trials(replace(AT_3H, photometry=pale)))


def test_the_seed_decides_the_answers():
    def answers(seed):
        responses = conduct(
            ColourVision(), replace(AT_3H, seed=seed), lambda t: Response(t.facts, t.correct, None)
        )
        return [response.correct for response in responses]

    assert answers(1) == answers(1) != answers(2)
