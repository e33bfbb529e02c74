"""A codec study's own design: its list's columns, P.910's names, its ladder and its sound."""

import json

import pytest

from calib.sessions.methods import names_hidden_reference, session_method
from calib.sessions.plan import plan_json, read_plan
from calib.sessions.planning.clip_list import read_clip_list
from calib.sessions.scoring import planned_stimuli
from tests.calib.sessions.designs import planned


@pytest.mark.parametrize(
    ("name", "method", "hidden"),
    [
        ("ACR", "ss", False),
        ("acr-hr", "ss", True),
        ("ACR_HR", "ss", True),
        ("ACRHR", "ss", True),
        ("dcr", "dsis-1", False),
    ],
)
def test_p910s_names_are_methods(name, method, hidden):
    assert (session_method(name).name, names_hidden_reference(name)) == (method, hidden)


def test_the_lists_own_columns_reach_the_stimuli_through_a_stored_plan(tmp_path):
    (tmp_path / "clips.csv").write_text(
        "source;clip;condition;quality;Codec;bitrate_kbps;fps;log\n"
        "a.mkv;a1.mp4;low;1,5;x264;100,25;30000/1001;/home/kim lee/logs/a1.json\n"
        "b.mkv;b1.mp4;low;2,5;x265;90,5;;C:\\Users\\kim\\b1.json\n"
    )
    plan = planned("ss", clips=read_clip_list(tmp_path / "clips.csv"), choices={"hidden_reference": True})
    (tmp_path / "plan.json").write_text(json.dumps(plan_json(plan)))
    assert {each.id: each.columns for each in planned_stimuli(read_plan(tmp_path).design)} == {
        "a1.mp4": {"Codec": "x264", "bitrate_kbps": "100.25", "fps": "30000/1001", "log": "a1.json"},
        "b1.mp4": {"Codec": "x265", "bitrate_kbps": "90.5", "log": "b1.json"},
        "a.mkv": {},
        "b.mkv": {},
    }
