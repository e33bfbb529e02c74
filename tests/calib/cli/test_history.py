import csv
import json

import pytest
from pypdf import PdfReader

from tests.calib.tools.history.records import write_run
from tests.support import run_calib

NAME = "=<b>Salle</b> \x1b[31m"


@pytest.fixture
def runs(tmp_path):
    folder = tmp_path / "runs"
    for day, white in enumerate([200, 199, 185]):
        write_run(folder, day, white=white)
    write_run(folder, room=NAME, gamma=2.2, simulated=True)
    (folder / "torn.jsonl").write_text("{")
    return folder


def test_the_terminal_and_the_pdf_tell_of_drift_and_differences(runs, tmp_path):
    done = run_calib("history", runs, "--csv", "runs.csv", cwd=tmp_path)
    assert done.returncode == 0
    assert "torn.jsonl" in done.stderr
    assert "\x1b" not in done.stdout
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "history.pdf").pages]
    assert all("SIMULATED" in page for page in pages)
    for text in (done.stdout, " ".join(pages)):
        assert "Differences argue against pooling" in text
        assert "Peak luminance: beyond the limit in 1 run, first on 2025-03-03" in text
        assert "<b>Salle</b>" in text
    with (tmp_path / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["white (cd/m²)"] for row in rows] == ["200", "200", "199", "185"]
    assert rows[0]["room"].startswith("'=")


def test_json_stands_alone_and_no_file_is_replaced_unasked(runs, tmp_path):
    (tmp_path / "history.pdf").write_text("mine")
    assert run_calib("history", runs, "-o", "history.pdf", cwd=tmp_path).returncode == 2
    result = json.loads(run_calib("history", runs, "--json", cwd=tmp_path).stdout)
    assert (result["format"], result["pooling"], result["files"]) == (1, "differs", ["history-2.pdf"])
    assert result["rooms"][1]["drift"][0] | {"beyond": 0} == {
        "id": "white",
        "latest": 7.5,
        "worst": 7.5,
        "limit": 5,
        "beyond": 0,
    }
    assert (tmp_path / "history.pdf").read_text() == "mine"
