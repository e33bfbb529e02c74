import csv
import json
import re
from dataclasses import replace

import pytest
from markdown_it import MarkdownIt

from calib.errors import InputError
from calib.qualification.assessment import assess
from calib.readings import read_readings
from calib.standards.profile import load_profile, profile_names
from calib.study.methods import as_latex, as_markdown
from calib.study.publish import publish
from calib.study.sections import gather
from calib.study.verification import verify
from tests.calib.reporting.records import hdr_qualification, panel, qualification, write_report
from tests.calib.votes.simulated import simulated_votes
from tests.reports.pdf_tools import assert_well_formed, embedded_files, page_texts, text_of

CHARTS = (
    *("Mean gamma", "Error against", "Each grey's colour", "Covers", "around D65", "EBU Tech 3325 points"),
    *("White against window size", "Warm-up", "Seating plan"),
)


@pytest.fixture
def report(tmp_path):
    def write(*records, **options):
        write_report(records, tmp_path / "report.pdf", **options)
        return tmp_path / "report.pdf"

    return write


def test_a_pass_states_every_check_chart_and_part(report):
    record = qualification()
    pdf = report(record)
    assert_well_formed(pdf)
    pages, text = page_texts(pdf), text_of(pdf)
    assert "PASS Display and room meet bt500-hdtv" in pages[0]
    assert "Peak luminance 150 to 250 cd/m² 200 cd/m²" in pages[0]
    for check in assess(record).checks:
        assert check.title[1:] in text
        if check.origin is not None:
            assert check.value_text in text or check.group == "declarations"
            assert check.clause in text
    parts = ("Table 2-3", "Simple acceptance", "calib's tolerance on “low”", "serial 65-1234", "Operator 7")
    for words in (*CHARTS, *parts, "Signature", "numpy", "End of report."):
        assert words in text
    assert "simulated" not in text.lower()
    assert len({re.search(r"calib report (\S+) Page \d+ of \d+$", page)[1] for page in pages}) == 1


def test_a_failure_and_its_cure_come_before_anything_else(report):
    first = page_texts(report(qualification(391)))[0]
    assert first.index("FAIL") < first.index("Lower the backlight") < first.index("Key figures")
    assert "391 cd/m²; the limit is 150 to 250 cd/m²" in first
    assert "PASS" not in first


def test_a_gap_is_incomplete_and_charts_with_no_data_are_left_out(report):
    pdf = report(qualification(full=False, room={"illuminance_lx": None}))
    assert "INCOMPLETE" in page_texts(pdf)[0]
    assert "Room light on the screen: not measured" in page_texts(pdf)[0]
    assert [title for title in CHARTS if title in text_of(pdf)] == ["around D65", "Seating plan"]


def test_no_fault_is_dropped_from_a_crowded_first_page(report):
    seats = [{"distance_m": 1.2, "angle_deg": 35 + number} for number in range(30)]
    record = qualification(90, 3, seats=seats, room={"illuminance_lx": 300, "background_xy": [0.4, 0.39]})
    first = page_texts(report(record, *panel(3), paper="letter"))[0]
    mend = first[first.index("What to mend") :].partition("Key figures")[0]
    for check in assess(record).checks:
        assert check.title in mend or check.verdict == "pass" or not check.required
    assert "short of 12 observers" in mend


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_page_one_keeps_the_profile_and_the_measured_figures(report, paper):
    failing = page_texts(report(qualification(55, simulated=True), *panel(), paper=paper))
    assert all(words in failing[0] for words in ("Key figures", "What was tested", "Operator 7"))
    room = dict.fromkeys(("illuminance_lx", "inactive_screen_cd_m2", "background_cd_m2", "background_xy"))
    bare = page_texts(report(qualification(full=False, room=room, seats=[]), paper=paper))
    assert all(words in bare[0] for words in ("Peak luminance 150 to 250 cd/m² 200", "What was tested"))


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_a_crowded_page_one_keeps_every_required_figure_and_the_standard(report, paper):
    seats = [{"distance_m": 1.2, "angle_deg": 35 + number} for number in range(30)]
    record = qualification(90, 3, seats=seats, room={"illuminance_lx": 300}, simulated=True)
    votes = simulated_votes(
        [f"Person{number:03}" for number in range(17)], profile=load_profile("bt500-hdtv")
    )
    pdf = report(record, *panel(3), votes, paper=paper)
    figures = page_texts(pdf)[0].partition("Key figures")[2]
    for check in assess(record).checks:
        assert check.title in figures or not check.required or check.unit == "" or check.id == "panel_lines"
    assert "Recommendation ITU-R BT.500-15" in figures
    assert verify(pdf).consistent


def test_relative_readings_are_never_given_in_candelas(report):
    pdf = report(qualification(123.0, absolute=False))
    assert "Peak luminance not measured" in text_of(pdf)
    assert "123 cd/m²" not in text_of(pdf) + pdf.with_name("report-methods.md").read_text("utf-8")


def test_a_black_of_zero_is_a_bound(report):
    text = text_of(report(qualification(black=0.0)))
    assert "beyond what the meter can show" in text
    assert "black was at most" in text


def test_hdr_is_charted_in_its_own_units_and_says_that_its_limits_are_second_hand(report):
    pages = page_texts(report(hdr_qualification()))
    assert "second-hand" in pages[0]
    assert "Error against PQ" in " ".join(pages)
    assert "Gamma error" not in " ".join(pages)


@pytest.mark.parametrize("profile", profile_names())
def test_every_profile_has_a_report(report, profile):
    record = qualification(profile=profile, seats=[{"distance_m": 2}] if "bt500" in profile else [])
    assert f"{assess(record).verdict.upper()} Display and room" in page_texts(report(record))[0]


def test_one_simulated_record_marks_every_page_and_every_file(report):
    pdf = report(qualification(), *panel(), qualification(simulated=True))
    assert all("SIMULATED" in page for page in page_texts(pdf))
    assert pdf.with_name("report-methods.tex").read_text("utf-8").startswith("SIMULATED")
    for suffix in (".csv", ".ti3"):
        assert read_readings(pdf.with_name(f"report-readings-2{suffix}")).simulated


def test_the_same_records_give_the_same_bytes_in_any_order_and_from_any_folder():
    records = [qualification(), *panel()]
    moved = [replace(record, name="elsewhere") for record in reversed(records)]
    assert publish(records).pdf == publish([*moved, records[0]]).pdf


def test_observers_are_neither_printed_nor_embedded_unless_asked(report):
    records = [qualification(full=False), *panel(200)]
    pdf = report(*records)
    assert "Valid observers 200" in text_of(pdf)
    assert b"Person" not in text_of(pdf).encode() + b"".join(embedded_files(pdf).values())
    pages = page_texts(report(*records, observer_details=True))
    listing = [page for page in pages if "Person" in page]
    assert all("Observer Verdict" in page for page in listing)
    assert len(re.findall(r"Person\d{3} Pass", " ".join(listing))) == 200


def test_the_record_and_its_profile_are_embedded_whole(report):
    record = qualification()
    files = {name.split("-", 5)[5]: data for name, data in embedded_files(report(record)).items()}
    assert files["qualification-record.jsonl"] == record.to_bytes()
    assert json.loads(files["qualification-profile.json"])["checks"]["peak_luminance"]["max"] == 250
    assert json.loads(files["report.json"])["format"] == 1


@pytest.mark.parametrize(
    ("whites", "observers", "verdict"),
    [([200], 15, "pass"), ([200], 14, "incomplete"), ([400], 14, "fail"), ([200, 400], 15, "fail")],
)
def test_the_worst_part_decides(whites, observers, verdict):
    records = [*(qualification(white, full=False) for white in whites), *panel(observers)]
    assert gather(records, observer_details=False).verdict == verdict


def test_a_panel_screened_for_less_than_the_rooms_profile_asks_does_not_pass():
    room = qualification(full=False)
    stricter = room.header["profile"] | {
        "name": "ours",
        "panel": {"min_observers": 30, "experts": False, "tests": ["vt-04"]},
    }
    report = gather(
        [replace(room, header=room.header | {"profile": stricter}), *panel()], observer_details=False
    )
    assert [section.contribution.verdict for section in report.sections] == ["pass", "pass"]
    assert report.verdict == "incomplete"
    assert "the vt-04 test, at least 30 observers" in report.blocking[0].text
    assert gather([room, *panel(profile="bt500-lab")], observer_details=False).verdict == "pass"


def test_a_record_of_an_unknown_kind_is_refused():
    record = qualification(full=False)
    with pytest.raises(InputError, match="audio record has no report"):
        publish([replace(record, header=record.header | {"kind": "audio"})])


def test_markup_in_a_name_stays_text(report):
    name = "<b>R&D</b> 100% _a_ $x$ Ж"
    pdf = report(
        qualification(lab={"name": name}, display={"model": name}, seats=[{"name": name, "distance_m": 2}])
    )
    assert f"Display name Example {name}" in text_of(pdf)
    assert r"R\&D\textless{}/b" in pdf.with_name("report-methods.tex").read_text("utf-8")


def test_markdown_renders_as_the_plain_paragraph():
    text = r"A *b* _c_ `d` [e](f) <g> &amp; \h ~~i~~ #1"
    (inline,) = [
        token for token in MarkdownIt().enable("strikethrough").parse(as_markdown([text])) if token.children
    ]
    assert [(child.type, child.content) for child in inline.children] == [("text", text)]


def test_latex_has_no_live_command_and_no_symbol_that_needs_a_package():
    latex = as_latex([r"\input{x} 5 % ≤ 200 cd/m² at 30° Δu′v′ 1920 × 1080 120″"])
    assert latex.isascii()
    assert latex.startswith(r"\textbackslash{}input\{x\} 5~\% \(\leq\) 200~cd/m\(^2\)")


def test_the_methods_paragraph_claims_no_more_than_was_shown(report):
    def methods(record):
        return report(record).with_name("report-methods.md").read_text("utf-8")

    assert "Display and room met the conditions" in methods(qualification())
    assert "did not meet" in methods(qualification(391))
    unknown = methods(qualification(declarations={"pluge_set": None}, room={"illuminance_lx": None}))
    assert "Not measured: room light on the screen; black and white set with PLUGE." in unknown
    assert unknown.count("PLUGE") == 1


def test_the_readings_are_written_beside_the_report(report):
    record = qualification()
    pdf = report(record)
    with pdf.with_name("report-readings.csv").open(encoding="utf-8-sig", newline="") as file:
        assert len(list(csv.DictReader(file))) == len(record.of_type("reading"))
    assert read_readings(pdf.with_name("report-readings.ti3")).samples[0].luminance == pytest.approx(200)
