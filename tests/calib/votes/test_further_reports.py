"""Each further analysis, from the command line to a report that verifies."""

import json

import pytest
from pypdf import PdfReader

from calib import api
from calib.votes.further import significance
from tests.calib.votes.tables import lines
from tests.calib.votes.test_continuous import SLIDERS, samples
from tests.calib.votes.test_pairs import choices
from tests.support import ROOT, run_calib

EXAMPLES = ROOT / "examples/votes"
CONTINUOUS = [
    ["observer", "clip", "time", "vote"],
    *(e[:4] for e in samples() + samples(SLIDERS + 4, "sport")),
]
PAIRS = [["observer", "a", "b", "choice"], *([*e[:3], e.b if e.preference > 0 else e.a] for e in choices())]
SERVICE = ["--criticality", EXAMPLES / "criticality.csv", "--channel", EXAMPLES / "channel.csv"]


@pytest.mark.parametrize(
    ("table", "options", "printed", "drawn", "files"),
    [
        (
            CONTINUOUS,
            ["--method", "sdsce", "--scale", "0:100", "--rule", "none"],
            ["Median", "first 10 s of each pair"],
            ["q(t): sport", "P(q), by sequence", "Annoyance characteristic"],
            ["over-time.csv"],
        ),
        (PAIRS, [], ["Scale score", "Circular", "160 comparisons"], ["Bradley-Terry scale"], []),
        (
            None,
            ["--scale", "1:5", "--edge-correction", "means", *SERVICE],
            ["Edge-corrected", "§A1-3.3", "Mean in service", "Drift"],
            ["Picture-content failure characteristic", "Composite failure characteristic"],
            [],
        ),
    ],
    ids=["continuous", "pairs", "grades"],
)
def test_an_analysis_is_printed_drawn_and_verified(
    tmp_path, monkeypatch, table, options, printed, drawn, files
):
    if table:
        (tmp_path / "v.csv").write_text(lines(table))
    file = "v.csv" if table else EXAMPLES / "trials.csv"
    done = run_calib("votes", file, "--compare", *options, "--out", "run", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert [text for text in [*printed, "p, adjusted"] if text not in done.stdout] == []
    assert all((tmp_path / "run" / name).exists() for name in [*files, "comparisons.csv"])
    report = api.write_report([tmp_path / "run"], tmp_path / "study.pdf")
    pages = " ".join(
        " ".join(page.extract_text() for page in PdfReader(tmp_path / "study.pdf").pages).split()
    )
    assert [text for text in [*printed, *drawn, "Is the row better"] if text not in pages] == []
    assert report.verdict != "fail" and api.verify_report(tmp_path / "study.pdf").fields["consistent"]
    stated = json.loads((tmp_path / "run/result.json").read_text())
    assert api.judge(api.read_record(tmp_path / "run")).to_json() == stated

    honest = significance.t_test
    monkeypatch.setattr(significance, "t_test", lambda *figures: honest(*figures)._replace(p=0.5))
    assert not api.verify_report(tmp_path / "study.pdf").fields["consistent"]
