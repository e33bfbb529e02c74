"""The scale-edge correction, and failure characteristics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate, stats

from calib import api
from calib.errors import InputError
from calib.votes import Stimulus, Votes, analyse
from tests.calib.votes.tables import panel

CRITICALITY = {"news": 0.2, "park": 0.6, "crowd": 1.0}
MEANS = {"good": [4.8, 4.5, 4.4], "poor": [4.0, 3.2, 2.0]}
VOTES = [["source", "condition", "P1", "P2"]] + [
    [source, condition, mean - 0.1, mean + 0.1]
    for condition, means in MEANS.items()
    for source, mean in zip(CRITICALITY, means, strict=True)
]
SOURCES = "source,criticality\nNews,0.2\npark,0.6\ncrowd,1.0\n"
PROGRAMMES = np.random.default_rng(0).uniform(0.1, 1.6, 200).round(3)
SAMPLED = SOURCES + "".join(f",{each}\n" for each in PROGRAMMES)


def test_the_correction_is_the_parabola_through_both_ends_and_the_middle():
    found = analyse(panel(), scale=(1, 5), edge_correction=(1.5, 4.2))
    parabola = interpolate.lagrange([1.5, 3, 4.2], [1, 3, 5])
    for corrected, raw in zip(found.edge_correction.scores, found.after.series, strict=True):
        assert_allclose(corrected, parabola(np.clip(raw, 1.5, 4.2)))
    assert_allclose(found.after.mean, analyse(panel()).after.mean)


def test_curves_are_fitted_to_the_corrected_scores():
    distortion = np.linspace(-8, 8, 17)
    shrunk = 3 + 0.8 * (4 / (1 + np.exp(distortion)) - 2)
    votes = Votes.from_array(
        shrunk[:, None] + [-0.1, 0.1], stimuli=[Stimulus(str(d), distortion=d) for d in distortion]
    )
    plain, corrected = (
        analyse(votes, scale=(1, 5), edge_correction=e).curves[0].mean for e in (None, "means")
    )
    assert corrected.g == pytest.approx(1, abs=0.01) and plain.g < 0.7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"edge_correction": "means"}, "needs the ends of the scale"),
        ({"edge_correction": "most", "scale": (1, 5)}, "or the word means"),
        ({"edge_correction": (3.2, 4.5), "scale": (1, 5)}, "the first below 3"),
        ({"edge_correction": (0, 4.5), "scale": (1, 5)}, "the first below 3"),
        ({"edge_correction": (2.5, 4.8), "scale": (1, 5)}, "change the order"),
        ({"edge_correction": "means", "scale": (1, 5), "method": "dscqs"}, "not for differences"),
    ],
)
def test_a_correction_that_would_mislead_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        analyse(panel(), **options)


@pytest.fixture
def failure(read, tmp_path):
    def failure(method=None, **tables):
        for name, text in tables.items():
            (tmp_path / name).write_text(text)
        votes = read(VOTES, scale=(1, 5), method=method, **{name: tmp_path / name for name in tables})
        return api.score_votes(votes).fields["failure"]

    return failure


def in_service(condition):
    line = stats.linregress(list(CRITICALITY.values()), MEANS[condition])
    return line, np.clip(line.intercept + line.slope * PROGRAMMES, 1, 5)


def test_the_content_characteristic_reads_scipys_line_at_the_programmes_criticality(failure):
    for found in failure(criticality=SAMPLED)["content"]:
        line, scores = in_service(found["id"])
        assert_allclose([found["slope"], found["intercept"], found["mean"]], [*line[:2], scores.mean()])
        assert_allclose(found["reached"], np.sort(scores)[::-1][1::2])
        assert found["share_extrapolated"] == pytest.approx(np.mean((PROGRAMMES < 0.2) | (PROGRAMMES > 1)))


def test_under_dscqs_a_small_difference_is_the_better(failure):
    reached = failure("dscqs", criticality=SAMPLED)["content"][1]["reached"]
    assert reached == sorted(reached) and reached[0] < reached[-1]


def test_the_composite_characteristic_weighs_each_state_of_the_channel(failure):
    (found,) = failure(criticality=SAMPLED, channel="condition;share\ngood;75 %\nPoor;25 %\n")["composite"]
    scores = np.r_[np.tile(in_service("good")[1], 3), in_service("poor")[1]]
    assert_allclose(found["reached"], np.sort(scores)[::-1][7::8])


def test_without_criticality_each_source_is_as_common_as_the_others(failure):
    found = failure(channel="system,state,hours\nA,good,9\nA,poor,1\nB,good,5\nB,poor,0\n")["composite"]
    assert [each["id"] for each in found] == ["A", "B"]
    assert_allclose([[each["reached"][k] for k in (89, 90, 99)] for each in found], [[4.4, 4, 2], [4.4] * 3])


@pytest.mark.parametrize("heading", ["share", "percent of time", "% of the time", "Share (%)", "%"])
def test_shares_may_stand_beside_the_sources(failure, heading):
    found = failure(
        criticality=f"source,criticality,{heading}\nnews,0.2,0.5\npark,0.6,\ncrowd,1,0.25\n,0.4,0.25\n"
    )
    line, _ = in_service("poor")
    assert found["content"][1]["mean"] == pytest.approx(line.intercept + line.slope * 0.45)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"criticality": SOURCES}, "nothing says how common"),
        ({"criticality": SAMPLED.replace("park", "prak")}, "no criticality for 'park'"),
        ({"criticality": SAMPLED + "park,0.7\n"}, "two criticalities"),
        ({"criticality": SAMPLED + ",high\n"}, "line 205, column 2"),
        ({"criticality": "clip,bits\na,1\n"}, "the headings must be"),
        ({"criticality": "source,criticality,airtime\nnews,0.2,\n,0.4,90\n"}, "column 3: .* 'airtime'"),
        ({"criticality": "source,,criticality\nnews,,0.2\n,90,0.4\n"}, "without a heading"),
        ({"channel": "codec,condition,hours\nA,good,9\nB,poor,1\n"}, "cannot use the column 'codec'"),
        ({"channel": "condition,count,share\ngood,1,90\npoor,1,10\n"}, "cannot use the column 'share'"),
        ({"channel": "condition,share\n"}, "no rows"),
        ({"channel": "condition,share\ngood,0.7\npoor,0.1\n"}, "add up to 0.8"),
        ({"channel": "condition,share\ngood,1.1\npoor,-0.1\n"}, "line 3, column 2: no share can be below"),
        ({"channel": "condition,share\ngood,0.7\nbad,0.3\n"}, "'bad' is not among the conditions"),
        ({"channel": "condition,share\ngood,0.7\nGood,0.3\n"}, "listed twice"),
    ],
)
def test_a_doubtful_table_of_service_is_refused(failure, tables, message):
    with pytest.raises(InputError, match=message):
        failure(**tables)
