"""Votes that must not pass as they are, each beside a sound twin, and the advice that settles it."""

import re
from itertools import combinations

import numpy as np
import pytest
from pypdf import PdfReader

from calib import api
from calib.errors import InputError
from calib.votes import Stimulus, Votes, analyse, estimate_bias, read_votes
from calib.votes.building import Pair, from_pairs
from calib.votes.run import read_run
from tests.calib.advice import outcomes
from tests.calib.studies import Study
from tests.calib.votes.tables import lines, panel

IDS = [f"P{number:02}" for number in range(1, 21)]
SOUND = panel(12, 20)


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


def scored(study, table, options="", ids=IDS):
    study.votes("v.csv", ids[: table.shape[1]], table)
    return study.run(f"votes v.csv --rule none {options}")


def unmet(result):
    return {each["id"]: each["advice"] for each in result["checks"] if each["required"] and each["advice"]}


def pages(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def changed(columns, values):
    table = SOUND.copy()
    table[:, columns] = values
    return table


@pytest.mark.parametrize(
    ("table", "told"),
    [
        (changed([17, 18, 19], 6 - SOUND[:, 17:]), "Observers 'P18', 'P19', 'P20' voted against the rest"),
        (changed([3], 6 - SOUND[:, [3]]), "Observer 'P04' voted against the rest"),
        (changed([17, 18, 19], SOUND[:, :3]), "Observers 'P01', 'P18' cast identical votes"),
        (changed([18, 19], 3), "Observers 'P19', 'P20' gave the same vote to everything"),
    ],
    ids=["three reversed", "one reversed", "copied", "flat"],
)
def test_a_voter_in_doubt_stops_a_pass_until_the_lab_excludes_them(study, table, told):
    result = scored(study, table)
    advice = unmet(result)["voters_in_doubt"]
    assert (result["verdict"], told in advice) == ("incomplete", True)
    assert not any(each["rejected"] for each in result["observers"])
    leaving_out = re.findall(r"--exclude \w+", advice)
    assert result["valid_observers"] == 20 - len(leaving_out)

    assert scored(study, table, f"{' '.join(leaving_out)} --out settled")["verdict"] == "pass"
    assert f"The lab excluded {len(leaving_out)} voter" in pages(study.folder / "settled/report.pdf")


def test_the_sound_twin_passes(study):
    assert (scored(study, SOUND)["verdict"], scored(study, SOUND)["warnings"]) == ("pass", [])


def test_copies_count_once_so_that_five_people_are_no_panel(study):
    result = scored(study, np.tile(SOUND[:, :5], 3))
    assert (result["verdict"], result["valid_observers"]) == ("incomplete", 5)
    assert scored(study, np.tile(SOUND[:, :1], 15))["valid_observers"] == 1


def test_nearly_half_of_a_panel_reversed_is_told_from_the_other_half():
    assert analyse(changed(slice(9), 6 - SOUND[:, :9]), rule="none").doubts.reversed == tuple(range(9))


def test_honest_panels_are_seldom_in_doubt():
    stopped = [
        bool(analyse(panel(stimuli, 15, seed)).doubts.uncounted) for stimuli in (6, 12) for seed in range(150)
    ]
    assert np.mean(stopped) <= 0.01


def test_one_who_always_chooses_the_first_of_a_pair_is_in_doubt():
    rng = np.random.default_rng(1)
    shown = [(who, *rng.permutation(pair)) for who in range(15) for pair in combinations(range(7), 2)]
    honest = [Pair(f"P{who}", str(a), str(b), np.sign(b - a + rng.normal(0, 2))) for who, a, b in shown]
    lazy = [each._replace(preference=-1) if each.observer == "P3" else each for each in honest]
    assert [analyse(from_pairs(pairs)).doubts.uncounted for pairs in (honest, lazy)] == [set(), {3}]


def test_a_flat_voter_does_not_decide_the_estimate():
    rng = np.random.default_rng(4)
    table = np.clip(np.round(rng.normal(np.linspace(-0.6, 0.6, 48)[:, None], 1.4, (48, 24))), -3, 3)
    table[:, -1] = 0
    assert np.ptp(estimate_bias(table).scores) < 1e-3
    found = analyse(table, method="sc", rule="none")
    assert found.estimate.scores == pytest.approx(estimate_bias(table[:, :-1]).scores)
    assert any("estimated scores leave out 1 observer" in note for note in found.notes)


@pytest.mark.parametrize(("slip", "cells", "method"), [(44, 1, "dsis"), (6, 1, None), (33, 20, "acr")])
def test_a_slip_of_the_finger_is_refused_with_its_place(read, slip, cells, method):
    table = SOUND.copy()
    table.flat[25 : 25 + cells] = slip
    rows = [["clip", *IDS], *([f"c{number}", *row] for number, row in enumerate(table))]
    with pytest.raises(InputError, match=f"line 3, column 7: {slip} is off the scale of 1 to 5"):
        read(rows, method=method)
    (stated,) = outcomes(read, rows, method=method).values()
    assert stated.value.max() == slip


def test_a_slip_in_an_array_is_no_pass():
    table = SOUND.copy()
    table[1, 5] = 44
    assert "one is 44" in unmet(api.score_votes(Votes.from_array(table)).to_json())["votes_on_scale"]


def test_a_stimulus_far_short_of_the_panel_is_named_unless_the_design_shares_them_out(study):
    table = SOUND.copy()
    table[4, 3:] = np.nan
    result = scored(study, table)
    assert (result["verdict"], list(unmet(result))) == ("incomplete", ["thinnest_panel"])
    assert "'clip4' has 3 observers" in unmet(result)["thinnest_panel"]
    assert scored(study, table, "--shared-out --out shared")["verdict"] == "pass"
    assert re.search(
        r"shares the stimuli out.* clip4 \S+ ± \S+ \S+ 3 ", pages(study.folder / "shared/report.pdf")
    )


def test_a_few_missed_votes_do_not_stop_a_panel(study):
    table = SOUND[:, :15].copy()
    table[4, :2] = np.nan
    assert scored(study, table)["verdict"] == "pass"


@pytest.mark.parametrize("options", ["", "--shared-out", "--reference clip12"])
def test_a_planned_stimulus_without_votes_stays_in_the_scores(study, options):
    study.write("plan.csv", lines([["stimulus", "source"], *([f"clip{n}", "park"] for n in range(13))]))
    result = scored(study, SOUND, f"--stimuli plan.csv --scale 1:5 --annex2 out.txt --out first {options}")
    assert (result["verdict"], list(unmet(result))) == ("incomplete", ["stimuli_voted"])
    assert "'clip12'" in unmet(result)["stimuli_voted"]
    assert (result["stimuli"][-1]["id"], result["stimuli"][-1]["after"]["votes"]) == ("clip12", 0)
    assert "'clip12'" in unmet(study.run("votes out.txt --rule none"))["stimuli_voted"]
    assert "clip12" in (study.folder / "first/scores.csv").read_text()
    assert scored(study, panel(13, 20), f"--stimuli plan.csv {options}")["verdict"] == "pass"


def test_comparisons_are_screened_pair_by_pair():
    rng = np.random.default_rng(7)
    pairs = list(combinations(range(9), 2))
    table = np.clip(np.round(rng.normal([[(b - a) / 5] for a, b in pairs], 0.7, (len(pairs), 20))), -3, 3)
    table[:, -1] = np.clip(table[:, 0] + rng.choice([-2, 2], len(pairs)), -3, 3)
    rows = [(who, *pairs[trial], vote) for (trial, who), vote in np.ndenumerate(table)]
    rows.sort(key=lambda row: row[0])
    # Odd observers see each pair the other way round.
    answers = [
        Pair(IDS[who], *((str(b), str(a), -vote) if who % 2 else (str(a), str(b), vote)))
        for who, a, b, vote in rows
    ]
    found, by_trial = analyse(from_pairs(answers, method="sc")), analyse(table)
    assert found.rejected.any() and found.rejected.tolist() == by_trial.rejected.tolist()
    counts = [each.screening.figures["above"] + each.screening.figures["below"] for each in (found, by_trial)]
    assert counts[0].tolist() == counts[1].tolist()


def test_samviq_is_screened_without_the_reference_that_everybody_knows():
    rng = np.random.default_rng(2)
    table = np.vstack([np.full((4, 15), 100), rng.normal(np.linspace(20, 70, 12)[:, None], 5, (12, 15))])
    table[4:, -1] = rng.uniform(20, 70, 12)
    stimuli = [Stimulus(str(n), condition="open reference" if n < 4 else "coded") for n in range(16)]
    found, blind = (
        analyse(each, method="samviq") for each in (Votes.from_array(table, stimuli=stimuli), table[4:])
    )
    assert found.screening.figures["correlation"] == pytest.approx(blind.screening.figures["correlation"])
    assert (list(found.reasons), found.after.mean[0]) == (["15"], 100)
    assert [any("without the open reference" in note for note in each.notes) for each in (found, blind)] == [
        1,
        0,
    ]


def rising(reference=None):
    """Losses from 0 to 100 along a logistic curve whose midpoint is 40."""
    distortions = np.arange(10.0, 80, 10)
    table = 100 / (1 + np.exp(-0.1 * (distortions[:, None] - 40))) + np.linspace(-1, 1, 15)
    return table, [Stimulus(f"d{each:g}", distortion=each, reference=reference) for each in distortions]


def test_where_lower_is_better_the_threshold_lies_near_the_lower_end():
    table, stimuli = rising()
    (distance, _), (grade, _) = (
        analyse(Votes.from_array(values, stimuli=stimuli), method=method, scale=(0, 100), rule="none").curves
        for values, method in ((table, "lsdi"), (100 - table, "ss"))
    )
    assert [distance.mean.threshold, grade.mean.threshold] == pytest.approx([40 - 10 * np.log(7)] * 2)


@pytest.mark.parametrize("route", ["0 to 100", "-100 to 100", "marks"])
def test_a_dscqs_curve_is_the_same_by_every_route(route):
    table, stimuli = rising("source" if route == "marks" else None)
    if route == "marks":
        table, stimuli = np.vstack([100 - table, np.full(15, 100)]), [*stimuli, Stimulus("source")]
    scale = (-100, 100) if route == "-100 to 100" else (0, 100)
    found = analyse(Votes.from_array(table, stimuli=stimuli), method="dscqs", scale=scale, rule="none")
    assert found.curves[0].mean.midpoint == pytest.approx(40)


def test_dscqs_marks_are_not_taken_for_differences(read):
    marks = "clip,P1,P2\npark_original,90,80\npark_coded,50,60\n"
    (linked,) = outcomes(read, marks, method="dscqs").values()
    assert analyse(linked).after.mean.tolist() == [30]
    differences = read(
        "clip,P1,P2\npark_original,2,-4\npark_coded,40,20\n", method="dscqs", scale=(-100, 100)
    )
    assert analyse(differences).after.mean.tolist() == [-1, 30]


def two_tests(first_heading):
    rows = [[first_heading, "subject", "condition", "condition_text", "rating"]]
    for test, texts, vote in ((1, ("8 Mbit/s", "1 Mbit/s"), 5), (2, ("one stall", "no stall"), 2)):
        rows += [
            [test, f"P{test}{who}", n, text, vote - n] for who in range(3) for n, text in enumerate(texts)
        ]
    return rows


def test_two_experiments_are_not_pooled(read):
    ways = outcomes(
        lambda rows, **options: read(rows, **options), [row[:3] + row[4:] for row in two_tests("experiment")]
    )
    sizes = {way.split()[0]: (len(votes.stimuli), len(votes.observers)) for way, votes in ways.items()}
    assert sizes == {"--where": (2, 3), "--columns": (4, 6), "--ignore": (2, 6)}


def test_a_condition_with_two_meanings_is_not_pooled_under_any_heading(read):
    with pytest.raises(InputError, match="several meanings under 'condition_text'"):
        read(two_tests("batch"))
    assert len(read(two_tests("batch"), where={"batch": ["1"]}).stimuli) == 2


def test_ids_that_a_spreadsheet_saved_again_are_one_voter(read):
    assert read("observer,clip,vote\n007,a,1\n7.0,b,2\n8,a,2\n").observers == ("007", "8")
    assert read("clip,007,7,8\na,1,2,1\nb,4,5,5\n", header=True).observers == ("007", "8")
    assert list(analyse(Votes.from_array(SOUND), rule="none", exclude=["007"]).reasons) == ["7"]


def test_a_record_keeps_the_day_and_the_labs_of_its_votes(study):
    rows = [
        [IDS[who], "North" if who else "South", f"c{clip}", vote]
        for (clip, who), vote in np.ndenumerate(SOUND)
    ]
    study.write("v.csv", lines([["observer", "lab", "clip", "vote"], *rows]))
    study.run("votes v.csv --out undated", "votes v.csv --dated 2026-03-31 --out dated")
    undated, dated = (api.read_record(study.folder / name) for name in ("undated", "dated"))
    assert (undated.is_dated, dated.is_dated, str(dated.happened.date())) == (False, True, "2026-03-31")
    assert read_run(dated).votes.labs == ("South", "North")

    study.write(
        "v.csv", lines([["observer", "lab", "clip", "vote", "date"], *([*row, "2026-01-05"] for row in rows)])
    )
    with pytest.raises(InputError, match="states its own day, 2026-01-05"):
        study.run("votes v.csv --dated 2026-03-31")


def test_simulated_votes_keep_their_mark_wherever_they_go(study):
    study.run("screen lab.toml --simulated 2 --out rehearsed")
    for name, options in (("made-up", "--screenings rehearsed"), ("real", "")):
        simulated = name == "made-up"
        scored(study, SOUND, f"--scale 1:5 --annex2 {name}.txt --out {name} {options}")
        for file in (f"{name}.txt", f"{name}.DAT"):
            assert read_votes(study.folder / file).simulated == simulated
        assert study.run(f"votes {name}.txt")["simulated"] == simulated
        for table in ("scores.csv", "observers.csv"):
            assert ("simulated" in (study.folder / name / table).read_text()) == simulated
