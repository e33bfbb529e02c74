"""From a row of a table to a sample."""

import re
from dataclasses import replace
from datetime import date, datetime, time
from functools import lru_cache
from typing import cast, get_args

from calib.display.samples import Role, Sample, Triple
from calib.errors import Advice, InputError
from calib.files.dates import DATE_HEADINGS, day_in
from calib.files.tables import Row, Table
from calib.files.text import quoted
from calib.readings.draft import Scale
from calib.readings.exports import DETAIL_COLUMNS
from calib.readings.headings import Heading
from calib.readings.units import in_cd_m2

_EMPTY = {"", "-", "--", "---", "–", "—", "nan", "na", "n/a", "#n/a", "null", "none", "#div/0!"}
_TRUE = {"true", "yes", "1", "wahr", "vrai"}
_FALSE = {"false", "no", "0", "falsch", "faux"}
_DATE_LABEL = re.compile(r"\W*([^\W\d]+)")
_TIME_HEADINGS = ("timestamp_utc", "timestamp", "datetime", "date", "time")


class RowReader:
    def __init__(
        self, table: Table, columns: dict[str, Heading], headings: list[str], unit: str | None
    ) -> None:
        self._table, self._columns = table, columns
        self._extras = {_squeezed(text): index for index, text in enumerate(headings)}
        self._signal = [columns.get(key) or columns["level"] for key in "RGB"]
        self._brightness = columns.get("luminance") or columns["Y"]
        self._colour = [
            heading for key, heading in columns.items() if key in ("X", "Z", "x", "y", "u'", "v'")
        ]
        self.is_own_export = all(_squeezed(heading) in self._extras for heading in DETAIL_COLUMNS)
        self._to_cd_m2 = in_cd_m2(unit) or 1.0

    def extra(self, row: Row, heading: str) -> str:
        column = self._extras.get(_squeezed(heading))
        return "" if column is None else row.cell(column)

    def is_simulated(self, row: Row) -> bool:
        return self.extra(row, "simulated").casefold() in _TRUE

    def reason_to_skip(self, row: Row) -> str | None:
        if self.extra(row, "patch_nits").casefold() not in _EMPTY:
            return "patch_nits marks an HDR patch, whose RGB is a placeholder"
        if (self.extra(row, "is_valid") or self.extra(row, "valid")).casefold() in _FALSE:
            return "marked as not valid"
        if _all_empty(row, [self._brightness, *self._colour]):
            return "no value was measured"
        return "no signal is given" if _all_empty(row, self._signal) else None

    def stated_scale(self, rows: list[Row]) -> Scale | None:
        per_cent = {row.cell(heading.index).endswith("%") for row in rows for heading in self._signal}
        scales = {heading.scale for heading in self._signal}
        return Scale(0, 100) if True in per_cent else scales.pop() if len(scales) == 1 else None

    def time(self, row: Row) -> datetime | None:
        for heading in _TIME_HEADINGS:
            try:
                return datetime.fromisoformat(self.extra(row, heading))
            except ValueError:
                continue
        return _noon(next(filter(None, (day_in(self.extra(row, name)) for name in DATE_HEADINGS)), None))

    def luminance(self, row: Row) -> float:
        if row.cell(self._brightness.index).startswith("<"):
            row = Row(row.line, [cell.removeprefix("<").strip() for cell in row.cells])
        return self._table.number(row, self._brightness.index) * self._to_cd_m2

    def sample(self, row: Row, dark: float) -> Sample:
        """Below the luminance `dark`, an impossible chromaticity is noise and not a mistake."""
        bare = Row(row.line, [cell.rstrip("% \xa0") for cell in row.cells])
        red, green, blue = (self._table.number(bare, heading.index) for heading in self._signal)
        luminance = self.luminance(row)
        bound = row.cell(self._brightness.index).startswith("<")
        xyz = None if bound else self._xyz(row, luminance, dark)
        sample = Sample((red, green, blue), luminance, xyz, too_dark=bound and luminance > 0)
        return self._with_details(row, sample) if self.is_own_export else sample

    def _xyz(self, row: Row, luminance: float, dark: float) -> Triple | None:
        if _all_empty(row, self._colour):
            return (0.0, 0.0, 0.0) if self._colour and luminance == 0 else None
        first, second = (self._table.number(row, heading.index) for heading in self._colour)
        if "X" in self._columns:
            y = self._table.number(row, self._columns.get("Y", self._brightness).index)
            gain = luminance / y if y else 1.0
            return first * gain, luminance, second * gain
        if luminance <= 0:
            return 0.0, luminance, 0.0
        if first == second == 0:  # how meters report a light too dim to have a colour
            return None
        if "u'" in self._columns:  # CIE 15:2018 §8.1
            weights = 9 * first, 4 * second, 12 - 3 * first - 20 * second
        else:
            weights = first, second, 1 - first - second
        if weights[1] < 1e-6 or min(weights) < -0.02 * sum(weights):
            if luminance < dark:
                return None
            raise InputError(
                f"{self._table.place(row)}: no light has the chromaticity {first:g}, {second:g}. "
                "Mend the row, or name the right columns with --column.",
                advice=[Advice.fill_in("--column", "KEY=NAME")],
            )
        return luminance * weights[0] / weights[1], luminance, luminance * weights[2] / weights[1]

    def _with_details(self, row: Row, sample: Sample) -> Sample:
        """The further columns of calib's own export."""
        role = self.extra(row, "role").casefold()
        if role not in get_args(Role):
            raise InputError(
                f"{self._table.place(row, self._extras['role'])}: {quoted(role)} is not a role. "
                f"Give one of {', '.join(get_args(Role))}."
            )

        def number(heading: str) -> float:
            return self._table.number(row, self._extras[_squeezed(heading)])

        return replace(
            sample,
            too_dark=sample.too_dark or self.extra(row, "too_dark").casefold() in _TRUE,
            role=cast(Role, role),
            point=round(number("point")),
            area=number("area") if self.extra(row, "area") else None,
            angle_deg=number("angle_deg"),
            eye=self.extra(row, "eye") or None,
            elapsed_s=number("elapsed_s"),
        )


def stated_time(remarks: list[Row]) -> datetime | None:
    """From a title or a comment such as `Date: 10.05.2023`, but not `Calibration date`, the meter's."""
    for row in remarks:
        text = " ".join(row.cells)
        if (label := _DATE_LABEL.match(text)) and label[1].casefold() in (*DATE_HEADINGS, "measured"):
            return _noon(day_in(text))
    return None


def _noon(day: date | None) -> datetime | None:
    return datetime.combine(day, time(12)) if day else None


@lru_cache
def _squeezed(heading: str) -> str:
    return "".join(filter(str.isalnum, heading.casefold()))


def _all_empty(row: Row, headings: list[Heading]) -> bool:
    return all(row.cell(heading.index).casefold() in _EMPTY for heading in headings)
