"""Runs of the later methods reach `calib votes`, `calib report` and `calib verify` with no options."""

import json

import pytest
from pypdf import PdfReader

from tests.calib.sessions.footage import plan_in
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


@pytest.mark.parametrize(("method", "segments"), [("sscqe", 4 * 12), ("sdsce", 6 * 2)])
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
