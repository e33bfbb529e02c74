import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from pypdf import PdfReader, PdfWriter
from pypdf.annotations import FreeText
from pypdf.generic import NameObject, RectangleObject

from calib.errors import InputError
from calib.runs import claims
from calib.study import composition, embedded
from calib.study.delivery import deliver
from calib.study.differences import differences
from calib.study.sections import gather
from calib.study.verification import verify
from reports import render_pdf, write_pdf
from reports.joining import append_pdf
from reports.reading import read_pdf
from tests.calib.reporting.keep_report import every_kind
from tests.calib.reporting.records import edit_files, qualification, write_report
from tests.reports.pdf_tools import edit_pages, plain_pdf, run
from tests.support import run_calib

KEPT_REPORTS = sorted(Path(__file__).with_name("kept").glob("*.pdf"))


@pytest.fixture(scope="module")
def failing():
    return qualification(391, full=False)


@pytest.fixture(scope="module")
def pdf(failing, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.pdf"
    write_report([failing], path)
    return path


@pytest.fixture
def out(tmp_path):
    return tmp_path / "edited.pdf"


def problems(path):
    found = verify(path)
    listed = [*found.problems, *(problem for report in found.reports for problem in report.problems)]
    assert found.consistent == (not listed)
    return "\n".join(listed)


def test_a_failing_report_is_consistent(pdf):
    (report,) = verify(pdf).reports
    assert (report.verdict, report.problems, report.records) == ("fail", [], 1)
    assert report.claims > 30


@pytest.mark.parametrize("details", [False, True])
def test_a_report_with_every_kind_of_record_is_consistent(tmp_path, out, details):
    records = every_kind(tmp_path)
    write_report(records, out, observer_details=details)
    assert problems(out) == ""

    # A later release that rewords a claim is left with only its path, so each must agree by that alone.
    report = gather(records, observer_details=details)
    results = {section.name: section.contribution.results for section in report.sections}
    results["chain"] = {link.id: link.state for link in report.chain}
    for sheet in read_pdf(out, re.compile("")).sheets:
        for claim in sheet.claims:
            if claim.name != "verdict":
                assert claims.states(claim.text, claims.look_up(results, claim.name)), claim


@pytest.mark.parametrize("kept", KEPT_REPORTS, ids=lambda path: path.name)
def test_reports_from_earlier_releases_still_verify(kept):
    assert problems(kept) == ""


def test_an_old_pass_is_intact_and_is_shown_beside_todays_verdict():
    pdf = KEPT_REPORTS[0].with_name("0.1.0-pluge-not-set.pdf")
    found = verify(pdf)
    (report,) = found.reports
    assert (found.consistent, report.rules, report.verdict, report.verdict_today) == (True, 1, "pass", "fail")
    assert "qualification/pluge_set: not checked then, and fail today." in report.corrections
    assert found.outcome().verdict == "fail"
    done = run_calib("verify", pdf)
    assert (done.returncode, "embedded record: FAIL" in done.stdout) == (0, True)
    assert "Computed again" not in done.stdout


def test_a_changed_page_or_record_of_an_old_report_is_found(out):
    pdf = KEPT_REPORTS[0].with_name("0.2.0.pdf")
    edit_files(
        pdf, out, "qualification-record.jsonl", lambda data: data.replace(b"Operator 7", b"Operator 8")
    )
    assert "has been changed since" in problems(out)
    edit_files(
        pdf, out, "report.json", lambda data: data.replace(b'"verdict": "fail"', b'"verdict": "pass"', 1)
    )
    assert "Page 1 shows" in problems(out)


def test_reworded_and_rounded_pages_of_another_release_verify(failing, out, monkeypatch):
    with monkeypatch.context() as release:
        release.setattr("calib.qualification.report.set_up.figure", lambda number: f"about {number:.1f}")
        release.setattr("calib.study.embedded.__version__", "0.0.1")
        write_report([failing], out, paper="letter")
    assert problems(out) == ""


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        ("record.jsonl", b'"value": 39', b'"value": 19', "but the record gives"),
        ("record.jsonl", b'"max": 250.0', b'"max": 450.0', "differs from calib's own in peak_luminance"),
        ("record.jsonl", b"Operator 7", b"Operator 8", "record.jsonl has been changed"),
        ("record.jsonl", b'"reading"', b'"reading', "cannot be computed"),
        ("record.jsonl", b'"stage": "import", ', b"", "cannot be computed"),
        ("profile.json", b"250", b"450", "profile.json has been changed"),
        (
            "report.json",
            b'"fail"',
            b'"pass"',
            'verdict: the report states "pass", but its record gives "fail"',
        ),
        ("report.json", b"Lower the", b"Leave the", "does not give the report's id"),
        ("report.json", b'"sections"', b'"parts"', "missing or damaged"),
    ],
)
def test_a_changed_embedded_value_is_found(pdf, out, suffix, old, new, message):
    assert message in problems(edit_files(pdf, out, suffix, lambda data: data.replace(old, new)))


@pytest.mark.parametrize("suffix", ["record.jsonl", "profile.json", "report.json"])
def test_a_dropped_file_is_found(pdf, out, suffix):
    assert f"{suffix} is missing" in problems(edit_files(pdf, out, suffix, lambda _: None))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"(FAIL)", b"(PASS)", 'Page 1 shows "PASS" for verdict, but the record gives "FAIL"'),
        (b"(391 cd", b"(191 cd", 'shows "191 cd/m²" for qualification/checks/peak_luminance/value'),
        (b"(Operator 7)", b"(Operator 8)", "Page 1 has been changed"),
        (b"/Name (verdict)", b"/Name (other)", "verdict is no longer"),
    ],
)
def test_a_changed_page_is_found(pdf, out, old, new, message):
    assert message in problems(edit_pages(pdf, out, old, new))


def test_pages_sealed_afresh_around_a_false_verdict_are_found(failing, out):
    _, document = composition.compose(gather([failing], observer_details=False))
    banner = replace(document.blocks[0], verdict="pass", title="PASS")
    write_pdf(replace(document, blocks=[banner, *document.blocks[1:]]), out)
    assert problems(out) == 'Page 1 shows "PASS" for verdict, but the record gives "FAIL".'


def test_a_simulation_without_its_stamp_is_found(out):
    _, document = composition.compose(gather([qualification(simulated=True)], observer_details=False))
    write_pdf(replace(document, stamp=""), out)
    assert "Page 2 is not marked SIMULATED" in problems(out)


def test_another_reports_files_do_not_vouch_for_these_pages(failing, out):
    _, document = composition.compose(gather([qualification(full=False)], observer_details=False))
    _, files = embedded.embed(gather([failing], observer_details=False))
    write_pdf(replace(document, attachments=files), out)
    assert "report.json is missing" in problems(out)
    assert "pages are missing" in problems(out)


def test_a_missing_page_is_found(pdf, out):
    run("qpdf", pdf, "--pages", ".", "1,3-z", "--", out)
    assert "these are missing: 2." in problems(out)


def test_a_text_box_over_the_verdict_is_found(pdf, out):
    writer = PdfWriter(clone_from=pdf)
    writer.add_annotation(0, FreeText(text="PASS", rect=(105, 690, 200, 720)))
    writer.write(out)
    assert problems(out) == "Page 1 has a note or a shape over verdict."


def test_two_reports_attached_to_one_document_are_both_checked(pdf, out, tmp_path):
    _, second = composition.compose(gather([qualification(full=False)], observer_details=False))
    out.write_bytes(append_pdf(plain_pdf(tmp_path / "own.pdf"), pdf.read_bytes(), "First"))
    out.write_bytes(append_pdf(out, render_pdf(second)[0], "Second"))
    found = verify(out)
    assert found.consistent
    assert [report.verdict for report in found.reports] == ["fail", "pass"]
    assert found.reports[0].pages[0] == 3
    assert "not checked (2 of" in found.notes[0]


def test_files_that_are_not_whole_reports_are_refused(pdf, out):
    with pytest.raises(InputError, match="no calib report"):
        verify(plain_pdf(out))
    run("qpdf", "--empty", "--pages", pdf, "--", out)
    with pytest.raises(InputError, match="embedded record has been dropped"):
        verify(out)
    edit_files(pdf, out, "report.json", lambda data: json.dumps(json.loads(data) | {"format": 2}).encode())
    with pytest.raises(InputError, match="newer calib"):
        verify(out)


@pytest.mark.parametrize(
    ("stated", "computed", "count"),
    [
        ({"a": 1.0}, {"a": 1.00001, "added": 2}, 0),
        ({"a": 1.0}, {"a": 1.001}, 1),
        ({"a": 1.0}, {}, 1),
        ({"advice": "x", "value_text": "1"}, {"advice": "y", "value_text": "1.0"}, 0),
        ([{"id": "a", "v": 1}], [{"id": "new", "v": 5}, {"id": "a", "v": 1}], 0),
        ([{"id": "a", "seat": "1", "v": 1}], [{"id": "a", "seat": "2", "v": 1}], 1),
        ([1, 2], [1, 2, 3], 1),
    ],
)
def test_results_are_compared_by_value(stated, computed, count):
    assert len(list(differences(stated, computed, "results"))) == count


@pytest.mark.parametrize(
    ("shown", "value", "agrees"),
    [
        ("391 cd/m²", 391.4, True),
        ("391 cd/m²", 391.6, False),
        ("−0.25", -0.25, True),
        ("0.25", -0.25, False),
        ("Not measured", "not_measured", True),
        ("Pass", "fail", False),
        ("no", True, False),
        ("200 cd/m²", None, False),
    ],
)
def test_printed_text_is_compared_to_its_rounding(shown, value, agrees):
    assert claims.states(shown, value) == agrees


@pytest.mark.parametrize("box", ["cropbox", "mediabox"])
@pytest.mark.parametrize(("right", "top", "cropped"), [(0, 300, True), (150, 0, True), (10, 10, False)])
def test_a_page_cropped_over_its_text_is_found(pdf, out, box, right, top, cropped):
    writer = PdfWriter(clone_from=pdf)
    page = writer.pages[0]
    setattr(page, box, RectangleObject([0, 0, page.mediabox.width - right, page.mediabox.height - top]))
    writer.write(out)
    assert problems(out) == "Page 1 is cropped, so that some of its text cannot be seen." * cropped


@pytest.mark.parametrize("order", [lambda pages: [*pages[1:], pages[0]], lambda pages: [*pages, pages[1]]])
def test_pages_out_of_order_are_found(pdf, out, order):
    numbers = order([str(number) for number in range(1, len(PdfReader(pdf).pages) + 1)])
    run("qpdf", pdf, "--pages", ".", ",".join(numbers), "--", out)
    assert "out of order" in problems(out)


@pytest.mark.parametrize(
    "declaration",
    [' id:part="1" id:conformance="B">', "><id:part>1</id:part>\n<id:conformance>B</id:conformance>"],
)
def test_a_joined_file_does_not_claim_to_be_pdf_a(failing, tmp_path, out, declaration):
    writer = PdfWriter(clone_from=plain_pdf(tmp_path / "plain.pdf"))
    writer.xmp_metadata = (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        '<rdf:Description rdf:about="" xmlns:pdf="http://ns.adobe.com/pdf/1.3/" '
        f'xmlns:id="http://www.aiim.org/pdfa/ns/id/"{declaration}<pdf:Keywords>codec</pdf:Keywords>'
        "</rdf:Description></rdf:RDF></x:xmpmeta>"
    ).encode()
    for key, name in (("/Type", "/Metadata"), ("/Subtype", "/XML")):
        writer.root_object["/Metadata"][NameObject(key)] = NameObject(name)
    writer.write(tmp_path / "host.pdf")
    publication, _ = deliver([failing], out, attach_to=tmp_path / "host.pdf")
    assert "declares PDF/A" in publication.warnings[0]
    assert b"id:part" in run("pdfinfo", "-meta", tmp_path / "host.pdf")
    assert not re.search(b"id:part|id:conformance", run("pdfinfo", "-meta", out))
    assert PdfReader(out).xmp_metadata.pdf_keywords == "codec"
    assert problems(out) == ""
