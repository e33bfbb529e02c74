"""A guided run and a live readout, as the console's page is told of them."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from calib.cli.remote import mirror
from calib.lab.aim import Aim
from calib.qualification.adjust.readout import Bar, Readout, share_of_bar
from calib.qualification.onlooker import Onlooker
from calib.standards.check import Check


class RemoteOnlooker(Onlooker):
    def begins(self, heading: str, done: int, total: int) -> None:
        mirror(heading=heading, progress=[done, total], readout=None)

    def aims(self, aim: Aim | None) -> None:
        mirror(aim=aim and asdict(aim))

    def reads(self, label: str, text: str, target: Bar | None) -> None:
        mirror(readout={"label": label, "text": text, "bars": [_bar(target)] if target else [], "advice": ""})

    def judges(self, checks: Sequence[Check]) -> None:
        rows = [
            {"label": c.label, "text": c.value_text, "verdict": c.verdict}
            | {"note": "" if c.limit_with_unit in ("yes", "no") else c.limit_with_unit}
            for c in checks
        ]
        mirror(results=rows)


def mirror_readout(label: str, readout: Readout) -> None:
    bars = list(map(_bar, readout.bars))
    advice = readout.advice if readout.on_target else f"{readout.advice} {readout.hint}".strip()
    mirror(readout={"label": label, "text": "", "bars": bars, "advice": advice})


def _bar(bar: Bar) -> dict[str, Any]:
    """Places run from 0 to 1 along the bar."""
    low, at, high = map(share_of_bar, (-1, bar.position, 1))
    return {"label": bar.label, "text": bar.text, "low": low, "at": at, "high": high, "holds": bar.on_target}
