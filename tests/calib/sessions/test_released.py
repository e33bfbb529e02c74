"""A simulated run of every method as release 0.2.0 recorded it, with the votes that it took from each."""

import json
import lzma
from pathlib import Path

import pytest

from calib.runs.record import parse_record
from calib.sessions.result import session_outcome
from calib.sessions.scoring import session_votes
from calib.sessions.state import replay
from tests.calib.labs import not_passed

RELEASED = json.loads(lzma.decompress(Path(__file__).with_name("released.json.xz").read_bytes()))


@pytest.mark.parametrize("method", RELEASED)
def test_it_opens_and_gives_the_same_votes(method):
    state = replay(parse_record(RELEASED[method]["record"].encode(), method))
    votes = session_votes([state])
    found = [
        [votes.stimuli[at].id, round(value, 9)] for at, value in zip(votes.stimulus, votes.value, strict=True)
    ]
    assert sorted(found) == RELEASED[method]["votes"]
    checks = [check for check in session_outcome(state).checks if check["group"] != "chain"]
    assert not_passed(checks) == ({"reviewed": "not_measured"} if method == "lsdi" else {})
