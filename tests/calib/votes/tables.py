"""Small panels for the tests."""

import io

import numpy as np
import xlwt


def panel(stimuli=12, observers=16, seed=1):
    """Five-grade votes, as stimuli × observers, of observers who broadly agree."""
    rng = np.random.default_rng(seed)
    quality = rng.permutation(np.linspace(1.3, 4.7, stimuli))
    return np.clip(np.round(rng.normal(quality[:, None], 0.55, (stimuli, observers))), 1, 5)


def as_array(votes):
    """Stimuli × observers × repetitions."""
    table = np.full((len(votes.stimuli), len(votes.observers), votes.repetitions), np.nan)
    table[votes.stimulus, votes.observer, votes.repetition] = votes.value
    return table


def lines(rows, separator=","):
    return "".join(
        separator.join(f"{c:g}" if isinstance(c, float) else str(c) for c in row) + "\n" for row in rows
    )


def named(table, corner="stimulus", observers=None):
    """The rows of a wide table with a header and names."""
    observers = observers or [f"P{number + 1:02}" for number in range(table.shape[1])]
    return [[corner, *observers], *([f"clip{number + 1}", *row] for number, row in enumerate(table.tolist()))]


def means(votes):
    """By the stimulus's id, to two decimals."""
    return {
        each.id: round(float(votes.value[votes.stimulus == index].mean()), 2)
        for index, each in enumerate(votes.stimuli)
    }


def xls(**sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(line, column, cell)
    book.save(saved := io.BytesIO())
    return saved.getvalue()
