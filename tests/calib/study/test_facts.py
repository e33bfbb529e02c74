"""Each fact of a sound study is changed in turn, and none but the descriptive ones leaves it passing."""

import contextlib
import random
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from calib.errors import InputError
from calib.lab.model import DESCRIPTIVE, Lab, parse_lab
from calib.runs import join
from calib.runs.facts import Known
from calib.study.folder import Study
from calib.study.sections import gather
from calib.study.survey import whole_study

DESCRIPTIVE_FIELDS = {
    *("lab.address", "lab.operator", "test.method", "test.material", "test.source", "test.reference_systems"),
    *("test.input_format", "test.output_format", "test.hdr_metadata"),
}
VALUES = [
    *(True, False, "other", "bt500-lab", "limited", "srgb", "p3", "free", "guard_band", "2020-02-02"),
    *(0.02, 0.5, 2, 10, 12, 45, 401, [0.3, 0.3], [1.1, 0.6], [16, 10], [160, 90], [1280, 800]),
    {"peak_luminance": {"min": 160}},
]


def leaves(model=Lab, prefix=()):
    """The path of every field of the lab file, and whether it is marked as descriptive."""
    for name, field in model.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        table = next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)
        if table and name != "tolerances":
            yield from leaves(table, (*prefix, name))
        elif name != "format":
            yield ".".join((*prefix, name)), DESCRIPTIVE in field.metadata


def changed(lab, name, chance):
    """The lab with another valid value in this field."""
    *tables, key = name.split(".")
    for value in chance.sample(VALUES, len(VALUES)):
        dump = table = lab.dump()
        for step in tables:
            table = table.setdefault(step, {})
            table = table[0] if isinstance(table, list) else table
        table[key] = value
        if name == "display.gamma":
            table["transfer"] = "gamma"
        with contextlib.suppress(InputError):
            if (other := parse_lab(dump)).dump() != lab.dump():
                return other
    raise AssertionError(f"give VALUES another value for {name}")


@pytest.fixture(scope="module")
def sound(prepared):
    with contextlib.chdir(prepared("report", True).folder):
        study = Study(Path())
        report = gather(whole_study(study), observer_details=False)
    assert report.verdict == "pass"
    return study.lab, report


def with_lab(report, kind, lab):
    """The report's links, had this kind of run been given another lab file."""

    def given(record):
        if record.kind != kind:
            return record
        named = {"profile": record.header["profile"] | {"name": lab.profile or "none"}}
        return replace(record, header=record.header | {"lab": lab.dump()} | named)

    sections = [
        replace(
            each,
            contribution=replace(each.contribution, records=tuple(map(given, each.contribution.records))),
        )
        for each in report.sections
    ]
    return replace(report, sections=tuple(sections))


def test_the_descriptive_fields_are_those_that_can_change_no_verdict():
    assert {name for name, is_descriptive in leaves() if is_descriptive} == DESCRIPTIVE_FIELDS


@pytest.mark.parametrize("name", [name for name, _ in leaves()])
def test_a_changed_field_of_the_lab_file_does_not_pass(sound, name):
    lab, report = sound
    other = changed(lab, name, random.Random(name))
    for kind in ("study", "votes"):
        is_free = name in DESCRIPTIVE_FIELDS or (kind == "votes" and name.startswith("clips."))
        assert (with_lab(report, kind, other).verdict == "pass") == is_free, kind


def test_every_fact_that_two_runs_show_is_compared(sound, monkeypatch):
    stated = []
    monkeypatch.setattr(join, "join", lambda facts, needs: stated.append((facts, needs)) or [])
    assert replace(sound[1]).chain == []
    monkeypatch.undo()
    ((facts, needs),) = stated
    shared = {id(fact) for group in Known(facts).groups() if len(group) > 1 for fact in group}
    assert {fact.name for fact in facts if id(fact) in shared} >= {
        *("sha256", "source", "condition", "profile", "seats", "screening.acuity_logmar", "clips"),
    }
    for place, fact in enumerate(facts):
        if id(fact) in shared:
            other = 2 * fact.value + 1 if isinstance(fact.value, float) else f"not {fact.value}"
            edited = [*facts[:place], replace(fact, value=other), *facts[place + 1 :]]
            assert any(link.state == "broken" for link in join.join(edited, ())), fact
    # A fact that is only looked up is of no use unless some need fails without it.
    for kind, name in [
        ("room", "qualification"),
        ("panel", "screenings"),
        ("check of clips", "checked"),
        ("session", "run"),
        ("scores", "run"),
    ]:
        without = [fact for fact in facts if (fact.subject.kind, fact.name) != (kind, name)]
        assert any(link.blocks for link in join.join(without, needs)), (kind, name)


@pytest.mark.parametrize(
    ("run", "old", "new"),
    [
        ("room/1", '"firmware": "', '"firmware": "0'),
        ("panel/P01", '"id": "P01"', '"id": "P91"'),
        ("checked/1", '"sha256": "', '"sha256": "0'),
        ("compared/1", '"source_sha256": "', '"source_sha256": "0'),
        ("sessions/1", '"condition": "noise 2"', '"condition": "noise 3"'),
        ("sessions/2", '"seed": 1', '"seed": 2'),
        ("scores/1", '"sessions": {"', '"sessions": {"0'),
    ],
)
def test_a_record_that_is_not_the_one_relied_on_does_not_pass(before, run, old, new):
    test = before("report")
    test.edit(f"{run}/record.jsonl", old, new)
    assert test.run("status")["verdict"] != "pass"
