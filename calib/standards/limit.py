"""One condition of a profile."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calib.files.toml import Number, Table, Text
from calib.lab.model import DistanceRule, Lab

Source = Literal["standard", "second_hand", "default", "lab"]
Standing = Literal["required", "if_broken", "advisory"]

STANDING_TEXT: dict[Standing, str] = {
    "required": "Required",
    "if_broken": "Decisive if broken",
    "advisory": "Advisory",
}
SOURCE_TEXT: dict[Source, str] = {
    "standard": "the standard's figure",
    "second_hand": "known second-hand",
    "default": "calib's default",
    "lab": "the lab's own",
}


class Limit(Table):
    clause: Text
    source: Source
    """Where the figure comes from."""
    tolerance: Literal["default", "lab"] | None = None
    """Who set `min` and `max`, where the source gives only a word or a single figure."""
    states: Text = ""
    """That word or figure."""
    required: bool = True
    counts_against: bool = False
    """It need not be measured or declared, but it fails the verdict if the record shows it broken."""
    advisory_once_read: bool = False
    """Room light: it must be read, but other checks decide whether it is too much."""
    may_widen: bool = False
    """The standard lets a lab state a wider range of its own."""
    min: Number | None = None
    max: Number | None = None
    exclusive: bool = False
    """A value on the limit fails."""
    nominal: Number | None = None
    """The figure to aim at. Above `min` with no `max`, it is one that a lab may fall short of."""
    variant: Text | None = None
    when: Literal["sdr", "hdr", "small_picture"] | None = None
    note: Text = ""
    rules: tuple[DistanceRule, ...] = ()
    """Viewing distance: the rules that a lab may choose from. Without `min` or `max`, the first is taken."""
    rule_tolerance: Annotated[Number, Field(ge=0, lt=1)] = 0.1
    apart: Number | None = None
    """Viewing distance: the one that may be used if its results are reported apart."""
    min_size: tuple[Number, Number] | None = None
    """Background extent: degrees wide and high."""
    nominal_size: tuple[Number, Number] | None = None
    widescreen: tuple[Number, Number] | None = None
    """Screen size: the range that replaces `min` and `max` on a 16:9 screen."""
    max_step: Annotated[Number, Field(gt=0, le=1)] = 0.4
    """Tone and grey tracking: the widest gap in signal between the greys that were read."""

    @property
    def standing(self) -> Standing:
        return "required" if self.required else "if_broken" if self.counts_against else "advisory"

    def applies(self, lab: Lab) -> bool:
        """A required limit is never dropped for the wrong kind of signal: it is left not measured."""
        if self.when == "small_picture":
            return lab.picture_m != lab.display.size_m and lab.picture is not None
        return self.when is None or self.required or (self.when == "hdr") == lab.display.hdr

    @model_validator(mode="after")
    def _ends_in_order(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}). Exchange them")
        return self


def basis_text(source: Source, tolerance: str | None) -> str:
    """Whose limit it is, in words."""
    if tolerance is None or tolerance == source:
        return SOURCE_TEXT[source]
    return f"{SOURCE_TEXT[source]}, {'calib' if tolerance == 'default' else 'the lab'}'s tolerance"
