"""A table with a row for each patch: CSV, TSV or a sheet of a workbook."""

import re
from collections import Counter
from itertools import zip_longest

from calib.errors import Advice, InputError, either
from calib.files.selection import column_word
from calib.files.tables import Row, Table
from calib.files.text import is_number, quoted
from calib.readings.draft import Choices, Draft, Found, check_count
from calib.readings.headings import (
    HEX_HEADINGS,
    SIGNAL_KEYS,
    Heading,
    assign,
    looks_like_headings,
    parse_heading,
)
from calib.readings.rows import RowReader, stated_time
from calib.readings.stated_unit import has_units, stated_unit, without_units
from calib.readings.units import CANDELAS, RELATIVE, is_luminance, only_unit
from calib.readings.vetting import STEADY_WHITE_SPREAD

_ROWS_ABOVE_HEADINGS = 100
_MAX_COLUMNS = 2000
_NOISY_COLOUR_OF_PEAK = 0.005
_LISTED = 10
_HEX_COLOUR = re.compile(r"#[0-9a-fA-F]{6}")
_SUMMARY = re.compile(
    r"(?:(?:grand )?totals?|sum|summe|mean|average|avg|mittelwert|moyenne):?", re.IGNORECASE
)


def has_headings(table: Table) -> bool:
    return any(map(looks_like_headings, table.rows[:_ROWS_ABOVE_HEADINGS]))


def read(table: Table, choices: Choices) -> Draft:
    texts, typed_rows, remarks = _split(table, choices)
    texts, typed_rows = _with_hex_signals(texts, typed_rows, choices)
    rows = list(map(without_units, typed_rows)) if any(map(has_units, typed_rows[:2])) else typed_rows
    check_count(len(rows), table.place())
    if not rows:
        raise InputError(f"{table.place()}: there are headings but no readings. Export the file again.")
    headings = [parse_heading(index, text) for index, text in enumerate(texts)]
    columns = assign(table, headings, rows, choices.columns)
    light = [columns["luminance"]] if "luminance" in columns else [columns[k] for k in "YXZ" if k in columns]
    unit = stated_unit(table, headings, light, typed_rows, remarks)
    reader = RowReader(table, columns, texts, unit)
    file_format = "xlsx" if table.sheet is not None else "TSV" if table.separator == "\t" else "CSV"
    draft = Draft(table.place(), file_format, unit=unit, how_read=_account(table, headings, columns))
    skipped: Counter[str] = Counter()
    kept = []
    last_signal = max(each.index for key, each in columns.items() if key in SIGNAL_KEYS)
    first_light = min(each.index for key, each in columns.items() if key not in SIGNAL_KEYS)
    for row in rows:
        # A patch that was too dark to read is often typed as its signal alone.
        if len(row.cells) != last_signal + 1 or last_signal > first_light or row is table.rows[-1]:
            _check_width(table, row, len(texts), max(heading.index for heading in columns.values()))
        if reason := reader.reason_to_skip(row):
            skipped[reason] += 1
        else:
            kept.append(row)
    for reason, count in skipped.items():
        draft.left_out(count, reason)
    if kept and table.unterminated and kept[-1] is table.rows[-1]:
        _check_last_cell(table, kept, columns, draft)
    elif table.unterminated and rows[-1] is not table.rows[-1]:
        draft.notes.append(_unterminated_note(table.rows[-1]))
    if "Y" in columns and "luminance" in columns and "luminance" not in choices.columns:
        _check_proportional(table, Row(0, texts), kept, columns["Y"], columns["luminance"])
    dark = _NOISY_COLOUR_OF_PEAK * max(map(reader.luminance, kept), default=0.0)
    draft.found = [Found(table.place(row), reader.sample(row, dark)) for row in kept]
    _check_colour(draft, headings, columns)
    if not reader.is_own_export:
        _check_one_run(table, Row(0, texts), kept, draft, [h for h in headings if h not in columns.values()])
    # A workbook stores a cell that shows 100 % as 1.
    fractions = table.sheet is not None and all(max(each.sample.rgb) <= 1 for each in draft.found)
    draft.scale = None if fractions else reader.stated_scale(kept)
    draft.absolute = None if unit is None else unit != RELATIVE
    draft.measured = (reader.time(kept[0]) if kept else None) or stated_time(remarks)
    draft.simulated = any(map(reader.is_simulated, kept))
    return draft


def _split(table: Table, choices: Choices) -> tuple[list[str], list[Row], list[Row]]:
    """The headings, joined to any row of units beneath them; the rows of readings; titles and comments."""
    rows = [*map(_uncommented, table.titles[-1:]), *(row for row in table.rows if not row.blank)]
    named = {name.casefold() for name in choices.columns.values() if not is_number(name)}
    for index, row in enumerate(rows[:_ROWS_ABOVE_HEADINGS]):
        if looks_like_headings(row) or named & {cell.casefold() for cell in row.cells}:
            header, rows, remarks = row.cells, rows[index + 1 :], table.titles[:-1] + rows[:index]
            break
    else:
        header, rows, remarks = _split_by_layout(table)
    if len(header) > _MAX_COLUMNS:
        raise InputError(
            f"{table.place()}: more than the limit of {_MAX_COLUMNS} columns. Put a patch in each row."
        )
    # One unit alone beneath its heading looks like a remark.
    units = [row for row in rows[:1] if not row.cells[0] and any(only_unit(c) or "/" in c for c in row.cells)]
    remarks = remarks + list(filter(_is_remark, rows[len(units) :]))
    # Files joined end to end repeat their headings.
    rows = units + [row for row in rows[len(units) :] if row.cells != header and not _is_remark(row)]
    if rows and not any(is_number(cell.rstrip("% ")) for cell in without_units(rows[0]).cells):
        pairs = zip_longest(header, rows.pop(0).cells, fillvalue="")
        header = [_with_unit(name, unit) for name, unit in pairs]
    if table.sheet is not None:  # a column with no heading can still be named by its number
        width = min(max((len(row.cells) for row in rows), default=0), _MAX_COLUMNS)
        header = header + [""] * (width - len(header))
    return header, rows, remarks


def _split_by_layout(table: Table) -> tuple[list[str], list[Row], list[Row]]:
    """Where no heading is a known word, the headings are the words that stand over the numbers."""
    rows = [row for row in table.rows if not row.blank]
    if _heads(rows[0], rows[1:_ROWS_ABOVE_HEADINGS]):
        return rows[0].cells, rows, table.titles
    # The first rows may lack their readings, so they do not show how wide the table is.
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    blanks = [""] * max(widths, key=widths.__getitem__, default=1)
    # One heading alone looks like a title, but a title begins in the first column.
    if table.titles and not (above := table.titles[-1].cells)[0]:
        return above + blanks[len(above) :], rows, table.titles[:-1]
    return blanks, rows, table.titles


def _heads(row: Row, below: list[Row]) -> bool:
    numbers = [is_number(cell) for cell in row.cells if cell]
    if numbers[0] or not any(numbers):
        return not numbers[0]
    words = [column for column, cell in enumerate(row.cells) if cell and not is_number(cell)]
    return any(is_number(each.cell(column)) for each in below for column in words)


def _uncommented(row: Row) -> Row:
    """NumPy and gnuplot write the headings as a comment."""
    return Row(row.line, row.cells[1:]) if row.cells[0] == "#" else row


def _with_unit(name: str, unit: str) -> str:
    if parse_heading(0, unit).unit:
        return f"{name} {unit}"
    return f"{name} ({unit})" if "/" in unit and unit.casefold() != "n/a" else name


def _with_hex_signals(texts: list[str], rows: list[Row], choices: Choices) -> tuple[list[str], list[Row]]:
    """Where the only signal is a column of #rrggbb, three columns are made from it."""
    keys = {parse_heading(0, text).key for text in texts} | set(choices.columns)
    if not rows or keys & {"R", "level"} or any(len(row.cells) != len(texts) for row in rows):
        return texts, rows
    coded = [n for n in range(len(texts)) if all(_HEX_COLOUR.fullmatch(row.cells[n]) for row in rows)]
    if len(coded) != 1:
        return texts, rows
    rows = [Row(row.line, [*row.cells, *map(str, bytes.fromhex(row.cells[coded[0]][1:]))]) for row in rows]
    return [*texts, *HEX_HEADINGS], rows


def _account(table: Table, headings: list[Heading], columns: dict[str, Heading]) -> list[str]:
    def name(heading: Heading) -> str:
        if heading.text in HEX_HEADINGS:
            return "the #rrggbb codes"
        return quoted(heading.text) if heading.text else f"column {heading.index + 1}"

    # By number, since a heading that was not read may hold anything, such as a person's name.
    unread = [
        str(heading.index + 1) for heading in headings if heading.text and heading not in columns.values()
    ]
    more = f" and {len(unread) - _LISTED} more" if len(unread) > _LISTED else ""
    read = ", ".join(f"{key} from {name(each)}" for key, each in columns.items())
    return [
        f"Read from {table.origin}: {read}.",
        *([f"Columns that gave no signal or light: {', '.join(unread[:_LISTED])}{more}."] if unread else []),
    ]


def _is_remark(row: Row) -> bool:
    first, *rest = (cell for cell in row.cells if cell)
    words_alone = not rest and not first[0].isdigit() and not is_number(first)
    return words_alone or first.startswith("# ") or first == "#" or bool(_SUMMARY.fullmatch(first))


def _check_width(table: Table, row: Row, width: int, last_needed: int) -> None:
    if table.sheet is not None:
        return
    cut = table.unterminated and row is table.rows[-1] and len(row.cells) < width
    # Where spaces separate, an empty cell leaves no trace and the rest move left.
    shifted = table.separator == " " and len(row.cells) < width
    if any(row.cells[width:]):
        cure = "If the numbers have decimal commas, save the file with semicolons or tabs between cells."
    elif cut or shifted or len(row.cells) <= last_needed:
        cure = "The row or the file is cut short: mend it, or export the file again."
    else:
        return
    raise InputError(f"{table.place(row)}: {len(row.cells)} cells under {width} headings. {cure}")


def _check_last_cell(table: Table, rows: list[Row], columns: dict[str, Heading], draft: Draft) -> None:
    """A file cut inside its last number still parses, as a smaller or a rounder number."""
    column = len(rows[-1].cells) - 1
    if all(heading.index != column for heading in columns.values()):
        return
    *others, last = (len(row.cell(column).replace(",", ".").partition(".")[2]) for row in rows)
    usual = min(others, default=0)
    if len(others) >= 4 and usual >= 2 and last < usual and (last == 0 or usual == max(others)):
        raise InputError(
            f"{table.place(rows[-1], column)}: the file ends at {quoted(rows[-1].cells[-1])}, with "
            "fewer digits than any other row, so it looks cut short. Export it again or, if it is whole, "
            "end the line."
        )
    draft.notes.append(_unterminated_note(rows[-1]))


def _unterminated_note(row: Row) -> str:
    return f"The file stops at {quoted(row.cells[-1])} with no line end: check that it is whole."


def _check_proportional(table: Table, header: Row, rows: list[Row], first: Heading, second: Heading) -> None:
    """Y may be a normalised copy of the luminance. If it is not, one of them is something else."""
    pairs = [(table.number(row, first.index), table.number(row, second.index)) for row in rows]
    top_y, top_luminance = max(pairs, default=(0.0, 0.0))
    same_unit = abs(top_y - top_luminance) <= 0.01 * top_y
    # A column of nominal luminances can be proportional too, but then neither is normalised.
    normalised = any(abs(top_y / unity - 1) < 0.05 for unity in (1, 100))
    strays = any(abs(y * top_luminance - each * top_y) > 0.002 * top_y * top_luminance for y, each in pairs)
    if strays or not (same_unit or normalised or (is_luminance(second.unit) and second.unit != CANDELAS)):
        ways = [
            Advice.give("--column", f"{key}={column_word(header, heading.index)}")
            for key, heading in (("Y", first), ("luminance", second))
        ]
        raise InputError(
            f"{table.place()}: luminance is ambiguous, since {quoted(first.text)} and {quoted(second.text)} "
            f"disagree. Choose with {either(ways)}.",
            advice=ways,
        )


def _check_one_run(table: Table, header: Row, rows: list[Row], draft: Draft, unread: list[Heading]) -> None:
    """A column that parts the file into ramps with different whites names displays, modes or days."""
    top = max((min(each.sample.rgb) for each in draft.found), default=0.0)
    pairs = zip(rows, draft.found, strict=True)
    whites = [(row, each.sample.luminance) for row, each in pairs if min(each.sample.rgb) == top]
    for heading in unread if len(whites) > 1 else ():
        by_name: dict[str, list[float]] = {}
        for row, luminance in whites:
            by_name.setdefault(row.cell(heading.index), []).append(luminance)
        means = [sum(found) / len(found) for found in by_name.values()]
        sizes = Counter(row.cell(heading.index) for row in rows)
        ramps = all(name and sizes[name] > len(found) for name, found in by_name.items())
        if ramps and min(means) < (1 - STEADY_WHITE_SPREAD) * max(means):
            word = heading.text if heading.text.isalpha() else column_word(header, heading.index)
            ways = [Advice.give("--where", f"{word}={name}") for name in list(by_name)[:3]]
            raise InputError(
                f"{table.place()}: white is from {min(means):g} to {max(means):g} under different values of "
                f"{quoted(heading.text)}, so the file holds several runs. Choose one with {either(ways)}.",
                advice=ways,
            )


def _check_colour(draft: Draft, headings: list[Heading], columns: dict[str, Heading]) -> None:
    sums = [sum(each.sample.xyz) for each in draft.found if each.sample.xyz and each.sample.luminance]
    if "Z" in columns and sums and all(abs(total - 1) < 0.011 for total in sums):
        raise InputError(
            f"{draft.name}: X, Y and Z add up to 1 in every row, so they are chromaticities. "
            "Add a column of luminance."
        )
    unread = [
        str(heading.index + 1) for heading in headings if heading.text and heading not in columns.values()
    ]
    if len(unread) > 1 and not {"X", "x", "u'"} & set(columns):
        draft.notes.append(
            f"No colour was found, and these columns were not read: {', '.join(unread[:10])}. "
            "If two hold chromaticity, name them with --column x=NAME --column y=NAME."
        )
