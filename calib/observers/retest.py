"""Screening someone again: a folder beside their first, and what they have already shown."""

from collections.abc import Collection, Sequence
from itertools import count
from pathlib import Path

from calib.files.names import observer_key
from calib.observers.entries import Earlier
from calib.observers.panel import members
from calib.observers.results import is_screening, observer_in
from calib.runs.record import RECORD_NAME, Entry, Record, read_record


def free_name(top: Path, observer_id: str, taken: Collection[str] = ()) -> str:
    """For a new folder under `top`: P01, or else P01-2 and so on."""
    names = (observer_id if number == 1 else f"{observer_id}-{number}" for number in count(1))
    return next(name for name in names if name not in taken and not (top / name).exists())


def screenings_in(top: Path, observer_id: str) -> list[Record]:
    """That observer's, in the folders directly under `top`."""
    files = sorted(top.glob(f"*/{RECORD_NAME}"))
    own = (read_record(path) for path in files if observer_in(path) == observer_key(observer_id))
    return [record for record in own if is_screening(record)]


def carried_over(earlier: Sequence[Record], header: Entry, tested_now: Collection[str]) -> list[Earlier]:
    """The results that stand for the other tests, from screenings under the same lab and profile."""

    def setting(of: Entry) -> object:
        lab = of.get("lab", {})
        return of["simulated"], of["needs"]["profiles"][0], lab.get("lab"), lab.get("screening")

    return [
        Earlier(test=each.id, verdict=each.verdict, origin=each.origin, summary=each.summary)
        for member in members([record for record in earlier if setting(record.header) == setting(header)])
        for each in member.findings
        if each.required and each.origin and each.id not in tested_now
    ]
