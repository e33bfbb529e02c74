"""What parts the cells of a text table: tabs, semicolons, commas, bars or spaces."""

import csv
import re
from collections import Counter
from itertools import islice

from calib.files.text import is_number

SPACES = " "

_SEPARATORS = ("\t", ";", ",", "|")
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2**15
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def find_separator(text: str) -> str:
    """The separator that yields the most numbers, so that decimal commas do not pass for separators."""
    lines = (line for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip() and line[:2] != "# ")
    sample = list(islice(lines, _SAMPLE_ROWS))

    def score(separator: str) -> tuple[int, int]:
        split = [cells for line in sample if len(cells := _split_loosely(line, separator)) > 1]
        return sum(is_number(cell) for cells in split for cell in cells), len(split)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(
        _SEPARATORS, key=lambda separator: (scores[separator][0], scores[separator][1] > len(sample) / 2)
    )
    if scores[best][1] > len(sample) / 2 and best != ",":
        return best
    # Names hold spaces too, so spaces separate only where they cut most lines into the same columns.
    widths = Counter(len(split_line(line, SPACES)) for line in sample)
    regular = max(widths.values(), default=0) > len(sample) / 2
    if regular and not _commas_separate(sample) and score(SPACES)[0] > scores[best][0]:
        return SPACES
    return best if scores[best][1] else ","


def _commas_separate(lines: list[str]) -> bool:
    """Whether most lines have a comma that is no decimal mark, and the first is not laid out by spaces."""
    marked = [any("," in word and not is_number(word) for word in line.split()) for line in lines]
    if "," not in lines[0] and len({len(line.split()) for line in lines}) == 1:
        return False
    return sum(marked) > len(lines) / 2


def split_line(line: str, separator: str) -> list[str]:
    if separator != SPACES:
        return list(map(str.strip, line.split(separator)))
    return [inner or bare for inner, bare in _WORD.findall(line)] if '"' in line else line.split()


def _split_loosely(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return split_line(line, separator)
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
