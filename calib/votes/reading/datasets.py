"""Data sets in JSON: suJSON, sureal's, and plain lists of records. Each is turned into a long table."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from calib.errors import InputError
from calib.files.foreign import refuse_foreign
from calib.files.literals import assigned_values
from calib.files.tables import MAX_LINES, Row, Table
from calib.files.text import decode
from calib.votes.data import Scale

_JSON = re.compile(r"(```\w*)?\s*(\{\s*\"|\[\s*\{)")
_SUREAL_MODULE = re.compile(r"^(ref|dis)_videos\s*=", re.MULTILINE)
_PAIRS = "it holds comparisons of pairs, which are not scores of one stimulus. Give a file of such scores."


class DataSet(NamedTuple):
    table: Table
    what: str
    scales: dict[str, Scale]
    """That the file states, by question."""


def read_data_set(data: bytes, name: str, encoding: str | None) -> DataSet | None:
    """None where the file is not one."""
    start = data[: 2**16].replace(b"\0", b"").decode("ascii", "ignore")
    is_json = _JSON.match(start)
    if not (is_json or _SUREAL_MODULE.search(start)):
        return None
    refuse_foreign(data, name)
    text = decode(data, name, encoding=encoding).text
    if text.startswith("```"):  # pasted from a Markdown page
        text = re.sub(r"(?m)^```\w*$", "", text)
    content = _parsed(text, name) if is_json else assigned_values(text, name)
    try:
        if isinstance(content, list):
            headings = list(dict.fromkeys(key for record in content for key in record))
            rows = ([record.get(key) for key in headings] for record in content)
            return DataSet(_table(name, "record", headings, rows), "a JSON list of records", {})
        if "dis_videos" in content:
            return _sureal(content, name)
        if "scores" in content and "pvs" in content:
            return _sujson(content, name)
    except (LookupError, TypeError, AttributeError) as error:
        what = f"{error} is missing" if isinstance(error, KeyError) else "an entry has the wrong shape"
        raise InputError(
            f"{name}: the data set is not whole: {what[:80]}. Mend it, or export it again."
        ) from None
    raise InputError(
        f"{name}: this is neither suJSON, nor a data set of sureal's, nor a list of votes. Save the votes as "
        "CSV, with the columns observer, stimulus and vote."
    )


def _parsed(text: str, name: str) -> Any:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(entries := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{name}: {key[:40]!r} is given twice in one entry. Keep one.")
        return entries

    try:
        return json.loads(text, object_pairs_hook=distinct)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: the JSON is broken or cut short ({error.msg}). Export it again."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{name}: this JSON cannot hold votes. Check that it is the right file.") from None


def _table(name: str, entry: str, headings: list[str], rows: Iterator[list[Any]]) -> Table:
    every = [Row(0, headings)]
    for number, row in enumerate(rows, 1):
        if number > MAX_LINES:
            raise InputError(f"{name}: more than the limit of {MAX_LINES} votes. Split the file.")
        every.append(Row(number, ["" if cell is None else str(cell).strip() for cell in row]))
    return Table(name, every, [], ".", entry=entry)


def _short_names(paths: list[Any], numbers: list[Any]) -> list[str]:
    """The files' names where these tell all apart, or else their paths, or else their numbers."""
    whole = [str(path or "") for path in paths]
    for names in ([PureWindowsPath(path).name for path in whole], whole):
        if all(names) and len({name.casefold() for name in names}) == len(names):
            return names
    return list(map(str, numbers if len(set(numbers)) == len(numbers) else range(1, len(numbers) + 1)))


def _sureal(content: dict[str, Any], name: str) -> DataSet:
    clips = content["dis_videos"]
    sources = {each["content_id"]: each for each in content.get("ref_videos", ())}
    names = _short_names([each.get("path") for each in clips], [each.get("asset_id") for each in clips])
    by_path = {each["path"]: its for each, its in zip(clips, names, strict=True) if each.get("path")}
    if clips and not any("os" in each for each in clips):
        raise InputError(f"{name}: it holds a mean for each clip, not the observers' votes. Give those.")
    if len({len(each["os"]) for each in clips if not isinstance(each["os"], dict)}) > 1:
        raise InputError(
            f"{name}: the lists of votes differ in length, so nobody can say whose each vote is. Write NaN "
            "for a missing vote, or give the votes by observer's name."
        )

    def rows() -> Iterator[list[Any]]:
        for clip, its_name in zip(clips, names, strict=True):
            source = sources.get(clip.get("content_id"), {})
            about = [
                its_name,
                source.get("content_name", clip.get("content_id")),
                by_path.get(source.get("path")),
            ]
            scores = clip["os"]
            for observer, votes in scores.items() if isinstance(scores, dict) else enumerate(scores, 1):
                if isinstance(observer, tuple):
                    raise InputError(f"{name}: {_PAIRS}")
                for repetition, vote in enumerate(votes if isinstance(votes, list | tuple) else [votes]):
                    yield [observer, *about, repetition, vote]

    headings = ["observer", "stimulus", "source", "reference", "repetition", "vote"]
    return DataSet(_table(name, "vote", headings, rows()), "a data set of sureal's", {})


def _by_id(content: dict[str, Any], key: str) -> dict[Any, Any]:
    entries = content.get(key) or []
    found = {each["id"]: each for each in entries}
    if len(found) < len(entries):
        raise KeyError(f"a distinct id for each of the {key}")
    return found


def _sujson(content: dict[str, Any], name: str) -> DataSet:
    """A score belongs to an observer through the trial that lists it. One that no trial lists is a mean."""
    clips, sources, conditions, scores = (_by_id(content, key) for key in ("pvs", "src", "hrc", "scores"))
    paths = [each.get("path") or each.get("file_name") or each.get("name") for each in clips.values()]
    names = dict(zip(clips, _short_names(paths, list(clips)), strict=True))
    ranges = {number: each.get("range") for number, each in _by_id(content, "scales").items()}
    scales = {
        str(number): Scale(ends["min"], ends["max"])
        for number, each in _by_id(content, "questions").items()
        if (ends := ranges.get(each.get("scale_id")))
        and all(type(ends.get(e)) in (int, float) for e in ("min", "max"))
    }

    def rows() -> Iterator[list[Any]]:
        for trial in content.get("trials") or ():
            for number in trial["score_id"] if isinstance(trial["score_id"], list) else [trial["score_id"]]:
                if (score := scores.get(number)) is None:
                    raise KeyError(f"score {number}")
                shown = score.get("pvs_id", trial.get("pvs_id"))
                if isinstance(shown, list):
                    about = [" against ".join(names[each] for each in shown), None, None]
                else:
                    source, condition = clips[shown].get("src_id"), clips[shown].get("hrc_id")
                    about = [
                        names[shown],
                        sources.get(source, {}).get("name", source),
                        conditions.get(condition, {}).get("name", condition),
                    ]
                asked = score.get("question_id")
                yield [trial["subject_id"], *about, trial.get("session_num"), asked, score["score"]]

    headings = ["observer", "stimulus", "source", "condition", "session", "question", "vote"]
    table = _table(name, "score", headings, rows())
    if len(table.rows) == 1:
        raise InputError(f"{name}: no trial ties a score to an observer, so it holds no votes, only means.")
    return DataSet(table, "suJSON", scales)
