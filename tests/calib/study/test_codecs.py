"""A study of codecs needs no option: its list and its comparison give the answer."""

import pytest

from calib import api
from tests.calib.votes.test_unfit_votes import pages


def add_columns(test, low_kbps):
    """Each source's two clips become one curve."""
    header, *rows = (row.split(",")[:4] for row in (test.folder / "clips.csv").read_text().splitlines())
    coded = ([*row, "x264", str(900 if row[1].endswith("_2.y4m") else low_kbps), "by Kim"] for row in rows)
    every = [[*header, "codec", "bitrate_kbps", "made"], *coded]
    test.write("clips.csv", "".join(",".join(row) + "\n" for row in every))


@pytest.mark.usefixtures("no_pages")
def test_columns_that_are_added_after_the_sessions_reach_the_scores_and_a_change_outdates_them(before):
    test = before("votes")
    add_columns(test, 300)
    result = test.run("votes")
    assert [point["bitrate_kbps"] for point in result["rate_curves"][0]["points"]] == [300, 900]
    assert [(each["name"], each["clips"]) for each in result["metrics"]] == [
        ("psnr_db", 8),
        ("compare_score", 8),
    ]
    assert "by Kim" in (test.folder / "scores/1/scores.csv").read_text()
    assert test.run("status")["next"] == ["report"]
    add_columns(test, 350)
    assert test.run("status")["next"] == ["votes"]


def test_a_comparison_after_the_scores_still_reaches_the_report(before):
    test = before("votes")
    (test.folder / "compared").rename(test.folder.parent / "aside")
    assert "metrics" not in test.run("votes")
    (test.folder.parent / "aside").rename(test.folder / "compared")
    assert test.run("report -o r.pdf")["verdict"] == "pass"
    assert "How well the metrics predict the scores" in pages(test.folder / "r.pdf")
    assert api.verify_report(test.folder / "r.pdf").fields["consistent"]
