"""The lines of a record as typed models, so that a field is named in one place."""

from datetime import datetime
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict


class RecordEntry(BaseModel):
    """One line after the header. A field that a released record lacks needs a default.

    >>> class Noise(RecordEntry):
    ...     TYPE = "noise"
    ...     level_dba: float
    >>> Noise(level_dba=28).to_line()
    {'type': 'noise', 'level_dba': 28.0}
    """

    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False, defer_build=True)

    TYPE: ClassVar[str]
    """The line's `type`."""
    time: datetime | None = None
    """When it was written. The writer stamps an entry that has none."""

    def to_line(self) -> dict[str, Any]:
        stamp = {"time": self.time.isoformat(timespec="milliseconds")} if self.time else {}
        return {"type": self.TYPE} | stamp | self.model_dump(mode="json", exclude={"time"})
