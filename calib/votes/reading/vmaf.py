"""libvmaf's own logs, in JSON, XML or CSV. Each is of one clip, and has a value for each frame."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree import ElementTree

from calib.errors import InputError
from calib.files.tables import Table
from calib.votes.reading.headings import is_no_vote, letters

_PARTS_OF_VMAF = re.compile(
    r"(integer|float)_(adm|aim|vif|motion|ansnr|anpsnr).*|(adm|aim|vif|motion)\d?(_.*)?|vmaf_\w*feature.*"
    r"|(.*_)?(bagging|stddev|ci95_\w+|ci_p95_\w+|\d{4})|(float_)?(ms_)?ssim_[lcs](_scale\d)?|frame(num)?|",
    re.IGNORECASE,
)
"""The features that VMAF is made from, and its bootstrap models. They are not meant to predict a score."""


def is_log_table(table: Table) -> bool:
    return letters(table.rows[0].cell(0)) in ("frame", "framenum")


def means_in_table(table: Table) -> dict[str, float]:
    header, *rows = (row for row in table.rows if not row.blank)
    columns = {name: column for column, name in enumerate(header.cells) if not _PARTS_OF_VMAF.fullmatch(name)}
    for row in (row for row in rows if len(row.cells) <= max(columns.values(), default=0)):
        raise InputError(f"{table.place(row)}: this log is cut short. Run libvmaf on the clip again.")
    frames = (
        {
            name: None
            if is_no_vote(row.cell(at)) or letters(row.cell(at)) == "inf"
            else table.number(row, at)
            for name, at in columns.items()
        }
        for row in rows
    )
    return _means(frames, table.name)


def means_in_text(text: str, name: str) -> dict[str, float]:
    """Of a log in JSON or XML."""
    try:
        if text.lstrip().startswith("<"):
            frames = [each.attrib for each in ElementTree.fromstring(text).iterfind("frames/frame")]
        else:
            frames = [each["metrics"] for each in json.loads(text)["frames"]]
        return _means(frames, name)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{name}: this is not a log of libvmaf, or it is cut short. Run libvmaf on the clip again, or "
            "give a table with the heading stimulus and a column for each metric."
        ) from None


def _means(frames: Iterable[Mapping[str, Any]], name: str) -> dict[str, float]:
    """The mean over the frames, which is how libvmaf pools them. One frame without a value leaves none."""
    series: dict[str, list[float]] = {}
    for frame in frames:
        for metric, value in frame.items():
            series.setdefault(metric, []).append(math.nan if value is None else float(value))
    if not series:
        raise InputError(f"{name}: this log has no frame with a score. Run libvmaf on the clip again.")
    means = {metric: sum(own) / len(own) for metric, own in series.items()}
    return {metric: mean for metric, mean in means.items() if not _PARTS_OF_VMAF.fullmatch(metric)}
