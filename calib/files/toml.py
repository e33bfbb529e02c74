"""TOML as people type it, validated with messages that name the key, the reason and the cure."""

import difflib
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from calib.errors import InputError
from calib.files.text import parse_number, quoted, read_text

MAX_TOML_BYTES = 2**20
_MAX_PROBLEMS = 8

_DECIMAL_COMMA = re.compile(r"^([ \t]*[\w.]+[ \t]*=[ \t]*)([+-]?\d+,\d+)(?=[ \t]*(#.*)?$)", re.MULTILINE)
_DECIMAL_COMMA_PAIR = re.compile(r"^( *[\w.]+ *= *)\[ *(\d+,\d+)(?:, +| *; *)(\d+,\d+) *\]", re.MULTILINE)
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_CURLY_QUOTES = re.compile(
    r"^([ \t]*[\w.]+[ \t]*=[ \t]*)[“„‘«]([^\"\n]*?)[”“’»](?=[ \t]*(#.*)?$)", re.MULTILINE
)
_CAPITAL_TRUTH = re.compile(r"(?<==)[ \t]*(True|TRUE|False|FALSE)(?=[ \t]*(#.*)?$)", re.MULTILINE)
_ODD_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u3000": " ", "\u200b": None, "\u2212": "-"})


class Table(BaseModel):
    """A table of a TOML file, in which no unknown key is tolerated."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed here, not true or false")
    return parse_number(value) if isinstance(value, str) else value


def _text(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    return value.strip() if isinstance(value, str) else value


def _word(value: Any) -> Any:
    return unicodedata.normalize("NFKC", value).strip().lower() if isinstance(value, str) else value


AsNumber = BeforeValidator(_number)
AsWord = BeforeValidator(_word)
Number = Annotated[float, AsNumber]
Text = Annotated[str, BeforeValidator(_text)]
TableT = TypeVar("TableT", bound=Table)


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a file, with every key in lower case."""
    return parse_toml(read_text(path, max_bytes=MAX_TOML_BYTES), path)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    # [0,3127, 0,3290] is valid TOML for four numbers, which no key takes.
    text = _DECIMAL_COMMA_PAIR.sub(r'\1["\2", "\3"]', text)
    try:
        try:
            tables = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            tables = tomllib.loads(_mended(text))
        lowered: dict[str, Any] = _lower_keys(tables, str(path))
    except RecursionError:
        raise InputError(
            f"{path}: brackets are nested too deeply. Check that it is the right file."
        ) from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(_syntax_message(path, text, error)) from None
    return lowered


def refuse_newer(tables: Mapping[str, Any], newest: int, name: str) -> None:
    version = tables.get("format")
    if isinstance(version, int) and version > newest:
        raise InputError(f"{name}: format {version} comes from a newer calib. Upgrade calib to read it.")


def validated(model: type[TableT], tables: Any, name: str) -> TableT:
    try:
        return model.model_validate(tables)
    except ValidationError as error:
        # A misspelt key is also reported as a missing one: the spelling comes first.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        lines = dict.fromkeys(f"{name}: {_explain(model, problem)}" for problem in problems)
        raise InputError("\n".join(list(lines)[:_MAX_PROBLEMS])) from None


def nearest(word: str, names: list[str]) -> str:
    """A sentence that suggests the right name, or lists them all."""
    begun = [name for name in names if name.startswith(f"{word}_")]
    close = begun or difflib.get_close_matches(word, names, n=1)
    return f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(names)}."


def _mended(text: str) -> str:
    """Undo what word processors and other languages' habits do, where only one reading is possible."""
    text = _CURLY_QUOTES.sub(r'\1"\2"', text.translate(_ODD_SPACES))
    text = _DECIMAL_COMMA.sub(r'\1"\2"', _CODE_FENCE.sub("", text))
    return _CAPITAL_TRUTH.sub(lambda match: match[0].lower(), text)


def _syntax_message(path: Path, text: str, error: ValueError) -> str:
    reason = re.sub(r" \(at .*\)$", "", str(error))[:120]
    lines = text.rstrip("\n").split("\n")
    found = re.search(r"at line (\d+)", str(error))
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    if re.search("twice|overwrite", reason):
        cure = "Give each key and each [table] once; every seat begins with [[seats]]."
    elif "=" not in line and not line.startswith("["):
        cure = "A line is either key = value, a [table], or a comment that begins with #."
    elif "\\" in line:
        cure = "Put text that holds a backslash in 'single quotes'."
    else:
        cure = (
            'Write numbers with a decimal point and no unit, text in "straight quotes", and pairs as [a, b].'
        )
    return f"{path}, line {number}: cannot read {quoted(line)} ({reason}). {cure}"


def _lower_keys(value: Any, name: str) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item, name) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise InputError(f"{name}: {quoted(key)} is given twice, in different letter case. Keep one.")
        lowered[key.lower()] = _lower_keys(item, name)
    return lowered


def _explain(model: type[Table], problem: ErrorDetails) -> str:
    location, kind, given = problem["loc"], problem["type"], problem["input"]
    is_pair_item = kind == "missing" and isinstance(location[-1], int)
    parts = location[:-1] if is_pair_item else location
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part[:60]}" for part in parts)[1:]
    if kind == "extra_forbidden":
        return f"unknown key {place}. {_suggest_key(model, location)}"
    if kind in ("too_long", "string_too_long") and (isinstance(given, str) or location[-1] == "seats"):
        most = problem.get("ctx", {}).get("max_length")
        unit = "characters" if isinstance(given, str) else "entries"
        return f"{place} is longer than {most} {unit}. Shorten it."
    if is_pair_item or kind in ("tuple_type", "too_long"):
        shape = "a pair, such as [4.5, 2.6], written with decimal points"
        if location[-1] == "seats":
            shape = "a list: begin each seat with [[seats]]"
        return f"{place} must be {shape}."
    if kind == "missing":
        return f"{place} is missing. Add it."
    if kind == "model_type":
        return f"{place or 'this'} must be a table, headed [{place}]."
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should be", "it must be").rstrip(".")
    if isinstance(given, dict):
        return f"{place}: {reason}." if place else f"{reason}."
    return f"{place} = {repr(given)[:60]}: {reason}."


def _suggest_key(model: type[Table], location: tuple[int | str, ...]) -> str:
    key, table = str(location[-1])[:60], model
    for part in location[:-1]:
        if part in table.model_fields:
            table = next(_tables_in(table.model_fields[str(part)].annotation), table)
    for name, field in model.model_fields.items():
        if any(key in other.model_fields for other in _tables_in(field.annotation)) and key != "name":
            return f"It belongs under [{name}]."
    if table is not model and key in model.model_fields:
        return "It belongs at the top of the file, above the first [table]."
    return nearest(key, list(table.model_fields))


def _tables_in(annotation: Any) -> Iterator[type[Table]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _tables_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
