import json
from dataclasses import replace

import pytest

from calib.errors import InputError
from calib.observers.panel import members, screening_verdicts
from calib.observers.plan import needs_of
from calib.observers.report import as_one_observer, contribute
from calib.observers.results import assess_screening
from calib.runs.contribution import Context
from calib.runs.record import parse_record
from calib.standards.profile import load_profile
from tests.calib.observers.screenings import charted, save


def panel_of(count, **extras):
    return [charted(f"P{number:02}", **extras) for number in range(count)]


def standing(*records):
    (member,) = members(records)
    return member.verdict


def stopped(record, within=None):
    begun = ({"type": "test", "test": within, "setting": {}},) if within else ()
    return replace(record, entries=record.entries[:-1] + begun)


def test_leaving_out_a_needed_test_is_never_a_pass():
    record = charted("P1", colour=None)
    assert assess_screening(record).verdict == standing(record) == "incomplete"
    assert standing(charted("P1", None, None)) == "incomplete"
    assert standing(charted("P1", profile="bt500-3dtv")) == "incomplete"


def test_screenings_of_one_person_add_up():
    assert standing(charted("P1", colour=None), charted("p1", acuity=None, day=1)) == "pass"


def test_the_latest_result_stands_whatever_order_the_files_come_in():
    failed, passed = charted("P1", "20/40", day=1), charted("P1", day=2)
    assert standing(failed, charted("P1")) == "fail"
    assert standing(passed, failed) == "pass"
    assert members([passed, failed])[0].passed_on_retest


def test_a_stopped_screening_is_incomplete_but_hides_no_failure():
    assert (
        assess_screening(stopped(charted("P1"))).verdict == standing(stopped(charted("P1"))) == "incomplete"
    )
    retest = stopped(charted("P1", None, None, day=1), within="acuity")
    assert standing(charted("P1", "20/40"), retest) == "fail"
    assert standing(charted("P1"), retest) == "incomplete"


def test_stopping_before_any_test_changes_nothing():
    assert standing(charted("P1"), stopped(charted("P1", None, None, day=1))) == "pass"


def test_a_simulation_does_not_overrule_a_person():
    assert standing(charted("P1", "20/40"), charted("P1", day=1, simulated=True)) == "fail"


def test_a_deciding_test_counts_once_it_is_asked_for_unless_a_profile_is_named():
    record = charted("P1", randot="400")
    assert standing(record) == "fail"
    assert members([record], needs_of(load_profile("bt500-hdtv")))[0].verdict == "pass"


@pytest.mark.parametrize(
    ("profile", "least", "extras"),
    [
        ("bt500-hdtv", 15, {}),
        ("bt500-3dtv", 30, {"randot": "40"}),
        ("bt2095-evp", 9, {"acuity": None, "colour": None, "details": {"expertise": "expert"}}),
    ],
)
def test_the_panel_must_reach_the_profiles_size(profile, least, extras):
    records = panel_of(least, profile=profile, **extras)
    assert contribute(records, Context(False)).verdict == "pass"
    again = charted("p01", profile=profile, day=1, **extras)
    short = contribute(
        [*records[1:], records[1], again, charted("X", "20/60", profile=profile)], Context(False)
    )
    assert (short.verdict, short.valid_observers) == ("incomplete", least - 1)
    assert "short of 1 " in short.advice[0]


def test_only_experts_make_an_expert_panel():
    found = contribute(panel_of(9, profile="bt2095-evp"), Context(False))
    assert (found.verdict, found.valid_observers) == ("incomplete", 0)


def test_a_mixed_panel_must_meet_the_stricter_profile():
    found = contribute([*panel_of(30), charted("X", randot="40", profile="bt500-3dtv")], Context(False))
    assert (found.verdict, found.valid_observers, found.results["needed"]) == ("incomplete", 1, 30)


def test_a_report_names_nobody_unless_asked():
    records = [*panel_of(5), charted("Kestrel", "0.37 logMAR")]
    private, open_ = (contribute(records, Context(wanted)) for wanted in (False, True))
    for secret in ("Kestrel", "0.37"):
        assert secret not in repr(private)
        assert secret in repr((open_.blocks, open_.appendix))
    assert private.results["verdicts"] == {"pass": 5, "fail": 1, "incomplete": 0}
    assert [line["observers"] for line in private.results["acuity_logmar"]] == [5, 0, 0, 0, 1]


@pytest.mark.parametrize("details", [False, True])
def test_the_embedded_records_give_the_same_report(details):
    first = contribute([*panel_of(5), charted("X", "20/40")], Context(details))
    embedded = [parse_record(record.to_bytes(), record.name) for record in first.records]
    second = contribute(embedded, Context(details))
    assert (second.blocks, second.methods) == (first.blocks, first.methods)
    assert json.dumps(second.results) == json.dumps(first.results)


def test_one_persons_pass_is_not_a_panels():
    record = charted("P1")
    assert contribute([as_one_observer(record)], Context(True)).verdict == "pass"
    assert contribute([record], Context(True)).verdict == "incomplete"


def test_verdicts_are_found_under_a_folder_among_other_records(tmp_path):
    save(charted("P1"), tmp_path / "monday" / "a")
    save(charted("P2", colour="2/14"), tmp_path / "b")
    other = charted("P3")
    save(replace(other, header=other.header | {"kind": "votes"}), tmp_path / "c")
    assert screening_verdicts([tmp_path, tmp_path / "b"]) == {"P1": "pass", "P2": "fail"}
    with pytest.raises(InputError, match="no screening was found"):
        screening_verdicts([tmp_path / "c"])


def test_a_damaged_record_is_refused():
    record = charted("P1")
    del record.entries[0]["logmar"]
    with pytest.raises(InputError, match="P1: this screening is damaged"):
        members([record])
