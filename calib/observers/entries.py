"""The entries of an observer's record."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from typing import Any, Literal, Self

from calib.observers.procedure import Answer, Response, Setting
from calib.runs.entries import RecordEntry
from calib.standards.verdict import Origin, Verdict
from patterns import SignalFormat
from patterns.vision import Photometry


class Chart(RecordEntry):
    """A result from a physical chart. It has the figures of its own kind alone."""

    TYPE = "chart"
    chart: Literal["acuity", "colour", "stereo"]
    origin: Origin = "typed"
    logmar: float | None = None
    passed: bool | None = None
    right: int | None = None
    shown: int | None = None
    arcsec: float | None = None
    """None where no depth was seen."""

    def to_line(self) -> dict[str, Any]:
        line = super().to_line()
        return {name: line[name] for name in line if line[name] is not None or name in self.model_fields_set}


class OfTest(RecordEntry):
    test: str


class Begun(OfTest):
    TYPE = "test"
    setting: dict[str, Any]

    @classmethod
    def under(cls, test: str, setting: Setting) -> Self:
        return cls(test=test, setting=asdict(setting))

    def loaded(self) -> Setting:
        photometry = Photometry(**{name: _tuples(each) for name, each in self.setting["photometry"].items()})
        setting = Setting(**{name: _tuples(each) for name, each in self.setting.items()})
        return replace(setting, format=SignalFormat(**self.setting["format"]), photometry=photometry)


class Answered(OfTest):
    TYPE = "response"
    facts: Mapping[str, Any]
    correct: str | None
    answer: Answer
    practice: bool
    elapsed_s: float
    frames: int
    dropped_frames: int

    @property
    def response(self) -> Response:
        return Response(**{each.name: getattr(self, each.name) for each in fields(Response)})


class Ended(OfTest):
    TYPE = "test_end"
    responses: int
    """Without the practice."""


class Skipped(OfTest):
    TYPE = "skipped"
    reason: str


class Earlier(OfTest):
    """In a retest, a result that an earlier screening holds. A panel reads that screening, and not this."""

    TYPE = "earlier"
    verdict: Verdict
    origin: Origin
    summary: str


class DiscomfortNotice(RecordEntry):
    TYPE = "discomfort_notice"
    accepted: bool


class Paused(RecordEntry):
    TYPE = "pause"


class Stopped(RecordEntry):
    TYPE = "abort"


class Finished(RecordEntry):
    TYPE = "end"


ON_SCREEN: tuple[type[OfTest], ...] = (Begun, Answered, Ended, Skipped)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value
