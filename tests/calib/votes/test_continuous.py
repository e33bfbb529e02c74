"""Continuous tests: q(t), P(q), the annoyance characteristic, and the segments that SDSCE leaves out."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from calib import api
from calib.errors import InputError
from calib.votes import Stimulus, Votes, analyse, wording
from calib.votes.building import Sample, from_samples
from calib.votes.panel import new_run
from calib.votes.run import record_of
from calib.votes.segments import SHORTEST_PAIR_S

TIMES_S = np.arange(300) / 2
SLIDERS = np.where(TIMES_S < 100, 20, 70)[:, None] + np.random.default_rng(2).integers(-19, 20, (300, 15))


def samples(table=SLIDERS, sequence="news"):
    return [
        Sample(f"P{who}", sequence, TIMES_S[when], None if np.isnan(value) else float(value))
        for (when, who), value in np.ndenumerate(table)
    ]


def scored(rows, method="sscqe", sequences=(), **options):
    votes = from_samples(rows, sequences, method=method, scale=(0, 100))
    return api.judge(record_of(new_run("votes", votes, None, rule="none", **options)))


def test_quality_over_time_and_its_distributions_agree_with_scipy():
    found = scored(samples()).fields["continuous"]
    (trace,), (whole,) = found["sequences"], found["distributions"]
    assert_allclose([trace["time_s"], trace["mean"]], [TIMES_S, SLIDERS.mean(axis=1)])
    assert_allclose(trace["ci95"], 1.96 * stats.sem(SLIDERS, axis=1))
    assert_allclose(whole["histogram"]["shares"], stats.relfreq(SLIDERS.mean(axis=1), 10, (0, 100)).frequency)
    segments = SLIDERS.reshape(15, 20, 15).mean(axis=1)
    for end, side in (("low", -1), ("mean", 0), ("high", 1)):
        expected = stats.ecdf(segments.mean(axis=1) + side * 1.96 * stats.sem(segments, axis=1)).cdf
        assert_allclose(whole["annoyance"][end], expected.quantiles)
        assert_allclose(whole["annoyance"]["cumulative"], expected.probabilities)


def test_a_gap_is_never_filled_and_a_rejected_observer_leaves_the_trace():
    table = SLIDERS.astype(float)
    table[10:20], table[30, 1] = np.nan, np.nan
    (trace,) = scored(samples(table), exclude=["P0"]).fields["continuous"]["sequences"]
    assert (trace["time_s"][9:11], trace["observers"][19:22]) == ([4.5, 10], [14, 13, 14])
    assert trace["mean"][20] == pytest.approx(table[30, 2:].mean())


def test_late_samples_and_repetitions_join_their_instant():
    again = [each._replace(time_s=each.time_s + 0.08, repetition=1) for each in samples()]
    (trace,) = scored(samples() + again).fields["continuous"]["sequences"]
    assert_allclose(trace["ci95"], 1.96 * stats.sem(SLIDERS, axis=1))


def test_sdsce_drops_ten_segments_of_each_pair_if_asked():
    pairs = [Stimulus("a", "news", "low"), Stimulus("b", "news", "high")]
    outcome = scored(samples(sequence="a") + samples(SLIDERS + 5, "b"), "sdsce", pairs, drop_first_s=100)
    result, found = outcome.fields, outcome.fields["continuous"]
    assert [each["segment"] for each in result["stimuli"]] == [11, 12, 13, 14, 15] * 2
    assert result["conditions"][0]["after"]["mean"] == pytest.approx(SLIDERS[200:].mean())
    assert [(each["name"], each["segments"]) for each in found["distributions"]] == [
        (None, 10),
        ("low", 5),
        ("high", 5),
    ]
    assert sum(found["distributions"][0]["histogram"]["shares"][:6]) == 0
    assert (outcome.verdict, found["dropped_segments"], len(found["sequences"][0]["mean"])) == (
        "pass",
        20,
        300,
    )


def test_sdsce_drops_the_first_ten_seconds_and_says_which_reading_it_used():
    usual, other = (scored(samples(), "sdsce", drop_first_s=asked).to_json() for asked in (None, 100))
    assert usual["grand_mean"]["after"] == pytest.approx(SLIDERS[20:].mean())
    assert "first 10 s of each pair were dropped, as in the figure" in wording.methods_text(usual)
    assert "first 100 s of each pair were dropped, as in the text" in wording.methods_text(other)


@pytest.mark.parametrize(
    ("length_s", "verdict"), [(SHORTEST_PAIR_S, "pass"), (SHORTEST_PAIR_S - 1, "incomplete")]
)
def test_the_shortest_pair_is_the_one_that_the_planner_is_told(length_s, verdict):
    outcome = scored(samples(SLIDERS[: 2 * length_s], "short") + samples(), "sdsce")
    check = next(each for each in outcome.checks if each["id"] == "pairs_long_enough")
    assert (outcome.verdict, "'short'" in check["advice"]) == (verdict, verdict != "pass")


def test_a_labs_own_windows_are_dropped_in_order():
    votes = from_samples(samples(), method="sdsce")
    votes = replace(votes, samples=None, stimuli=tuple(replace(each, segment=None) for each in votes.stimuli))
    assert [len(analyse(votes, drop_first_s=first_s).votes.stimuli) for first_s in (10, 100)] == [14, 5]


def test_an_sdsce_table_without_times_is_incomplete_until_the_lab_says_that_it_is_trimmed():
    votes = replace(Votes.from_array(SLIDERS[190:210]), method="sdsce")
    untold, told = (
        api.judge(record_of(new_run("votes", votes, None, rule="none", drop_first_s=s))) for s in (None, 0)
    )
    assert (untold.verdict, told.verdict) == ("incomplete", "pass")
    assert "--drop-first 0" in untold.advice[0]


def test_long_and_wide_tables_give_what_a_run_gives(read, tmp_path):
    (tmp_path / "about.csv").write_text("stimulus,source,condition\nNews,studio,low\n")
    long = [["observer", "clip", "time", "vote"], *(each[:4] for each in samples())]
    wide = [["clip", "time", *(f"P{n}" for n in range(15))]]
    wide += [["news", time_s, *row] for time_s, row in zip(TIMES_S, SLIDERS, strict=True)]
    for table in (long, wide):
        votes = read(table, method="sdsce", scale=(0, 100), stimuli=tmp_path / "about.csv")
        assert {each.condition for each in votes.stimuli} == {"low"}
        found = api.score_votes(votes, rule="none").fields["continuous"]
        assert found == scored(samples(), "sdsce").fields["continuous"]


@pytest.mark.parametrize(
    ("count", "segments", "noted"),
    [(61, 3, True), (69, 3, True), (70, 4, False), (60, 3, False), (4, 1, False)],
)
def test_a_short_last_segment_is_left_out_unless_it_is_the_only_one(count, segments, noted):
    result = scored(samples(SLIDERS[:count]) + samples(SLIDERS[:40], "sport")).fields
    assert len(result["stimuli"]) == segments + 2
    assert any("such as 'news, 30 s'" in note for note in result["notes"]) == noted
    assert len(result["continuous"]["sequences"][0]["mean"]) == count


def test_one_last_sample_does_not_make_an_sdsce_pair_long_enough():
    assert scored(samples(SLIDERS[:201]), "sdsce", drop_first_s=100).verdict == "incomplete"


def timed(heading, times, wide=False):
    if wide:
        return [["clip", heading, "P1", "P2"], *(["news", time, n, n + 1] for n, time in enumerate(times))]
    rows = ([who, "news", time, n] for who in ("P1", "P2") for n, time in enumerate(times))
    return [["observer", "clip", heading, "vote"], *rows]


@pytest.mark.parametrize("wide", [False, True])
def test_milliseconds_need_a_heading_that_says_so(read, wide):
    times, options = range(0, 30_000, 500), {"method": "sscqe", "scale": (0, 100)}
    with pytest.raises(InputError, match=r"500 s apart.*'time \(ms\)'"):
        read(timed("time", times, wide), **options)
    for heading in ("time (ms)", "TimeMs"):
        votes = read(timed(heading, times, wide), **options)
        assert (len(votes.stimuli), votes.notes) == (3, ())


@pytest.mark.parametrize(("step", "count"), [(30, 20), (10, 400), (1 / 120, 20)])
def test_an_unusual_rate_of_samples_needs_a_heading_with_the_unit(read, step, count):
    times, options = [n * step for n in range(count)], {"method": "sscqe", "scale": (0, 500)}
    with pytest.raises(InputError, match="these times may not be seconds"):
        read(timed("time", times), **options)
    assert read(timed("time (s)", times), **options).samples.step_s == pytest.approx(step, rel=1e-4)


def test_observers_on_different_clocks_are_refused_and_a_slow_starter_is_not(read):
    def with_third(times):
        rows = timed("time", range(40)) + [["P3", "news", time, 50] for time in times]
        return read(rows, method="sscqe", scale=(0, 100))

    with pytest.raises(InputError, match="begin and end 600 s after"):
        with_third(range(600, 640))
    assert with_third(range(20, 40)).observers_per_stimulus.tolist() == [2, 2, 3, 3]


def test_the_headline_names_the_check_that_kept_the_test_from_a_pass():
    outcomes = scored(samples(SLIDERS[:30]), "sdsce"), scored(samples())
    assert [wording.headline(each.to_json()).partition("15 of 15")[0] for each in outcomes] == [
        "Incomplete on pairs that cannot be scored: 1, needs 0. ",
        "",
    ]


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    ("heading", "form"), [("time", "{}:{:02}"), ("time (mm:ss)", "{:02}:{:02}.0"), ("time", "0:{:02}:{:02}")]
)
def test_times_may_be_minutes_and_seconds(read, heading, form, wide):
    times = [form.format(*divmod(n, 60)) for n in range(70)]
    votes = read(timed(heading, times, wide), method="sscqe", scale=(0, 100))
    assert np.unique(votes.samples.time_s).tolist() == list(range(70))


@pytest.mark.parametrize(
    ("heading", "time"), [("time", "00:00:01:12"), ("time", "0:75"), ("t (m:s)", "1.30")]
)
def test_another_form_of_time_is_told_to_be_seconds(read, heading, time):
    with pytest.raises(InputError, match=r"line 3, column 3: .* Write the times as seconds"):
        read(timed(heading, ["0:00", time]), method="sscqe", scale=(0, 100))
