"""Comparisons in pairs: the scale against choix and statsmodels, the triads, and reading a table."""

from itertools import combinations, permutations

import choix
import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from calib import api
from calib.errors import InputError
from calib.votes import Stimulus, analyse, pairs
from calib.votes.building import Pair, from_pairs

TRUTH = np.array([-1.2, -0.5, 0.0, 0.4, 1.3])
HEADER = ["observer", "a", "b", "choice"]
ROWS = [["P1", "x", "y", "x"], ["P1", "y", "z", "z"], ["P2", "y", "x", "x"], ["P2", "z", "x", "tie"]]


def choices(observers=16, taste=0.0, kept=1.0, for_b=0.0, seed=0):
    rng, found = np.random.default_rng(seed), []
    for observer in range(observers):
        own = TRUTH + rng.normal(0, taste, len(TRUTH))
        for pair in combinations(range(len(TRUTH)), 2):
            a, b = rng.permutation(pair)
            if rng.random() < kept:
                found.append(
                    Pair(f"P{observer}", str(a), str(b), np.sign(own[b] - own[a] + for_b + rng.logistic()))
                )
    return found


def stimuli_of(rows, **options):
    found = api.score_votes(from_pairs(rows), **options).fields["stimuli"]
    return sorted(found, key=lambda each: each["id"])


def column(entries, name):
    return [each[name] for each in entries]


@pytest.mark.parametrize("kept", [1, 0.5])
def test_the_scale_is_that_of_choix(kept):
    rows = choices(kept=kept)
    wins = [(int(each.b), int(each.a))[:: int(each.preference)] for each in rows]
    expected, found = choix.ilsr_pairwise(5, wins, tol=1e-12), stimuli_of(rows)
    assert_allclose(column(found, "score"), expected - expected.mean(), atol=1e-8)
    assert column(found, "rank") == (np.argsort(np.argsort(-expected)) + 1).tolist()


@pytest.mark.parametrize("taste", [0, 2])
def test_the_interval_is_the_wider_of_the_logit_models_own_and_that_clustered_by_observer(taste):
    rows, basis = choices(taste=taste), np.vstack([np.eye(4), -np.ones(4)])
    model = sm.Logit(
        [each.preference > 0 for each in rows], [basis[int(e.b)] - basis[int(e.a)] for e in rows]
    )
    clusters = {"groups": np.arange(len(rows)) // 10, "use_correction": False}
    plain, clustered = (
        np.sqrt(np.diag(basis @ model.fit(disp=0, **how).cov_params() @ basis.T))
        for how in ({}, {"cov_type": "cluster", "cov_kwds": clusters})
    )
    wider = np.maximum(plain, clustered * np.sqrt(16 / 15))
    assert_allclose(column(stimuli_of(rows), "score_ci95"), 1.96 * wider, rtol=1e-6)
    assert_allclose(column(stimuli_of(rows * 3), "score_ci95"), 1.96 * wider, rtol=1e-6)


def test_a_stimulus_that_never_loses_gets_a_finite_score_and_a_note():
    found = analyse(from_pairs(Pair(f"P{n}", "sharp", "soft", -1) for n in range(15)))
    assert found.estimate.scores @ [1, -1] == pytest.approx(np.log(15.5 / 0.5))
    assert "never lost" in " ".join(found.notes) and (found.score_ci95 > 1).all()


def test_stimuli_that_no_comparison_joins_are_ranked_apart():
    rows = choices()
    found = stimuli_of(rows + [each._replace(a=f"x{each.a}", b=f"x{each.b}") for each in rows])
    assert column(found, "group") == [1] * 5 + [2] * 5
    assert column(found, "rank")[:5] == column(found, "rank")[5:]


def test_an_excluded_observer_leaves_the_scale():
    rows = choices()
    without = stimuli_of([each for each in rows if each.observer != "P3"])
    assert_allclose(column(stimuli_of(rows, exclude=["P3"]), "score"), column(without, "score"))


def test_circular_triads_are_those_of_a_plain_count():
    rows = choices(kept=0.8) + choices(kept=0.3, seed=1)
    for observer in api.score_votes(from_pairs(rows)).fields["observers"]:
        lead = np.zeros((5, 5))
        for each in (each for each in rows if each.observer == observer["id"]):
            lead[int(each.a), int(each.b)] -= each.preference
        beats = lead > lead.T
        decided = [
            t for t in combinations(range(5), 3) if all((beats | beats.T)[p] for p in combinations(t, 2))
        ]
        circular = sum(
            any(beats[i, j] & beats[j, k] & beats[k, i] for i, j, k in permutations(t)) for t in decided
        )
        assert (observer["triads"], observer["circular_triads"]) == (len(decided), circular)


@pytest.mark.parametrize(("for_b", "found"), [(0, False), (1.5, True)])
def test_a_leaning_to_the_second_of_a_pair_is_found(for_b, found):
    result = api.score_votes(from_pairs(choices(for_b=for_b, seed=1))).fields
    assert result["order_effects"][0]["significant"] == found
    assert any("favoured the second" in note for note in result["notes"]) == found


def test_too_large_a_group_is_refused(monkeypatch):
    monkeypatch.setattr(pairs, "MOST_STIMULI", 4)
    with pytest.raises(InputError, match="the limit is 4"):
        analyse(from_pairs(choices()))


def with_choices(*texts, header=HEADER):
    return [header, *([*row[:3], text] for row, text in zip(ROWS, texts, strict=True))]


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([HEADER, *ROWS], {}),
        ([["Pilot, May"], ["Subject", "Stimulus A", "Stimulus B", "Winner"], *ROWS], {"method": "sc"}),
        (with_choices("X", "z", "x", "Same"), {}),
        (with_choices("A", "B", "b", "="), {}),
        (with_choices("left", "right", "right", "tie", header=["user", "left", "right", "chosen"]), {}),
        (with_choices("1", "0", "0.0", "tie"), {"choices": ["1", "0"]}),
        (
            [["who", "p", "q", "r"], *ROWS],
            {"columns": {"observer": "who", "a": "p", "b": "3", "choice": "r"}},
        ),
        ([HEADER, *ROWS, ["P2", "x", "x", "x"], ["P2", "y", "z", ""]], {}),
        ([HEADER, ["P1", "z", "y", "y"], *ROWS[:2], ["P2", "y", "z", "y"], *ROWS[2:]], {"training": [1]}),
    ],
)
def test_a_table_of_comparisons_is_read_however_it_names_the_winner(read, rows, options):
    votes = read(rows, **options)
    assert [votes.stimuli[index].id for index in votes.pairs.a] == ["x", "y", "y", "z"]
    assert (votes.pairs.preference.tolist(), votes.method) == ([-1, 1, 1, 0], "forced-choice")


def test_stimuli_called_a_and_b_are_names_before_they_are_sides(read):
    assert read("observer,a,b,choice\n1,B,A,A\n1,A,B,A\n").pairs.preference.tolist() == [1, -1]
    assert read("observer,a,b,choice\n1,2,1,1\n1,1,3,1\n").pairs.preference.tolist() == [1, -1]


def test_graded_comparisons_keep_their_grades(read):
    votes = read(with_choices(-2, 3, 1, 0, header=["observer", "a", "b", "vote"]), method="sc")
    assert (votes.method, votes.pairs.preference.tolist()) == ("sc", [-2, 3, 1, 0])


def test_names_that_sources_share_are_conditions(read):
    votes = read([[*HEADER, "scene"], *([*row, scene] for scene in ("park", "news") for row in ROWS)])
    assert [(each.id, each.source, each.condition) for each in votes.stimuli][3] == ("news/x", "news", "x")


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (with_choices("x", "x", "x", "z"), {}, "line 3, column 4: the choice 'x' does not name the winner"),
        (with_choices(0, 1, 1, 0), {}, "give --choices"),
        (with_choices(1, 2, 2, 1), {"method": "sc"}, "below zero for a"),
        (with_choices(-2, 3, 1, 0), {}, "give --method sc"),
        (with_choices("", "", "", ""), {}, "no choice between two stimuli"),
        ([HEADER], {}, "no choice between two stimuli"),
        ([HEADER, ["P1", "x", "", "x"]], {}, "line 2, column 3: the stimulus is not named"),
        ([HEADER, *ROWS], {"method": "dsis"}, "Leave out --method"),
        ([["who", *HEADER[1:]], *ROWS], {}, "known to hold the observer"),
        ([[*HEADER[:3], "r"], *ROWS], {"method": "forced-choice"}, "needs the columns a, b and choice"),
    ],
)
def test_a_doubtful_table_of_comparisons_is_refused(read, rows, options, message):
    with pytest.raises(InputError, match=message):
        read(rows, **options)


def compared(rows, stimuli=(), method="forced-choice", **options):
    result = api.score_votes(from_pairs(rows, stimuli, method=method), compare=True, rule="none", **options)
    return result.fields, {(each["a"], each["b"]): each for each in result.fields["comparisons"]}


def test_a_loser_with_weak_opponents_is_not_called_better():
    chain = [("best", "good"), ("good", "poor"), ("poor", "bad"), ("poor", "awful"), ("poor", "worst")]
    result, tests = compared([Pair(f"P{n}", *pair, -1) for n in range(16) for pair in chain])
    assert (list(tests), result["direct"], result["anova"]) == (chain, True, [])
    assert {(each["difference"], each["significant"]) for each in tests.values()} == {(1, True)}
    assert any("no test: 10 of 15" in note for note in result["notes"])


def test_direct_grades_agree_with_scipy_whichever_side_came_first():
    grades = np.random.default_rng(1).integers(-3, 3, (17, 3))
    shown = [("x", "y"), ("y", "x"), ("y", "z")]
    rows = [Pair(f"P{n}", *shown[trial], grade) for (n, trial), grade in np.ndenumerate(grades)]
    _, tests = compared(rows, method="sc", exclude=["P16"])
    for pair, leads in ((("x", "y"), (grades[:16, 1] - grades[:16, 0]) / 2), (("y", "z"), -grades[:16, 2])):
        expected = leads.mean(), stats.ttest_1samp(leads, 0).pvalue
        assert_allclose([tests[pair]["difference"], tests[pair]["p"]], expected)


@pytest.mark.parametrize(("wins", "losses"), [(2, 0), (5, 0), (7, 1), (13, 3)])
def test_direct_choices_get_the_sign_test(wins, losses):
    rows = [Pair(f"P{n}", "x", "y", -1 if n < wins else 1) for n in range(wins + losses)]
    _, tests = compared([*rows, Pair("P0", "y", "z", 1)])
    assert tests["x", "y"]["p"] == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)


def test_means_are_tested_only_where_all_met_the_same_opponents():
    full = choices()
    apart = [each for each in full if {each.a, each.b} in ({"0", "1"}, {"2", "3"})]
    designs = full, full * 2, full[1:], full + full[:1], apart
    assert ["direct" in compared(rows)[0] for rows in designs] == [False, False, True, True, True]


@pytest.mark.parametrize(("second", "direct"), [("xy", False), ("yz", True)])
def test_sources_must_hold_the_same_conditions(second, direct):
    sources = {"news": "xy", "park": second}
    stimuli = [Stimulus(source + name, source, name) for source, names in sources.items() for name in names]
    rows = [Pair(f"P{n}", each + a, each + b, -1) for n in range(9) for each, (a, b) in sources.items()]
    result, tests = compared(rows, stimuli)
    assert ("direct" in result, tests["x", "y"]["difference"]) == (direct, 1)


def test_a_column_of_votes_beside_a_and_b_is_advised_to_be_grades_or_choices(read):
    header = ["observer", "a", "b", "vote"]
    grades = [header, ["P1", "x", "y", -3], ["P1", "y", "z", 1], ["P2", "y", "x", 2]]
    sourced = [[*header, "source"], *([*row, "news"] for row in grades[1:])]
    for table in (grades, sourced, [header, *ROWS]):
        with pytest.raises(InputError, match=r"give --method sc\. .* give --columns choice=4"):
            read(table)
    assert read(grades, method="sc").pairs.preference.tolist() == [-3, 1, 2]
    assert read([header, *ROWS], columns={"choice": "vote"}).method == "forced-choice"
