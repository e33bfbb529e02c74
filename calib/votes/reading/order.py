"""The order in which each observer voted, where a long table numbers its trials."""

import numpy as np

from calib.files.tables import Row, column_texts
from calib.votes.data import LARGEST_VOTE, Floats, Indices, occurrence, renumber
from calib.votes.reading.headings import letters, loose_number

SESSION_HEADINGS = ("session", "sessionid", "sessionno", "sitting")

_HEADINGS = ("order", "trial", "trialno", "trialnumber", "trialindex", "position", "presentationorder")


def read_order(header: Row | None, rows: list[Row], observer: Indices) -> tuple[int, Floats] | None:
    """The column, and each row's place. None unless whole numbers tell each observer's rows apart."""
    words = [letters(cell) for cell in (header.cells if header else ())]
    for column in (column for column, word in enumerate(words) if word in _HEADINGS):
        place = _numbers(rows, column)
        if not ((np.abs(place) < LARGEST_VOTE) & (place == np.round(place))).all():
            continue
        session = next((_numbers(rows, n) for n, word in enumerate(words) if word in SESSION_HEADINGS), None)
        if session is not None and not np.isnan(session).any():
            # The gap keeps the first trial of a session from following the last of the one before.
            place = place + renumber(session) * (np.ptp(place) + 2)
        if not occurrence(observer * len(rows) + renumber(place)).any():
            return column, place
    return None


def _numbers(rows: list[Row], column: int) -> Floats:
    texts = column_texts(rows, column)
    known = {text: loose_number(text) for text in set(texts)}
    return np.array([known[text] for text in texts], dtype=float)
