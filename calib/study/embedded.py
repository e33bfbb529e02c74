"""The files inside a report. This is a stored format: a change that is not an addition needs a new FORMAT.

Each name starts with the report's id, so that one PDF can hold several reports. The id is a digest of the
manifest, and the manifest holds a digest of every other file, so the id on each page vouches for them all.
"""

import hashlib
import json
import re
from typing import Any

from calib import __version__
from calib.study.sections import Report
from reports import Attachment

FORMAT = 1
RULES = 3
"""The revision of the judging rules. Raise it in a release that changes what any record is judged to be."""
MANIFEST = "report.json"
FILE_NAME = re.compile(r"calib-((?:[0-9A-F]{4}-){3}[0-9A-F]{4})-(.+)")


def embed(report: Report) -> tuple[str, list[Attachment]]:
    """The report's id, and its files."""
    files: dict[str, tuple[bytes, str]] = {}
    sections = []
    for section in report.sections:
        contribution, names = section.contribution, []
        for number, record in enumerate(contribution.records, start=1):
            names.append(f"{section.name}-record{f'-{number}' if number > 1 else ''}.jsonl")
            files[names[-1]] = (record.to_bytes(), f"Record: {section.kind}")
        if contribution.profile:
            profile = _as_json(contribution.profile.dump())
            files[profile_name(section.name)] = (profile, "The limits that were applied")
        stated = {"verdict": contribution.verdict, "results": _rounded(contribution.results)}
        sections.append({"name": section.name, "kind": section.kind, "records": names, **stated})
    manifest = {
        "format": FORMAT,
        "calib": __version__,
        "rules": RULES,
        **({"today": report.today.isoformat()} if report.today else {}),
        "chain": {link.id: link.state for link in report.chain},
        "verdict": report.verdict,
        "simulated": report.simulated,
        "alone": report.alone,
        "observer_details": report.observer_details,
        "sha256": {name: hashlib.sha256(data).hexdigest() for name, (data, _) in files.items()},
        "sections": sections,
    }
    files[MANIFEST] = (_as_json(manifest), "The results that the report states")
    identifier = report_id(manifest)
    return identifier, [Attachment(f"calib-{identifier}-{name}", *file) for name, file in files.items()]


def report_id(manifest: dict[str, Any]) -> str:
    digest = hashlib.sha256(json.dumps(manifest, sort_keys=True).encode()).hexdigest().upper()
    return "-".join(digest[start : start + 4] for start in range(0, 16, 4))


def footer_text(identifier: str) -> str:
    return f"calib report {identifier}"


def profile_name(section_name: str) -> str:
    return f"{section_name}-profile.json"


def _as_json(value: Any) -> bytes:
    return json.dumps(value, indent=1, allow_nan=False).encode() + b"\n"


def _rounded(value: Any) -> Any:
    """To nine digits, so that the last bits of another machine's arithmetic do not change the id."""
    if isinstance(value, dict):
        return {str(key): _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return float(f"{round(value, 12):.9g}") + 0.0 if isinstance(value, float) else value
