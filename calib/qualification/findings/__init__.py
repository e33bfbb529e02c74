"""For each check, its value and the advice that goes with it."""

from calib.qualification.findings import (
    baseline,
    colour,
    declarations,
    doubts,
    field,
    inactive,
    luminance,
    room,
    seats,
    tone,
)
from calib.qualification.findings.finding import Finder

FINDERS: dict[str, Finder] = (
    luminance.FINDERS
    | inactive.FINDERS
    | room.FINDERS
    | seats.FINDERS
    | tone.FINDERS
    | colour.FINDERS
    | field.FINDERS
    | declarations.FINDERS
    | doubts.FINDERS
    | baseline.FINDERS
)
