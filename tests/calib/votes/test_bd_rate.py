"""Score against bit rate, and BD-rates, against the `bjontegaard` package and SciPy's convex hull."""

import csv
import json
from dataclasses import replace
from itertools import combinations

import bjontegaard
import numpy as np
import pytest
from pypdf import PdfReader
from scipy import stats
from scipy.spatial import ConvexHull

from calib import api
from calib.errors import InputError
from calib.votes import Stimulus, Votes, analyse
from calib.votes.building import Pair, from_pairs
from calib.votes.coding import with_codings
from calib.votes.further.bd_rate import RateCurves, bd_rate_percent, rising, upper_hull
from calib.votes.further.rates import rate_results
from tests.calib.studies import Study
from tests.calib.votes import codecs
from tests.calib.votes.tables import lines
from tests.calib.votes.test_unfit_votes import pages


def peer(anchor, test):
    return bjontegaard.bd_rate(*anchor, *test, "pchip", require_matching_points=False, min_overlap=0)


def answer(votes, **options):
    return rate_results(analyse(votes, rule="none", **options))[0]


def savings(fields):
    return {(each["codec"], each["source"]): each for each in fields["bd_rate"]}


def of_means(*curves, spread=0.05, sizes=None):
    """One source, with each codec's rates and means."""
    points = [(codec, *point) for codec, curve in zip("AB", curves, strict=True) for point in curve]
    stimuli = [
        Stimulus(str(n), "park", codec=codec, bitrate_kbps=rate, resolution=sizes and sizes[n % len(sizes)])
        for n, (codec, rate, _) in enumerate(points)
    ]
    noise = np.random.default_rng(0).normal(0, spread, (len(points), 16))
    table = np.array([mean for *_, mean in points])[:, None] + noise - noise.mean(axis=1, keepdims=True)
    return Votes.from_array(table, stimuli=stimuli)


def test_any_two_rising_curves_give_the_peers_figure():
    rng = np.random.default_rng(1)
    for _ in range(60):
        both = [
            (np.sort(rng.uniform(50, 9000, count)), np.sort([*rng.uniform(1, 5, count - 2), low, low + 2]))
            for count, low in zip(rng.integers(2, 8, 2), rng.uniform(1, 2.5, 2), strict=True)
        ]
        curves = [RateCurves(rates, means[None], rising(rates, means[None])) for rates, means in both]
        assert bd_rate_percent(*curves)[0] == pytest.approx(peer(*both), rel=1e-9)


def test_the_upper_hull_is_the_rising_part_of_the_convex_hull():
    rng = np.random.default_rng(2)
    rates = np.sort(np.r_[rng.uniform(100, 8000, 8), 750, 750, 2000, 2000])
    panels = np.log(rates) + rng.normal(0, 0.5, (50, 12))
    for means, used in zip(panels, upper_hull(rates, panels), strict=True):
        corners = [(rates[0], -1e3), (1e6, -1e3), (1e6, means.max())]
        vertices = ConvexHull([*zip(rates, means, strict=True), *corners]).vertices
        assert np.flatnonzero(used).tolist() == sorted(vertices[vertices < 12])


def test_each_source_has_the_peers_figure_and_the_mean_holds_the_truth():
    fields = answer(codecs.voted())
    curves = {
        (each["codec"], each["source"]): [
            [p[name] for p in each["points"]] for name in ("bitrate_kbps", "score")
        ]
        for each in fields["rate_curves"]
    }
    found = savings(fields)
    for codec in ("x265", "av1"):
        expected = [peer(curves["x264", source], curves[codec, source]) for source in codecs.SOURCES]
        assert [found[codec, source]["percent"] for source in codecs.SOURCES] == pytest.approx(expected)
        assert found[codec, None]["percent"] == pytest.approx(np.mean(expected))
        low, high = found[codec, None]["interval"]
        assert low < 100 * (codecs.COSTS[codec] - 1) < high < 0


def test_the_interval_is_that_of_resampling_observers_in_any_order():
    table = codecs.grades(codecs.clips())
    found = savings(answer(codecs.voted(table=table)))["x265", "park"]["interval"]
    assert savings(answer(codecs.voted(table=table[:, ::-1])))["x265", "park"]["interval"] == found

    def curve(means):
        kept = [n for n in range(4) if means[n] > max(means[:n], default=0)]
        return np.array(codecs.RATES_KBPS)[kept], means[kept]

    draws = (table[:8, drawn].mean(axis=1) for drawn in np.random.default_rng(5).integers(0, 20, (1000, 20)))
    percents = [peer(curve(means[:4]), curve(means[4:])) for means in draws]
    assert found == pytest.approx(np.percentile(percents, [1.6, 98.4]).tolist(), abs=3)


def test_a_ladder_is_measured_on_its_upper_hull():
    a = [(300, 2.0), (320, 1.5), (1000, 2.9), (1100, 3.4), (3000, 3.3), (3100, 4.5)]
    b = [(200, 2.1), (210, 1.4), (700, 3.0), (720, 3.5), (2000, 3.4), (2100, 4.6)]
    fields = answer(of_means(a, b, sizes=("360p", "720p")))
    assert [point["on_curve"] for point in fields["rate_curves"][0]["points"]] == [1, 0, 0, 1, 0, 1]
    hulls = [list(zip(*(curve[n] for n in (0, 3, 5)), strict=True)) for curve in (a, b)]
    assert fields["bd_rate"][0]["percent"] == pytest.approx(peer(*hulls))
    assert "do not rise from 300 to 320" in answer(of_means(a, b))["bd_rate"][0]["reason"]


SOUND = [(500, 2.0), (1000, 3.0), (2000, 4.0)]


@pytest.mark.parametrize(
    ("other", "spread", "reason"),
    [
        ([(500, 4.1), (1000, 4.5), (2000, 4.8)], 0.05, "do not overlap"),
        ([(500, 3.7), (1000, 4.4), (2000, 4.8)], 0.05, "hardly overlap: they share 10 %"),
        ([(500, 2.5), (1000, 3.6), (2000, 3.4)], 0.05, "B do not rise from 1000 to 2000 kbit/s"),
        ([(500, 2.5), (1000, 3.6), (2000, 3.6)], 0.05, "B do not rise from 1000 to 2000 kbit/s"),
        ([(500, 2.5), (1000, 3.0), (2000, 3.5)], 4, "spread too widely"),
        ([(500, 2.5), (None, 3.0), (2000, 4.0)], 0.05, "4 has no bit rate"),
        ([(0.5, 2.0), (1000, 3.0), (2000, 4.0)], 0.05, "B has no bit rate between 0.5 and 1000 kbit/s"),
        ([(500, 2.0), (1000, 3.0), (2e6, 4.0)], 0.05, "in one unit"),
        ([(0.4, 2.0), (0.8, 3.0), (1.6, 4.0)], 0.05, "rates of A are 1250 times those of B"),
        ([(4e5, 2.0), (8e5, 3.0), (16e5, 4.0)], 0.05, "rates of B are 800 times those of A"),
    ],
)
def test_where_there_is_no_sound_figure_there_is_a_reason(other, spread, reason):
    own, mean = answer(of_means(SOUND, other, spread=spread))["bd_rate"]
    assert reason in own["reason"]
    assert [own["percent"], own["interval"], mean["percent"], mean["sources"]] == [None, None, None, 0]


def test_a_rung_under_the_wrong_source_spoils_both_curves():
    clips = codecs.clips()
    table = codecs.grades(clips)
    clips[7] = replace(clips[7], source="news", bitrate_kbps=4400)
    found = savings(answer(codecs.voted(clips, table)))
    for source in codecs.SOURCES:
        assert "park_x265_4500.mp4 is listed under news" in found["x265", source]["reason"]
    assert found["x265", None]["percent"] is None and found["av1", None]["sources"] == 2


def test_a_curve_of_two_points_is_named():
    notes = rate_results(analyse(of_means(SOUND, SOUND[::2]), rule="none"))[1]
    assert [note.partition(" has only two")[0] for note in notes] == ["The curve of B on park"]


def test_a_codec_is_one_however_it_is_spelt():
    names = ["H.264", "h264", "H 264", "x265", "libx265", "VP-9", "vp9", "aom 3.1", "aom 31", "HM", "HM+"]
    stimuli = [Stimulus(str(n), columns={"codec": name}) for n, name in enumerate(names)]
    votes = with_codings(Votes.from_array(np.ones((len(names), 2)), stimuli=stimuli))
    assert votes.codecs == ("H.264", "x265", "VP-9", "aom 3.1", "aom 31", "HM", "HM+")


def test_clips_whose_sources_are_not_named_are_not_pooled_into_one_curve():
    votes = codecs.voted()
    fields, notes = rate_results(
        analyse(replace(votes, stimuli=tuple(replace(s, source=None) for s in votes.stimuli)))
    )
    assert not fields and "Add a column headed source" in notes[0]


def test_a_loss_of_quality_is_read_the_right_way_round():
    halved = [(rate / 2, mean) for rate, mean in SOUND]
    votes = of_means(*([(rate, 100 - 20 * mean) for rate, mean in each] for each in (SOUND, halved)))
    assert answer(votes, method="dscqs")["bd_rate"][0]["percent"] == pytest.approx(-50)


def test_comparisons_in_pairs_give_a_saving_on_their_scale():
    rng, clips = np.random.default_rng(3), codecs.clips()[:8]
    true = [codecs.quality(each.source, each.codec, each.bitrate_kbps) for each in clips]
    pairs = [
        Pair(str(observer), clips[a].id, clips[b].id, np.sign(true[b] - true[a] + rng.logistic(0, 0.6)))
        for observer in range(24)
        for a, b in combinations(range(8), 2)
    ]
    low, high = answer(from_pairs(pairs, clips))["bd_rate"][0]["interval"]
    assert low < -30 < high < 0


@pytest.mark.parametrize(
    ("heading", "cells", "rates"),
    [
        ("bitrate_kbps", ["500", "1.5005E+03", "ref", "0"], [500, 1500.5, None, None]),
        ("Bit rate (Mbit/s)", ["0.5", "1,5"], [500, 1500]),
        ("bitrate", ["500k", "1.5M", "2 Mbps", "900 kbit/s"], [500, 1500, 2000, 900]),
        ("video_bitrate", ["500000", "1500000"], [500, 1500]),
        ("bitrate", ["800", "1.500", "12,500"], [800, 1500, 12500]),
        ("bitrate_kbps", ["8", "1.500", "1,500"], [8, None, None]),
        ("bitrate_kbps", ["800", "62.125", "90.5"], [800, 62.125, 90.5]),
        ("bitrate", ["1", "2", "3"], [None, None, None]),
        ("audio_bitrate", ["64", "128"], [None, None]),
    ],
)
def test_a_bit_rate_is_read_as_labs_write_it_or_not_at_all(heading, cells, rates):
    stimuli = [Stimulus(cell, columns={"Codec": "x264", heading: cell}) for cell in cells]
    votes = with_codings(Votes.from_array(np.ones((len(cells), 2)), stimuli=stimuli))
    assert [each.bitrate_kbps for each in votes.stimuli] == rates


def test_the_anchor_is_the_first_codec_of_the_table_that_describes_the_clips(read, tmp_path):
    rows = [[each.id, each.source, each.codec.upper(), each.bitrate_kbps] for each in codecs.clips()[::-1]]
    (tmp_path / "s.csv").write_text(lines([["stimulus", "source", "codec", "bitrate_kbps"], *rows]))
    bare = [[row[0], row[1], row[-1]] for row in codecs.long_rows()]
    assert answer(read(codecs.long_rows()))["bd_rate"][0]["anchor"] == "x264"
    assert answer(read(bare, stimuli=tmp_path / "s.csv"))["bd_rate"][0]["anchor"] == "AV1"
    assert answer(read(bare, stimuli=tmp_path / "s.csv", anchor="x265"))["bd_rate"][0]["anchor"] == "X265"
    with pytest.raises(InputError, match=r"no codec 'vp9'.*--anchor x264"):
        read(codecs.long_rows(), anchor="vp9")


def test_the_command_prints_and_reports_the_answer_which_verify_computes_again(tmp_path):
    study = Study(tmp_path)
    study.write("v.csv", lines(codecs.long_rows()))
    rows = [[each.id, each.source, "P07 saw /home/kim/a.mp4", 9] for each in codecs.clips()]
    study.write("s.csv", lines([["stimulus", "source", "remark", "score"], *rows]))
    roots = [[each.id, each.bitrate_kbps**0.5] for each in codecs.clips()]
    study.write("m.csv", lines([["stimulus", "root"], *roots]))
    _, printed = study.printed("votes v.csv --method acr --stimuli s.csv --metrics m.csv --out o")
    result = json.loads((tmp_path / "o/result.json").read_text())
    mean, text = savings(result)["av1", None], pages(tmp_path / "o/report.pdf")
    stated = "av1 {:+.1f} % ({:+.1f} to {:+.1f} %)".format(mean["percent"], *mean["interval"])
    assert stated in printed and stated in text
    assert f"root 24 {result['metrics'][0]['pearson']:.3f}" in text and "Bit rate, kbit/s" in text
    assert api.verify_report(tmp_path / "o/report.pdf").fields["consistent"]
    first = next(csv.DictReader((tmp_path / "o/scores.csv").read_text().splitlines()))
    own = [first[name] for name in ("codec", "bitrate_kbps", "remark", "listed_score", "root")]
    assert own == ["x264", "400", "P07 saw a.mp4", "9", "20.0"]
    assert not any(
        b"P07 saw" in data
        for each in PdfReader(tmp_path / "o/report.pdf").attachments.values()
        for data in each
    )


def test_a_hidden_reference_gives_dmos_and_every_mean_has_an_interval_by_t():
    table = np.array([[5, 4, 5, 4, 5, 5], [3, 3, 5, 2, 4, 2], [2, 5, 1, 1, 2, 2]], dtype=float)
    stimuli = [Stimulus("park"), *(Stimulus(name, reference="park") for name in ("high", "low"))]
    votes = Votes.from_array(table, stimuli=stimuli)
    reference, _, low = result_of_votes(replace(votes, method="ss"))["stimuli"]
    viewers = table[2] - table[0] + 5
    assert reference["dmos"] is None and low["dmos"]["after"]["mean"] == pytest.approx(viewers.mean())
    for found, own in ((low["after"], table[2]), (low["dmos"]["after"], viewers)):
        assert found["ci95_t"] == pytest.approx(stats.t.interval(0.95, 5, 0, stats.sem(own))[1])
        assert found["ci95"] == pytest.approx(1.96 * stats.sem(own))
    assert result_of_votes(replace(votes, method="dsis"))["stimuli"][2]["dmos"] is None


@pytest.mark.parametrize("reference", [("park.y4m", "park.y4m", "best"), ("a", "park.y4m", "hrc00")])
def test_under_acr_hr_a_reference_is_known_by_its_source_or_its_condition(reference, read):
    rows = [
        ["stimulus", "source", "condition", "P1", "P2"],
        [*reference, 5, 4],
        ["b", "park.y4m", "low", 2, 2],
    ]
    assert analyse(read(rows, method="acr-hr")).dmos.after.mean[1] == 2.5
    assert analyse(read(rows, method="acr")).dmos is None
    assert "no DMOS" in read([rows[0], rows[2]], method="ACR-HR").notes[-1]


def result_of_votes(votes):
    return api.score_votes(votes, rule="none").fields
