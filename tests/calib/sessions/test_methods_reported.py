"""Runs of the later methods reach `calib votes`, `calib report` and `calib verify` with no options."""

import json

import pytest
from pypdf import PdfReader

from tests.calib.sessions.footage import plan_in
from tests.calib.sessions.test_showing import check
from tests.support import run_calib


def simulated_test(folder, method, *words, together=True):
    rows = [f"s{source}.mkv,s{source}_q{level}.mkv,q{level},{level}" for source in (0, 1) for level in (1, 2)]
    (folder / "clips.csv").write_text("\n".join(["source,clip,condition,quality", *rows]))
    plan_in(folder, method, "--seats", 2 if together else 1, *words, observers=2)
    for who in ["P01,P02"] if together else ["P01", "P02"]:
        done = run_calib(
            "session",
            "run",
            "plan",
            "--observer",
            who,
            "--votes",
            "simulated",
            "--out",
            f"runs/{who}",
            cwd=folder,
        )
        assert "SIMULATED" in done.stdout, done.stderr


def reported(folder):
    """The analysis, and the text of a report that verifies."""
    scored = run_calib("votes", "runs", "--json", "--out", "scores", cwd=folder)
    assert scored.stdout, scored.stderr
    made = run_calib("report", "runs", "scores", "--output", "report.pdf", cwd=folder)
    assert (folder / "report.pdf").exists(), made.stderr
    verified = run_calib("verify", "report.pdf", cwd=folder)
    assert verified.returncode == 0, verified.stdout + verified.stderr
    pages = PdfReader(folder / "report.pdf").pages
    return json.loads(scored.stdout), " ".join(" ".join(page.extract_text() for page in pages).split())


@pytest.mark.parametrize(("method", "segments"), [("sscqe", 4 * 12), ("sdsce", 6 * 11)])
def test_a_continuous_test_is_scored_by_segments(tmp_path, method, segments):
    simulated_test(tmp_path, method, "--clip-seconds", 120)
    scores, text = reported(tmp_path)
    assert len(scores["stimuli"]) == segments
    assert "the slider is read every 0.5 s" in text and "Gaps in the samples" in text
    assert ("gives at least 300 s" in text) == (method == "sscqe")
    assert "stopped and carried on" not in text


def test_samviq_scores_both_references_apart(tmp_path):
    simulated_test(tmp_path, "samviq", together=False)
    scores, text = reported(tmp_path)
    ends = (".mkv", ".mkv (open reference)", "_q1.mkv", "_q2.mkv")
    means = {each["id"]: each["before"]["mean"] for each in scores["stimuli"]}
    assert set(means) == {f"s{source}{end}" for source in (0, 1) for end in ends}
    assert means["s0_q1.mkv"] < 40 < 60 < means["s0.mkv"]
    assert "Each version was seen whole before it was scored" in text


def test_dscqs_1_gives_differences_and_states_how_it_switches(tmp_path):
    simulated_test(tmp_path, "dscqs-1", together=False)
    scores, text = reported(tmp_path)
    means = {each["id"]: each["before"]["mean"] for each in scores["stimuli"]}
    assert len(means) == 4 and means["s0_q1.mkv"] > 50 > means["s0_q2.mkv"]
    assert "Each switch showed grey and began the clip anew" in text


def test_lsdi_is_complete_only_with_phase_two_whose_ranks_and_comments_reach_the_report(tmp_path):
    simulated_test(tmp_path, "lsdi", "--layout", "butterfly")

    def review():
        done = run_calib("session", "review", "runs/P01,P02", "--json", cwd=tmp_path)
        return json.loads(done.stdout) if done.stdout else done.stderr

    first, form = review(), tmp_path / "runs/P01,P02/phase2.csv"
    assert [item["clip"] for item in first["review"]] == ["s0_q2.mkv", "s0_q1.mkv", "s1_q2.mkv", "s1_q1.mkv"]
    assert check(first, "reviewed")["verdict"] == "not_measured" and "mkv" not in form.read_text()
    head = "Set;Item;rank in phase I;Rank;Comment\r\n"
    for rows, said in (
        ("1;1;1;3;", "from 1 to 2"),
        ("1;3;1;1;", "no item 3"),
        ("1;1;1;1;a;b", "double quotes"),
    ):
        form.write_text(f"{head}{rows}\r\n1;2;2;1;\r\n")
        assert said in review()
    form.write_text(f"{head}1;2;2;1;<b>Ringing</b>, größer\r\n\r\n1;1;1;2,0;Soft\r\n2;1;1;1;\r\n", "utf-16")
    assert check(review(), "reviewed")["value_text"] == "3 of 4"
    form.write_text(form.read_text("utf-16") + "2;2;2;1;\n", "utf-8-sig")
    scores, text = reported(tmp_path)
    assert check(review(), "reviewed")["verdict"] == "pass"
    assert [item["rank"] for item in review()["review"]] == [2, 1, 1, 1]
    means = {each["id"]: each["before"]["mean"] for each in scores["stimuli"]}
    assert max(means["s0.mkv"], means["s0_q2.mkv"]) < 25 < 70 < means["s0_q1.mkv"]
    assert "<b>Ringing</b>, größer" in text and "butterfly screen" in text and "five or six experts" in text


def test_a_test_in_3d_names_its_dimension_and_asks_for_stereo_screening(tmp_path):
    simulated_test(tmp_path, "ss", "--stereo", "top-bottom", "--dimension", "comfort")
    _, text = reported(tmp_path)
    assert "five-grade comfort scale, for visual comfort in 3D" in text
    assert "Stereo vision was not screened" in text and "Each eye gets half of the pixels" in text
    instructions = PdfReader(tmp_path / "plan/instructions.pdf").pages[0].extract_text()
    assert (
        "Mildly uncomfortable" in instructions
        and "nausea" in instructions
        and "Excellent" not in instructions
    )
    (other := tmp_path / "other").mkdir()
    simulated_test(other, "ss", "--stereo", "top-bottom", "--dimension", "depth")
    assert "judge different things" in run_calib("votes", "runs", "other/runs", cwd=tmp_path).stderr
