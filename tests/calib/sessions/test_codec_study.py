"""A codec study's own design: its list's columns, P.910's names, its ladder and its sound."""

import json
from itertools import product

import pytest

from calib.clips.facts import file_sha256
from calib.sessions.chain import chain_checks
from calib.sessions.methods import names_hidden_reference, session_method
from calib.sessions.plan import ListedClip, plan_json, read_plan
from calib.sessions.planning.clip_list import read_clip_list
from calib.sessions.planning.designing import make_design
from calib.sessions.planning.expectation import with_expected_quality
from calib.sessions.planning.job import PlanChoices, make_plan
from calib.sessions.proofs import find_proofs
from calib.sessions.scoring import planned_stimuli
from tests.calib.clips.footage import ffmpeg, scene, write_y4m
from tests.calib.clips.running import result, write_lab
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


def test_the_plan_says_what_it_does_with_rungs_and_sound(tmp_path):
    for name in "ab":
        graph = "testsrc2=s=64x36:d=0.2[out0];sine=d=0.2[out1]"
        ffmpeg("-f", "lavfi", "-i", graph, tmp_path / f"{name}.mkv", "-s", "32x18", tmp_path / f"{name}1.mkv")
    (listed := tmp_path / "clips.csv").write_text(
        "source,clip,Resolution\na.mkv,a1.mkv,18p\nb.mkv,b1.mkv,18p\n"
    )
    ids = set()
    for sound, track in (None, "no"), (True, "auto"), (False, "no"):
        _, fields = make_plan(listed, "acr-hr", "1", tmp_path / str(sound), PlanChoices(seed=1, sound=sound))
        plan = read_plan(tmp_path / str(sound))
        assert (plan.design.rungs, plan.design.sound_track({})) == (
            {"a1.mkv": "a.mkv", "b1.mkv": "b.mkv"},
            track,
        )
        assert plan.design.sound_track({"aid": "2"}) == ("no" if sound is False else "2")
        assert ["--sound" in warning for warning in fields["warnings"]] == ([True] if sound is None else [])
        ids.add(plan.id)
    assert len(ids) == 3


@pytest.mark.parametrize(
    ("name", "is_rung", "words"),
    [
        ("a.264", True, None),
        ("a.264", False, "not planned as such"),
        ("a.mjpeg", True, "state no frame rate"),
    ],
)
def test_a_session_shows_a_clip_only_in_the_way_that_it_passed(name, is_rung, words, tmp_path):
    source = write_y4m(tmp_path / "s.y4m", scene(6, black=40, white=200))
    ffmpeg("-i", source, "-s", "48x32", "-q:v", 2, tmp_path / name)
    (listed := tmp_path / "clips.csv").write_text(f"source,clip,resolution,rate\ns.y4m,{name},48x32,25\n")
    assert (
        result("clips", listed, "--lab", write_lab(tmp_path), "--out", tmp_path / "checked")["verdict"]
        == "pass"
    )
    design, _ = make_design(session_method("acr"), [ListedClip(name, "s.y4m", is_rung=is_rung)])
    proofs = find_proofs(None, [], [tmp_path / "checked"])
    start = proofs.evidence(["P01"], {name: file_sha256(tmp_path / name)}, design)
    check = chain_checks([start])[-1]
    assert check["verdict"] == ("fail" if words else "pass") and (words or "") in check["advice"]


@pytest.mark.parametrize("is_typed", [True, False])
def test_without_a_quality_the_training_spans_the_bit_rates(is_typed, tmp_path):
    rows = ["source,clip,codec,bitrate"]
    for source, codec, rate in product("abc", ("x264", "vp9"), (900, 100, 300)):
        (tmp_path / f"{source}_{codec}_{rate}").write_bytes(bytes(1 if is_typed else rate))
        rows.append(f"{source},{source}_{codec}_{rate},{codec},{f'{rate}k' if is_typed else ''}")
    (tmp_path / "clips.csv").write_text("\n".join(rows))
    clips = with_expected_quality(read_clip_list(tmp_path / "clips.csv"), tmp_path)
    assert [clip.quality for clip in clips] == pytest.approx([5 / 6, 1 / 6, 3 / 6] * 6, abs=1e-4)
    training = planned("ss", clips=clips).orders[0].sittings[0]
    assert {trial.clips[0][-3:] for trial in training} == {"100", "300", "900"}
