"""Public tables of votes, against figures computed by sureal 0.9.0 and by a direct calculation."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import sem

from calib.errors import InputError
from calib.votes import analyse, estimate_bias, read_votes
from calib.votes.scores import group_means
from tests.calib.votes.tables import as_array
from tests.support import run_calib

TABLES = [
    "agh_ntia_repeats_long",
    "bt500_sample_data",
    "bt500_small_sample_data",
    "netflix_public",
    "vqeg_frtv1_625_high",
]
SUREAL_FACTOR = 1.95996


@pytest.mark.parametrize("name", TABLES)
def test_a_public_table_needs_no_option_and_gives_the_published_figures(real_data, tmp_path, name):
    expected = json.loads((real_data / "votes" / f"{name}.expected.json").read_text())
    done = run_calib("votes", real_data / "votes" / f"{name}.csv", "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    observers, stimuli = result["observers"], result["stimuli"]
    assert [each["id"] for each in observers] == expected["observers"]
    assert [each["id"] for each in stimuli] == expected["stimuli"]
    assert (result["votes"], result["repetitions"]) == (expected["votes"], expected["repetitions"])

    plain, projection = expected["mos"], expected["alternating_projection"]
    votes = read_votes(real_data / "votes" / f"{name}.csv")
    pooled = group_means(votes.stimulus, votes.value)  # sureal pools repetitions
    own = np.ma.masked_invalid(as_array(votes)).mean(axis=2).filled(np.nan)
    for found, wanted in (
        (pooled.mean, plain["mos"]),
        (pooled.sd, plain["sd"]),
        (pooled.ci95 * SUREAL_FACTOR / 1.96, plain["ci95_half_width"]),
        ([each["before"]["mean"] for each in stimuli], np.nanmean(own, axis=1)),
        ([each["before"]["ci95"] for each in stimuli], 1.96 * sem(own, axis=1, nan_policy="omit")),
        ([each["score"] for each in stimuli], projection["scores"]),
        ([each["standard_error"] for each in stimuli], projection["sos"]),
        ([each["bias"] for each in observers], projection["bias"]),
        ([each["inconsistency"] for each in observers], projection["inconsistency"]),
    ):
        assert_allclose(found, wanted, rtol=0, atol=1e-8)
    assert result["estimate"]["rounds"] == projection["iterations"]

    kurtosis = expected["kurtosis_screening_n_minus_1"]
    assert [each["above"] for each in observers] == kurtosis["P"]
    assert [each["below"] for each in observers] == kurtosis["Q"]
    rejected = [each["id"] for each in observers if each["rejected"]]
    assert rejected == kurtosis["rejected_unanimous_skipped"]
    if rejected == expected["kurtosis_screening"]["rejected"]:
        kept = analyse(votes).kept
        assert_allclose(
            group_means(kept.stimulus, kept.value).mean, expected["kurtosis_screening"]["mos"], atol=1e-8
        )


def test_an_array_with_a_missing_vote_gives_the_published_estimate(real_data):
    expected = json.loads((real_data / "votes/bt500_sample_data.expected.json").read_text())[
        "alternating_projection"
    ]
    estimate = estimate_bias(np.loadtxt(real_data / "votes/bt500_sample_data.csv", delimiter=","))
    for found, name in (
        (estimate.scores, "scores"),
        (estimate.standard_error, "sos"),
        (estimate.bias, "bias"),
        (estimate.inconsistency, "inconsistency"),
    ):
        assert_allclose(found, expected[name], rtol=0, atol=1e-8)


def test_a_real_table_on_its_side_is_not_misread(real_data, tmp_path):
    table = np.loadtxt(real_data / "votes/bt500_sample_data.csv", delimiter=",")
    np.savetxt(path := tmp_path / "turned.csv", table.T, delimiter=",", fmt="%g")
    with pytest.raises(InputError, match=r"ambiguous.*--layout observers-in-rows"):
        read_votes(path)
    assert len(read_votes(path, layout="observers-in-rows").observers) == 26


def test_hidden_references_are_found_by_the_start_of_their_names(real_data):
    votes = read_votes(real_data / "votes/netflix_public.csv", reference="*fps.yuv")
    tests = [each for each in votes.stimuli if each.reference]
    assert len(tests) == 70
    assert all(each.reference.split("_")[0] == each.id.split("_")[0] for each in tests)
