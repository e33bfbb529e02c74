"""How far apart in time the parts of one study may lie. BT.500 sets no figure, so these are calib's own."""

from datetime import datetime, timedelta

FRESH_DAYS = 31
"""A qualification that is further than this from its test is queried."""
VALID_DAYS = 366
"""A qualification or a screening that is further than this from a test is no evidence about it."""


def is_later(moment: datetime, other: datetime, by_days: float = 1) -> bool:
    """A day's margin by default, since a file's date may have no time zone."""
    return moment - other > timedelta(days=by_days)
