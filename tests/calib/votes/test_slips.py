"""Everyday slips in a file of votes: its dates, its unit, and rows that were pasted twice."""

from datetime import date, timedelta

import numpy as np
import pytest

from calib.errors import InputError
from calib.standards.english import day_text
from calib.votes import analyse, read_votes
from tests.calib.studies import IDS, READINGS, TODAY, Study, links
from tests.calib.votes.tables import lines, named, panel
from tests.calib.votes.test_unfit_votes import pages, unmet

SOUND = panel(24, 16)
MARKS = np.round(SOUND * 20 - np.random.default_rng(2).uniform(0, 19, SOUND.shape))


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


def long_rows(*days):
    """The first observers voted on the first days, and the rest on the last."""
    return [
        [who, f"clip{clip}", float(SOUND[clip, number]), days[min(number, len(days) - 1)]]
        for number, who in enumerate(IDS)
        for clip in range(len(SOUND))
    ]


def saved(study, rows, header=("observer", "stimulus", "vote", "date")):
    study.write("v.csv", lines([header, *rows]))
    return study.folder / "v.csv"


@pytest.mark.parametrize(("days_before", "dates"), [(180, "broken"), (3, "holds")])
def test_every_day_of_voting_needs_a_recent_room(study, days_before, dates):
    saved(study, long_rows(TODAY - timedelta(days=days_before), TODAY))
    study.write("r.csv", READINGS.replace(str(TODAY), str(TODAY - timedelta(days=5))))
    result = study.run(
        "check lab.toml --readings r.csv --out room",
        "screen lab.toml --import charts.csv --out panel",
        "votes v.csv --lab lab.toml --rule none --out scores",
        "report room panel scores --output all.pdf",
    )
    assert (links(result)["dates"], result["verdict"] == "pass") == (dates, dates == "holds")


def test_a_voter_who_was_screened_after_the_test_does_not_count(study):
    day = TODAY - timedelta(days=5)
    saved(study, long_rows(day))
    study.write("r.csv", READINGS.replace(str(TODAY), str(day)))
    study.write("c.csv", "observer,acuity,colour\n" + "".join(f"{who},20/20,pass\n" for who in IDS[:15]))
    study.run(
        "check lab.toml --readings r.csv --out room",
        f"screen lab.toml --import c.csv --dated {day} --out panel/before",
        "screen lab.toml --import charts.csv --out panel/after",  # fifteen of them for the second time
    )
    for name, options, dates in (("all", "", "broken"), ("sound", "--exclude P16", "holds")):
        result = study.run(
            f"votes v.csv --lab lab.toml --rule none {options} --out {name}",
            f"report room panel {name} --output {name}.pdf",
        )
        assert (links(result)["dates"], result["verdict"] == "pass") == (dates, dates == "holds")
        assert study.printed(f"verify {name}.pdf")[0] in (0, None)
    assert "A voter passed the screening only on" in pages(study.folder / "all.pdf")
    assert f"The votes were cast on {day_text(day)}." in pages(study.folder / "sound.pdf")


def test_dscqs_votes_that_are_never_negative_may_be_marks(study):
    header, *rows = named(MARKS)
    with pytest.raises(InputError, match=r"no vote is below zero.* or give --scale.-100:100"):
        read_votes(saved(study, rows, header), method="dscqs")
    assert read_votes(study.folder / "v.csv", method="dscqs", scale=(-100, 100)).method == "dscqs"
    assert read_votes(study.folder / "v.csv", method="dscqs", reference="clip1").stimuli[1].reference


@pytest.mark.parametrize(
    ("texts", "dated", "days"),
    [
        (("3/4/2020", "12/25/2020"), None, ["2020-03-04", "2020-12-25"]),
        (("3/4/2020", "25/12/2020 09:30"), None, ["2020-04-03", "2020-12-25"]),
        (("3/4/2020", "5/4/2020"), None, []),
        (("3/4/2020", "5/4/2020"), date(2020, 5, 4), ["2020-03-04", "2020-05-04"]),
        (("", "2020-12-25"), None, ["2020-12-25"]),
        (("1608854400", "1608854460"), None, []),
    ],
)
def test_a_column_of_dates_is_read_one_way_round(study, texts, dated, days):
    votes = read_votes(saved(study, long_rows(*texts)), dated=dated)
    assert list(map(str, votes.days)) == days
    assert not any("not read" in line for line in votes.how_read)


def test_a_stated_day_must_be_one_that_the_dates_can_mean(study):
    with pytest.raises(InputError, match="--dated 2020-03-04 or --dated 2020-04-03"):
        read_votes(saved(study, long_rows("3/4/2020")), dated=TODAY)


@pytest.mark.parametrize("text", [str(TODAY + timedelta(days=15)), "31/31/2020", "Dec 28"])
def test_a_day_that_has_not_been_is_refused(study, text):
    with pytest.raises(InputError, match=f"line 25, column 4: '{text}' is not a past day"):
        read_votes(saved(study, long_rows(text, TODAY)))


def test_other_layouts_state_their_days_too(study):
    wide = [[who, "2020-12-25", *SOUND[:, number].tolist()] for number, who in enumerate(IDS)]
    header = ["observer", "date", *(f"clip{clip}" for clip in range(len(SOUND)))]
    assert read_votes(saved(study, wide, header)).days == (date(2020, 12, 25),)
    pairs = [[who, "x", "y", "x", "2020-12-25"] for who in IDS]
    assert read_votes(saved(study, pairs, ["observer", "a", "b", "choice", "date"])).days == (
        date(2020, 12, 25),
    )


def test_rows_that_were_pasted_twice_are_no_repetitions(study):
    rows = long_rows(TODAY)
    with pytest.raises(InputError, match="line 386: this row and 23 more repeat an earlier vote"):
        read_votes(saved(study, rows + rows[:24]))
    numbered = [[*row[:3], again] for again in (1, 2) for row in rows]
    assert read_votes(saved(study, numbered, ["observer", "stimulus", "vote", "repetition"])).repetitions == 2
    really_again = [[who, clip, max(vote - 1, 1), day] for who, clip, vote, day in rows[:24]]
    assert read_votes(saved(study, rows + really_again)).repetitions == 2


@pytest.mark.parametrize(("table", "scale"), [(SOUND, (1, 5)), (MARKS / 10, (0, 10))])
def test_a_scale_of_100_is_refused_for_grades_and_centimetres(study, table, scale):
    header, *rows = named(table)
    with pytest.raises(InputError, match="Give --scale {}:{},".format(*scale)):
        read_votes(saved(study, rows, header), scale=(0, 100))
    assert read_votes(study.folder / "v.csv", scale=scale).scale == scale
    assert read_votes(study.folder / "v.csv", scale=(0, 100), method="lsdi").scale == (0, 100)


def test_one_sheet_in_centimetres_is_in_doubt(study):
    table = MARKS.copy()
    table[:, 4] /= 10
    study.votes("v.csv", IDS, table)
    result = study.run("votes v.csv --scale 0:100 --rule none")
    assert result["verdict"] == "incomplete"
    assert "'P05' gave no vote above 10" in unmet(result)["voters_in_doubt"]
    assert study.run("votes v.csv --scale 0:100 --rule none --exclude P05")["verdict"] == "pass"
    assert not analyse(MARKS).doubts.uncounted


@pytest.mark.parametrize(
    ("options", "told"),
    [("--rule none", "turned post-screening off"), ("--rule pearson", "chose the rule"), ("", None)],
)
def test_a_rule_of_the_labs_own_is_said_beside_the_verdict(study, options, told):
    study.run(f"votes votes.csv --method dsis {options} --out scores")
    text = pages(study.folder / "scores" / "report.pdf")
    assert (
        f"are needed. Their vision was not checked. The lab {told}" in text
        if told
        else "The lab " not in text
    )
