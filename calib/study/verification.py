"""Checking that a report still says what its embedded records give.

Nothing is drawn again, so a later release may lay reports out differently and still verify this one.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any

from calib.errors import InputError
from calib.qualification.evidence import read_evidence
from calib.runs import claims
from calib.runs.join import KINDS
from calib.runs.outcome import Outcome, plain_check
from calib.runs.record import Record, parse_record
from calib.standards.verdict import EXIT_STATUS, Verdict, overall
from calib.study import embedded
from calib.study.composition import STAMP, appendix, body
from calib.study.differences import differences, shown
from calib.study.sections import Report, assemble
from reports.reading import Claim, Contents, Sheet, read_pdf
from reports.signing import NEEDS_EXTRA, Signature, can_sign, check_signatures

_MANIFEST_FIELDS = {"format", "calib", "verdict", "simulated", "observer_details", "sha256", "sections"}


@dataclass(frozen=True)
class CheckedReport:
    id: str
    pages: list[int]
    verdict: Verdict | None
    """Computed again, or as stated if it is from older rules. None where the records cannot be read."""
    simulated: bool | None
    records: int
    claims: int
    """How many printed verdicts and figures were compared."""
    problems: list[str]
    rules: int = embedded.RULES
    """The revision of the judging rules under which it was made."""
    verdict_today: Verdict | None = None
    corrections: tuple[str, ...] = ()
    """The checks to which today's rules give another verdict."""


@dataclass(frozen=True)
class Verification:
    reports: list[CheckedReport]
    signatures: list[Signature]
    problems: list[str]
    """With the file as a whole."""
    notes: list[str]
    unchecked_signature: bool = False
    """The file is signed, and this install cannot tell whether it has changed since."""

    @property
    def consistent(self) -> bool:
        sound = not self.problems and not any(report.problems for report in self.reports)
        return sound and not self.unchecked_signature

    @property
    def exit_status(self) -> int:
        return EXIT_STATUS["pass" if self.consistent else self._doubt]

    @property
    def _doubt(self) -> Verdict:
        return "fail" if self.problems or any(report.problems for report in self.reports) else "incomplete"

    def outcome(self) -> Outcome:
        """Its verdict is a pass only where the file is consistent and its reports pass, then and today."""
        problems = [*self.problems, *(problem for report in self.reports for problem in report.problems)]
        checks = [
            plain_check(
                "consistent",
                "Consistent",
                "pass" if self.consistent else self._doubt,
                " ".join(problems or self.notes[-1:]),
            )
        ]
        checks += [
            plain_check(
                r.id, f"Report {r.id}", overall(v or "incomplete" for v in (r.verdict, r.verdict_today))
            )
            for r in self.reports
        ]
        verdict, simulated = overall(c["verdict"] for c in checks), any(r.simulated for r in self.reports)
        fields = {"consistent": self.consistent} | asdict(self)
        return Outcome("verification", verdict, simulated, checks, fields=fields)


def verify(path: Path, trusted: Sequence[Path] = ()) -> Verification:
    """Check every report in the PDF. With `trusted` certificates, one of them must have signed it."""
    contents = read_pdf(path, embedded.FILE_NAME)
    files: dict[str, dict[str, list[bytes]]] = {}
    for name, copies in contents.files.items():
        if match := embedded.FILE_NAME.fullmatch(name):
            files.setdefault(match[1], {})[match[2]] = copies
    sheets = [sheet for sheet in contents.sheets if sheet.document.startswith(embedded.footer_text(""))]
    if not files:
        raise InputError(_foreign_message(path, has_pages=bool(sheets)))
    identifiers = dict.fromkeys([*(sheet.document.split()[-1] for sheet in sheets), *files])
    reports = [
        _check_report(path, one, files.get(one, {}), [s for s in sheets if s.document.endswith(one)])
        for one in identifiers
    ]
    notes = [
        f"Page {sheet.page} has comments or marks, which are not checked."
        for sheet in sheets
        if sheet.annotated
    ]
    if others := contents.page_count - len(sheets):
        notes.append(
            f"Pages that are no part of a report are not checked ({others} of {contents.page_count})."
        )
    if contents.signed and not can_sign() and not trusted:
        return Verification(reports, [], [], [*notes, f"The signature was NOT checked. {NEEDS_EXTRA}"], True)
    return Verification(reports, *_check_signatures(path, contents, trusted), notes)


def _foreign_message(path: Path, *, has_pages: bool) -> str:
    if has_pages:
        return (
            f"{path}: the report's embedded record has been dropped, as printing and most PDF joiners do. "
            "Ask for the original, or join the documents with `calib report --attach-to`."
        )
    return f"{path}: there is no calib report in this PDF. Name a report.pdf, or a PDF with one attached."


def _check_signatures(
    path: Path, contents: Contents, trusted: Sequence[Path]
) -> tuple[list[Signature], list[str]]:
    signatures = check_signatures(path, trusted) if contents.signed or trusted else []
    problems = [f"The file has changed since {one.signer} signed it." for one in signatures if not one.intact]
    if trusted and not problems and not any(signature.trusted for signature in signatures):
        problems.append("No trusted certificate has signed this file, or that certificate is out of date.")
    return signatures, problems


def _check_report(
    path: Path, identifier: str, files: dict[str, list[bytes]], sheets: list[Sheet]
) -> CheckedReport:
    pages = [sheet.page for sheet in sheets]
    problems = list(_page_problems(sheets))
    problems += [
        f"Two different files are embedded as {name}." for name in files if len(set(files[name])) > 1
    ]
    manifest = _read_manifest(path, files)
    if manifest is None:
        problems.append(f"The embedded {embedded.MANIFEST} is missing or damaged.")
        return CheckedReport(identifier, pages, None, None, 0, 0, problems)
    if embedded.report_id(manifest) != identifier:
        problems.append(
            f"The embedded {embedded.MANIFEST} has been changed: it does not give the report's id."
        )
    try:
        problems += _file_problems(manifest, files)
        revision = manifest.get("rules", 1)
        report = _compute_again(manifest, files)
        stated, results = _stated(manifest), _results(report)
        printed = [(sheet, claim) for sheet in sheets for claim in sheet.claims]
        problems += _edited_limits(report)
        if revision == embedded.RULES:
            problems += _claim_problems(
                printed, results, claims.claimed_texts([*body(report), *appendix(report)])
            )
            problems += _result_problems(stated, results)
        else:
            problems += _claim_problems(printed, stated, {})
        corrections = tuple(_changed_checks(stated, results)) if revision < embedded.RULES else ()
    except Exception as error:  # noqa: BLE001 - an altered record can break the computation in any way
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        problems.append(f"The results cannot be computed from what is embedded ({cause}).")
        return CheckedReport(identifier, pages, None, None, 0, 0, problems)
    if report.simulated:
        problems += [
            f"Page {s.page} is not marked {STAMP}, but should be." for s in sheets if STAMP not in s.text
        ]
    return CheckedReport(
        identifier,
        pages,
        manifest["verdict"] if revision < embedded.RULES else report.verdict,
        report.simulated,
        len(report.records),
        len(printed),
        problems,
        revision,
        report.verdict,
        corrections,
    )


def _read_manifest(path: Path, files: dict[str, list[bytes]]) -> dict[str, Any] | None:
    try:
        manifest = json.loads(files[embedded.MANIFEST][-1])
        newer = manifest["format"] > embedded.FORMAT or manifest.get("rules", 1) > embedded.RULES
        newer |= any(section["kind"] not in KINDS for section in manifest["sections"])
    except (LookupError, TypeError, ValueError, RecursionError):
        return None
    if newer:
        raise InputError(f"{path}: this report comes from a newer calib. Upgrade calib to verify it.")
    return dict(manifest) if set(manifest) >= _MANIFEST_FIELDS else None


def _page_problems(sheets: list[Sheet]) -> Iterator[str]:
    if not sheets:
        yield "The report's pages are missing, or have been redrawn by another program."
        return
    if missing := sorted(set(range(1, min(sheets[0].count, 100_000) + 1)) - {s.number for s in sheets}):
        yield f"Of the report's {sheets[0].count} pages, these are missing: {', '.join(map(str, missing))}."
    elif not any(claim.name == "verdict" for sheet in sheets for claim in sheet.claims):
        yield "The report's verdict is no longer on its first page."
    elif (
        any(sheet.number != place % sheet.count + 1 for place, sheet in enumerate(sheets))
        or len(sheets) % sheets[0].count
    ):
        yield "The report's pages are out of order, or one is there twice."
    for sheet in sheets:
        if sheet.cropped:
            yield f"Page {sheet.page} is cropped, so that some of its text cannot be seen."
        if not sheet.intact:
            yield f"Page {sheet.page} has been changed since the report was made."


def _file_problems(manifest: dict[str, Any], files: dict[str, list[bytes]]) -> Iterator[str]:
    for name, digest in manifest["sha256"].items():
        if name not in files:
            yield f"The embedded {name} is missing."
        elif hashlib.sha256(files[name][-1]).hexdigest() != digest:
            yield f"The embedded {name} has been changed since the report was made."


def _compute_again(manifest: dict[str, Any], files: dict[str, list[bytes]]) -> Report:
    def record(name: str) -> Record:
        return parse_record(files.get(name, [b""])[-1], name)

    groups = [(section["kind"], list(map(record, section["records"]))) for section in manifest["sections"]]
    today = date.fromisoformat(manifest["today"]) if "today" in manifest else None
    alone = manifest.get("alone", sum(len(records) for _, records in groups) == 1)
    return assemble(
        groups, observer_details=bool(manifest["observer_details"]), alone=bool(alone), today=today
    )


def _changed_checks(stated: dict[str, Any], today: dict[str, Any]) -> Iterator[str]:
    """The verdicts, of checks, parts and links, that today's rules give otherwise."""
    then, now = dict(_verdicts(stated, ())), dict(_verdicts(today, ()))
    for path in then | now:
        was, is_now = then.get(path), now.get(path)
        if path and was != is_now and {was, is_now} not in ({None, "pass"}, {None, "holds"}):
            change = f"{was or 'not checked'} then, and {is_now or 'not checked'} today"
            yield f"{'/'.join(path)}: {change.replace('_', ' ')}."


def _verdicts(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    if path == ("chain",):
        yield from (((*path, link), state) for link, state in value.items())
    elif isinstance(value, dict):
        if isinstance(value.get("verdict"), str) and value.get("required", True):
            yield path, value["verdict"]
        for key, item in value.items():
            yield from _verdicts(item, path if key == "checks" else (*path, key))
    elif isinstance(value, list | tuple):
        for number, item in enumerate(value):
            yield from _verdicts(item, (*path, claims.item_key(item) or str(number)))


def _edited_limits(report: Report) -> Iterator[str]:
    for record in report.records:
        if record.kind == "qualification" and (applied := read_evidence(record).applied).edited:
            yield applied.edit_text


def _results(report: Report) -> dict[str, Any]:
    """All that a claim's path can lead to."""
    sections = {s.name: {"verdict": s.contribution.verdict} | s.contribution.results for s in report.sections}
    chain = {link.id: link.state for link in report.chain}
    return {"verdict": report.verdict, "simulated": report.simulated, "chain": chain} | sections


def _stated(manifest: dict[str, Any]) -> dict[str, Any]:
    """As `_results` gave them when the report was made."""
    sections = {each["name"]: {"verdict": each["verdict"]} | each["results"] for each in manifest["sections"]}
    return {name: manifest.get(name, {}) for name in ("verdict", "simulated", "chain")} | sections


def _result_problems(stated: dict[str, Any], results: dict[str, Any]) -> Iterator[str]:
    for name, value in stated.items():
        yield from differences(value, results[name], name)


def _claim_problems(
    printed: list[tuple[Sheet, Claim]], results: dict[str, Any], expected: dict[str, set[str]]
) -> Iterator[str]:
    for sheet, claim in printed:
        if claim.covered:
            yield f"Page {sheet.page} has a note or a shape over {claim.name}."
        wordings = sorted(expected.get(claim.name, ()))
        if any(claims.same_words(claim.text, wording) for wording in wordings):
            continue
        try:
            value = claims.look_up(results, claim.name)
        except LookupError:
            if not wordings:
                continue  # an earlier release printed it; the page's seal still vouches for it
            value = None
        else:
            if claims.states(claim.text, value):
                continue
        given = shown(wordings[0] if wordings else value)
        yield f"Page {sheet.page} shows {shown(claim.text)} for {claim.name}, but the record gives {given}."
