import openpyxl
import pytest

from calib.errors import InputError
from calib.observers.chart_file import read_chart_file
from calib.observers.charts import judge_chart, parse_acuity, parse_typed
from calib.observers.entries import Chart
from calib.observers.person import Person, parse_detail, parse_id
from calib.observers.plan import pass_marks
from tests.calib.observers.screenings import lab
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "screening" / "charts.csv"


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "charts.csv"
    path.write_bytes(text.encode(encoding))
    return read_chart_file(path)


@pytest.mark.parametrize(
    ("text", "logmar"),
    [
        ("20/20", 0),
        ("20 / 25", 0.1),
        ("6/7,5", 0.1),
        ("20/25-2", 0.14),
        ("20/30+2", 0.18),
        ("-0.1 logMAR", -0.1),
        ("LogMAR −0,1", -0.1),
        ("0.8decimal", 0.1),
        ("10/10", 0),
        ("８/１０", 0.1),
    ],
)
def test_acuity_as_it_is_written(text, logmar):
    assert parse_acuity(text).logmar == pytest.approx(logmar, abs=0.005)


@pytest.mark.parametrize(
    ("typed", "verdict"),
    [
        (("20/25", None, None), "pass"),
        (("6/7.6", None, None), "pass"),
        (("20/25-1", None, None), "fail"),
        (("1.0 logMAR", None, None), "fail"),
        (("1.0 decimal", None, None), "pass"),
        ((None, "10/12", None), "pass"),
        ((None, "9 of 12", None), "fail"),
        ((None, "33/38", None), "fail"),
        ((None, "3/3", None), "incomplete"),
        ((None, "0/3", None), "fail"),
        ((None, "Pass", None), "pass"),
        ((None, "fail", None), "fail"),
        ((None, None, "120″"), "pass"),
        ((None, None, '140"'), "fail"),
        ((None, None, "none"), "fail"),
    ],
)
def test_verdicts(typed, verdict):
    assert judge_chart(*parse_typed(*typed), pass_marks(lab())).verdict == verdict


def test_the_labs_marks_apply_to_charts():
    marks = {"acuity_logmar": 0.18, "stereo_arcsec": 60}
    assert [judge_chart(c, marks).verdict for c in parse_typed("20/30", None, "100")] == ["pass", "fail"]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (("1.0", None, None), "--acuity: .*opposite ways"),
        (("0", None, None), "opposite ways"),
        (("200/20", None, None), "beyond any chart"),
        (("20/0", None, None), "beyond any chart"),
        (("0 decimal", None, None), "beyond any chart"),
        (("06-Jun", None, None), "into a date"),
        (("2025-06-06 00:00:00", None, None), "into a date"),
        (("good", None, None), "not an acuity"),
        ((None, "14", None), "--colour: .*13 of 14"),
        ((None, "15/14", None), "13 of 14"),
        ((None, "0/0", None), "13 of 14"),
        ((None, None, "0"), "--randot: .*or none"),
        ((None, None, "pass"), "or none"),
    ],
)
def test_what_could_mislead_is_refused(typed, cause):
    with pytest.raises(InputError, match=cause):
        parse_typed(*typed)


@pytest.mark.parametrize("text", ["", "Ann Lee", "../P01", ".", "=1+1", "a" * 41])
def test_an_id_is_a_plain_pseudonym(text):
    with pytest.raises(InputError, match="pseudonym"):
        parse_id(text)


def test_an_exact_age_is_kept_only_as_its_decade():
    assert [parse_detail("age_range", text) for text in ("27", "25 – 34", "60+")] == ["20-29", "25-34", "60+"]
    with pytest.raises(InputError, match="not an age"):
        parse_detail("age_range", "1998")


def test_the_example_file():
    rows = read_chart_file(EXAMPLE).rows
    assert rows[1] == (
        Person("P02", "30-39", "male", "teacher", "non-expert", "glasses"),
        (
            Chart(chart="acuity", logmar=0.097),
            Chart(chart="colour", right=13, shown=14),
            Chart(chart="stereo", arcsec=100),
        ),
    )
    assert rows[4][1] == (Chart(chart="acuity", logmar=-0.097),)


def test_a_european_spreadsheet_reads_the_same(tmp_path):
    text = EXAMPLE.read_text().replace(",", ";").replace(".", ",").replace("\n", "\r\n;;;\r\n")
    heading, rest = text.split("\n", 1)
    saved = read(tmp_path, f"Sehtest März\r\n\r\n{heading.upper()}\n{rest}", "utf-16")
    assert saved.rows == read_chart_file(EXAMPLE).rows


def test_a_workbook_is_read_from_the_sheet_that_lists_observers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", 1, 2, 3, 4])
    sheet = book.create_sheet("Panel")
    for row in (["Subject", "Acuity (decimal)"], [7, 0.5]):
        sheet.append(row)
    book.save(tmp_path / "charts.xlsx")
    assert read_chart_file(tmp_path / "charts.xlsx").rows == (
        (Person("7"), (Chart(chart="acuity", logmar=0.301),)),
    )


def test_a_row_of_averages_is_not_an_observer(tmp_path):
    table = read(tmp_path, "id,logmar,stereo\nP1,-1E-01,1 200\nMean,-0.1,1200\n")
    assert table.rows == (
        (Person("P1"), (Chart(chart="acuity", logmar=-0.1), Chart(chart="stereo", arcsec=1200))),
    )
    assert "line 3" in table.notes[0]


def test_names_are_not_kept_and_the_worse_of_two_acuities_stands(tmp_path):
    table = read(tmp_path, "id,Name,logMAR,Snellen\nP1,Somebody,0.2,20/20\n")
    assert table.rows == ((Person("P1"), (Chart(chart="acuity", logmar=0.2),)),)
    assert "'Name'" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("P1,20/20\n", "line 1: no row of headings"),
        ("id,acuity\n", "0 observers"),
        ("id,acuity\nP1,20/20\np1,20/40\n", "line 3: p1 is also on line 2"),
        ("id,acuity\nP1,20/20\nP2,0.8\n", "line 3, column 2: .*opposite ways"),
        ("id,acuity\n,20/20\n", "line 2, column 1"),
        ("id,logmar\nP1,0,3\n", "line 2: more cells than headings"),
        ("id,logmar,\nP1,0,3\n", "line 2: more cells than headings"),
        ("id,stereo,colour\nP1,40", "ends within this row"),
        ("id,colour,Ishihara\nP1,pass,fail\n", "says the same as column 2"),
        ("id,colour\n" + "".join(f"P{n},pass\n" for n in range(501)), "501 observers"),
    ],
)
def test_a_bad_file_is_refused_at_its_place(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
