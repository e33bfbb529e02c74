"""`calib report` and `calib verify`, as a user runs them."""

import json
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from pypdf import PdfReader, PdfWriter

from calib.cli.parsing import parse_paper
from calib.errors import InputError
from calib.runs.finder import find_records
from calib.study import delivery
from calib.study.publish import publish
from calib.study.verification import verify
from reports import ReportError
from reports.joining import append_pdf
from reports.signing import sign_pdf
from tests.calib.observers.screenings import save
from tests.calib.reporting.records import edit_files, panel, qualification
from tests.reports.pdf_tools import assert_well_formed, page_texts, plain_pdf
from tests.support import ROOT, require, run_calib


@pytest.fixture(scope="module")
def publication():
    return publish([qualification(full=False)])


def make_certificate(folder, name):
    """Writes NAME.p12, with the password "secret", and NAME.pem."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    period = now - timedelta(days=1), now + timedelta(days=1)
    certificate = x509.CertificateBuilder(subject, subject, key.public_key(), 1, *period).sign(
        key, hashes.SHA256()
    )
    locked = serialization.BestAvailableEncryption(b"secret")
    (folder / f"{name}.p12").write_bytes(
        pkcs12.serialize_key_and_certificates(b"", key, certificate, None, locked)
    )
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    return folder / f"{name}.p12", folder / f"{name}.pem"


def test_build_attach_sign_and_verify(tmp_path):
    save(qualification(), tmp_path / "room")
    for number, record in enumerate(panel()):
        save(record, tmp_path / "screenings" / str(number))
    original = plain_pdf(tmp_path / "results.pdf").read_bytes()
    make_certificate(tmp_path, "Lab")
    options = ("--attach-to", "results.pdf", "--output", "both.pdf", "--paper", "Letter", "--sign", "Lab.p12")
    env = {"CALIB_SIGN_PASSWORD": "secret"}
    built = run_calib("report", "room", "screenings", *options, "--json", cwd=tmp_path, env=env)
    assert (built.returncode, built.stderr) == (0, "")
    result = json.loads(built.stdout)
    assert [section["name"] for section in result["sections"]] == ["qualification", "screening"]
    assert result["files"][:3] == ["both.pdf", "both-methods.md", "both-methods.tex"]
    assert (tmp_path / "results.pdf").read_bytes() == original
    assert_well_formed(tmp_path / "both.pdf")
    pages = page_texts(tmp_path / "both.pdf")
    assert pages[0] == "Our results, page 1"
    assert f"calib report {result['id']} Page 1 of" in pages[2]

    checked = run_calib("verify", "both.pdf", "--trust", "Lab.pem", cwd=tmp_path)
    assert (checked.returncode, checked.stderr) == (0, "")
    assert "Signed by Common Name: Lab" in checked.stdout


def test_a_real_bright_display_fails_and_its_report_verifies_until_it_is_changed(tmp_path, real_data):
    readings = real_data / "displays" / "dell_u2718q_bright.ti3"
    lab = ROOT / "examples" / "lab.toml"
    run_calib("check", lab, "--readings", readings, "--profile", "bt500-lab", "--out", "run", cwd=tmp_path)
    pdf = tmp_path / "run" / "report.pdf"
    for words in ("FAIL", "bt500-lab", "391 cd/m²", "Lower the backlight"):
        assert words in page_texts(pdf)[0]

    assert run_calib("report", "run", cwd=tmp_path, env={"TZ": "Asia/Tokyo"}).returncode == 1
    assert (tmp_path / "report.pdf").read_bytes() == pdf.read_bytes()

    checked = run_calib("verify", pdf)
    assert checked.returncode == 0
    assert "Verdict: FAIL" in checked.stdout
    assert "consistency, not authorship" in checked.stdout

    edited = edit_files(pdf, tmp_path / "e.pdf", ".jsonl", lambda data: data.replace(b"250.0", b"450.0"))
    checked = run_calib("verify", edited, "--json")
    assert (checked.returncode, json.loads(checked.stdout)["consistent"]) == (1, False)


def test_a_damaged_pdf_is_refused_in_one_line(tmp_path, publication):
    (tmp_path / "cut.pdf").write_bytes(publication.pdf[:5000])
    refused = run_calib("verify", "cut.pdf", cwd=tmp_path)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert refused.stderr.startswith("calib: cut.pdf: this PDF is damaged")
    assert refused.stderr.count("\n") == 1


def test_a_character_with_no_font_gets_a_warning_that_names_the_cure():
    (warning,) = publish([qualification(full=False, lab={"name": "Room \U00030edd"})]).warnings
    assert "U+30EDD" in warning
    assert "--font" in warning


def test_nothing_is_overwritten_unasked(tmp_path, publication, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = tmp_path / "report-methods.tex"
    own.write_text("edited by the lab")
    for _ in range(2):
        assert delivery.deliver(publication.report.records, None)[1][0].name == "report-2.pdf"
    with pytest.raises(InputError, match=r"report-methods\.tex is already there.*--force"):
        delivery.deliver(publication.report.records, tmp_path / "report.pdf", force=False)
    assert own.read_text() == "edited by the lab"
    assert not (tmp_path / "report.pdf").exists()
    delivery.deliver(publication.report.records, tmp_path / "report.pdf", force=True)
    assert "55-inch" in own.read_text("utf-8")


def test_the_labs_document_is_never_the_output(tmp_path):
    host = plain_pdf(tmp_path / "results.pdf")
    with pytest.raises(InputError, match="never changed"):
        delivery.deliver([], tmp_path / ".." / tmp_path.name / "results.pdf", attach_to=host, force=True)
    with pytest.raises(InputError, match=r"ends in \.pdf"):
        delivery.deliver([], tmp_path / "record.jsonl")


def test_the_paper_follows_the_labs_document_unless_it_is_named(tmp_path, publication):
    host = plain_pdf(tmp_path / "results.pdf", pagesize=(612, 792))
    chosen = []
    for options in ({}, {"attach_to": host}, {"attach_to": host, "paper": parse_paper(" A4")}):
        delivery.deliver(publication.report.records, tmp_path / "out.pdf", force=True, **options)
        chosen.append(
            {595: "a4", 612: "letter"}[round(PdfReader(tmp_path / "out.pdf").pages[-1].mediabox.width)]
        )
    assert chosen == ["a4", "letter", "a4"]
    with pytest.raises(InputError, match="a4 and letter"):
        parse_paper("a3")


def test_a_folder_with_no_record_is_not_passed_over(tmp_path):
    room = save(qualification(full=False), tmp_path / "room")
    (tmp_path / "empty").mkdir()
    for name in ("empty", "absent"):
        with pytest.raises(InputError, match=f"{name}: there is no"):
            find_records([room, tmp_path / name])


class TestSignatures:
    @pytest.fixture
    def signed(self, tmp_path, publication):
        key, _ = make_certificate(tmp_path, "Lab")
        (tmp_path / "signed.pdf").write_bytes(sign_pdf(publication.pdf, key, "secret"))
        return tmp_path / "signed.pdf"

    def test_poppler_accepts_it(self, signed):
        require("pdfsig")
        found = subprocess.run(
            ["pdfsig", "-nocert", signed], capture_output=True, text=True, timeout=120
        ).stdout
        assert "Signature is Valid" in found
        assert "Total document signed" in found

    def test_it_is_trusted_only_by_its_own_certificate(self, signed, tmp_path):
        alone = verify(signed)
        assert alone.consistent
        assert [(one.intact, one.trusted) for one in alone.signatures] == [(True, False)]
        assert verify(signed, [tmp_path / "Lab.pem"]).signatures[0].trusted
        assert not verify(signed, [make_certificate(tmp_path, "Other")[1]]).consistent

    def test_trust_needs_a_signature(self, tmp_path, publication):
        (tmp_path / "plain.pdf").write_bytes(publication.pdf)
        assert not verify(tmp_path / "plain.pdf", [make_certificate(tmp_path, "Lab")[1]]).consistent

    def test_a_changed_byte_breaks_it(self, signed):
        signed.write_bytes(signed.read_bytes().replace(b"(Video quality group)", b"(Audio quality group)"))
        assert "has changed since" in verify(signed).problems[0]

    def test_a_page_added_afterwards_breaks_it(self, signed):
        writer = PdfWriter(signed, incremental=True)
        writer.add_blank_page()
        writer.write(signed)
        assert "has changed since" in verify(signed).problems[0]

    def test_without_pyhanko_it_does_not_verify(self, signed, monkeypatch):
        monkeypatch.setattr("reports.signing.find_spec", lambda _: None)
        found = verify(signed)
        assert "NOT checked" in found.notes[-1]
        assert (found.exit_status, found.consistent, found.outcome().verdict) == (3, False, "incomplete")
        with pytest.raises(ReportError, match=r"bt500-calib\[sign\]"):
            verify(signed, [signed.with_name("Lab.pem")])

    def test_a_signed_document_is_not_added_to(self, signed, publication):
        with pytest.raises(ReportError, match="would break its signature"):
            append_pdf(signed, publication.pdf, "Report")

    def test_unusable_keys_and_certificates_are_refused(self, signed, publication):
        for key, password in (("Lab.p12", "wrong"), ("Lab.p12", None), ("Lab.pem", "secret")):
            with pytest.raises(ReportError, match="password is wrong, or"):
                sign_pdf(publication.pdf, signed.with_name(key), password)
        with pytest.raises(ReportError, match="not a certificate"):
            verify(signed, [signed.with_name("Lab.p12")])
