"""Whoever follows a run from afar, such as on a phone beside the meter. They decide nothing."""

from collections.abc import Sequence

from calib.lab.aim import Aim
from calib.qualification.adjust.aims import Aims
from calib.qualification.adjust.readout import Bar, Range
from calib.qualification.steps import ROOM_LIGHT, WALL, Step
from calib.standards.check import Check
from instruments import Reading


class Onlooker:
    """This one sees nothing."""

    def begins(self, heading: str, done: int, total: int) -> None:
        """A stage, after `done` of `total`."""

    def aims(self, aim: Aim | None) -> None:
        """Where the meter goes. None for a stage that needs no meter."""

    def reads(self, label: str, text: str, target: Bar | None) -> None:
        """The newest reading."""

    def judges(self, checks: Sequence[Check]) -> None:
        """The required checks that a stage has just settled."""


def target_of(step: Step, reading: Reading, aims: Aims, white: Reading | None) -> Bar | None:
    """The reading against its range, for those that have a range of their own."""
    allowed: Range | None = None
    if step.name == "white" and step.aim == Aim():
        limit = aims.profile.checks.get("peak_luminance")
        allowed = aims.peak if limit and not limit.variant else None
    elif step.name == "black" and white and (most := aims.most_black_cd_m2(white.value)):
        allowed = Range(None, most, 0)
    elif step.name == WALL and white:
        allowed = aims.wall(white.value)
    elif step.name == ROOM_LIGHT and (light := aims.profile.checks.get("room_illuminance")) and light.max:
        allowed = Range(light.min, light.max, 0)
    if allowed is None or reading.too_dark:
        return None
    return Bar(
        "Target", reading.value, f"{allowed.text()} {'lx' if step.name == ROOM_LIGHT else 'cd/m²'}", allowed
    )
