"""Nothing but better evidence improves a verdict."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.study_campaign import WHOLE, campaign
from calib.lab.model import parse_lab
from calib.observers.summary import summary_record
from calib.study.sections import gather
from calib.votes import Votes
from calib.votes.joining import joined
from calib.votes.panel import new_run
from calib.votes.run import record_of
from tests.calib.observers.screenings import charted
from tests.calib.reporting.records import qualification

IDS = [f"P{number}" for number in range(16)]
# A fail and an incomplete are alike here: only a pass is better than either.
WORSE_ROOMS = (
    {"white": 300},
    {"black": 5},
    {"declarations": {"pluge_set": False}},
    {"room": {"background_size_m": [48, 30]}},
    {"room": {"illuminance_lx": None}},
    {"lab": {"name": "Another room"}},
    {"display": {"diagonal_in": 56}},
)


def screening(observer, acuity="20/20", expertise=None, days_ago=1):
    record = charted(observer, acuity, details={"expertise": expertise})
    when = (qualification(full=False).created - timedelta(days=days_ago)).isoformat()
    lab = record.header["lab"] | {"lab": {"name": "Viewing room 1"}}
    return replace(record, header=record.header | {"time": when, "lab": lab})


def votes(ids, screenings=()):
    noise = np.random.default_rng(0).uniform(-0.9, 0.9, (12, len(ids)))
    table = np.round(np.linspace(1.5, 4.5, 12)[:, None] + noise)
    run = new_run("v.csv", Votes.from_array(table, observers=ids), None, rule="none")
    room = qualification(full=False)
    record = record_of(joined(run, screenings), lab=parse_lab(room.header["lab"]))
    return replace(record, header=record.header | {"dated": room.header["time"]})


@st.composite
def studies(draw):
    """Mostly sound, or with one thing wrong, since one that is far from passing shows nothing."""
    room = draw(st.sampled_from([{}] * 12 + list(WORSE_ROOMS)))
    count, odd = draw(st.sampled_from([14, 15, 16, 16])), draw(st.sampled_from(IDS))
    how = draw(st.sampled_from([{}, {}, {"acuity": "20/80"}, {"days_ago": 900}, {"expertise": "expert"}]))
    panel = [screening(name, **how if name == odd else {}) for name in IDS[: draw(st.sampled_from([15, 16]))]]
    return room, panel, votes(IDS[:count], panel * draw(st.booleans()))


def verdict(room, *records, details=False):
    return gather([qualification(full=False, **room), *records], observer_details=details).verdict


@settings(max_examples=25)
@given(studies(), st.sampled_from(WORSE_ROOMS), st.sampled_from(IDS))
def test_worse_evidence_never_improves_a_verdict(study, worse, observer):
    room, panel, cast = study
    before = verdict(room, *panel, cast)
    for after in (
        verdict(room | worse, *panel, cast),
        verdict(room, *panel, screening(observer, "20/80", days_ago=0), cast),
        verdict(room, *panel, cast, qualification(full=False, **worse)) if "white" in worse else before,
    ):
        assert after != "pass" or before == "pass"


@settings(max_examples=25)
@given(studies(), st.booleans())
def test_a_summary_never_earns_more_than_its_records(study, details):
    room, panel, cast = study
    whole, summary = verdict(room, *panel, cast, details=details), summary_record(panel)
    for records in ([summary], [summary, *panel[:15]], [summary, summary_record(panel[:15])]):
        assert verdict(room, *records, cast, details=details) != "pass" or whole == "pass"


@settings(max_examples=15)
@given(studies(), st.randoms(use_true_random=False))
def test_the_order_of_the_runs_does_not_matter(study, chance):
    room, panel, cast = study
    records = [qualification(full=False, **room), *panel, summary_record(panel[:15]), cast]
    first, second = (
        gather(each, observer_details=False) for each in (records, chance.sample(records, len(records)))
    )
    assert first.outcome() == second.outcome()


def test_the_sound_study_of_these_properties_passes():
    panel = list(map(screening, IDS))
    assert verdict({}, *panel, votes(IDS)) == verdict({}, summary_record(panel), votes(IDS, panel)) == "pass"


def test_a_slice_of_the_campaign_has_no_false_pass():
    found = campaign(range(1, 24))
    assert [each for each in found if (each[2] == "pass") != (each[1] in (None, WHOLE))] == []
    assert {each[2] for each in found} >= {"pass", "fail", "incomplete"}
