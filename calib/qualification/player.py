"""What a qualification's record says of the player, and the checks that follow from it.

A run that used no player has none of this, and gets none of these checks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from calib.errors import InputError
from calib.lab.model import Lab
from calib.runs.entries import RecordEntry
from calib.runs.record import Record
from calib.standards.check import Check
from calib.standards.quantities import PLAYER_CHECKS
from patterns.player import PlayerFacts
from patterns.player.output import PlayerReport
from patterns.player.playback import Playback

_UNREAD = "mpv's picture could not be read back. Set vo=gpu in the player's settings, and qualify again."
_UNPLAYED = "The run stopped before motion was played. Carry on with --resume."
_NO_RATE = "Put the clips' frame rate in the lab file, as frame_rate_hz under [test]."
_NO_REFRESH = "The desktop does not tell its refresh rate. Look it up in the display's own menu."


class MotionPlayed(RecordEntry):
    """The playback check, with the fields of `Playback`."""

    TYPE = "playback"
    size: tuple[int, int]
    rate_hz: float
    refresh_hz: float | None
    frames: int
    dropped: int
    late: int


@dataclass(frozen=True)
class PlayerEvidence:
    report: PlayerReport
    playback: Playback | None


def read_player(record: Record) -> PlayerEvidence | None:
    if (report := record.header.get("player")) is None:
        return None
    played = record.read(MotionPlayed)
    playback = played[-1].model_dump(exclude={"time"}) if played else None
    try:
        return _adapter().validate_python({"report": report, "playback": playback})
    except ValidationError:
        raise InputError(f"{record.name}: the record is damaged. Restore the file from a copy.") from None


@cache
def _adapter() -> TypeAdapter[PlayerEvidence]:
    return TypeAdapter(PlayerEvidence)


def recorded_player(record: Record) -> PlayerFacts | None:
    """The player that a qualification was measured through, or None if there was none."""
    evidence = read_player(record)
    return evidence.report.facts if evidence else None


def player_json(evidence: PlayerEvidence) -> dict[str, Any]:
    dumped = _adapter().dump_python(evidence, mode="json")
    report = dumped["report"]
    return {"name": "mpv", **report.pop("facts"), **report, "playback": dumped["playback"]}


def player_checks(evidence: PlayerEvidence | None, lab: Lab) -> Iterator[Check]:
    if evidence is None:
        return
    report, playback = evidence.report, evidence.playback
    changes = " ".join(fault.text for fault in report.faults if fault.effect == "changes")
    corrected = any(fault.effect == "corrects" for fault in report.faults)
    yield _check(
        "player_picture",
        False if changes else None if report.largest_error is None else True,
        changes or _UNREAD,
        required=True,
        note="Apart from its colour correction, which was measured with the display." if corrected else "",
    )
    if playback is None:
        yield _check("player_frames", None, _UNPLAYED)
        return
    yield _check("player_frames", playback.loss() is None, playback.loss() or "")
    if lab.test.frame_rate_hz is None:
        yield _check("player_rate", None, _NO_RATE)
    else:
        yield _check("player_rate", playback.divides_refresh(), playback.judder() or _NO_REFRESH)


def playback_caveats(evidence: PlayerEvidence | None) -> Iterator[str]:
    if evidence and evidence.playback:
        yield from filter(None, (evidence.playback.loss(), evidence.playback.judder()))


def _check(
    check_id: str, holds: bool | None, advice: str, *, required: bool = False, note: str = ""
) -> Check:
    return Check(
        id=check_id,
        title=PLAYER_CHECKS[check_id],
        group="player",
        required=required,
        verdict="not_measured" if holds is None else "pass" if holds else "fail",
        marginal=False,
        value=None,
        value_text="not measured" if holds is None else "yes" if holds else "no",
        unit="",
        limit="yes",
        clause="calib",
        source="default",
        origin=None if holds is None else "measured",
        advice="" if holds else advice,
        note=note,
    )
