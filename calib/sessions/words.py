"""What observers read: labels, questions and instructions, in a built-in language or a lab's own words."""

import tomllib
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from calib.errors import InputError
from calib.files.text import quoted
from calib.files.toml import nearest, read_toml, refuse_newer
from calib.sessions.scales import RatingScale

FORMAT = 1
LANGUAGES = {"en": "english", "zh": "chinese", "ru": "russian"}
_SECTIONS = ("labels", "questions", "instructions", "phrases")
_LONGEST = {"labels": 60, "questions": 120, "instructions": 1200, "phrases": 200}


@dataclass(frozen=True)
class ObserverWords:
    language: str
    labels: Mapping[str, list[str]]
    questions: Mapping[str, str]
    instructions: Mapping[str, str]
    phrases: Mapping[str, str]

    def phrase(self, key: str, **values: float) -> str:
        """A plan holds its own words. A phrase that is newer than the plan is taken from its language."""
        if key in self.phrases:
            return filled(self.phrases[key], values)
        return filled(
            _built_in(self.language if self.language in LANGUAGES else "en")["phrases"][key], values
        )

    def rows(self, scale: RatingScale) -> list[tuple[str, str]]:
        """The scale from the top, as numbers and labels. The parts of a line have no numbers."""
        labels = self.labels[scale.labels]
        if scale.form == "line":
            return [("", label) for label in labels]
        values = scale.values if scale.form == "grades" else (scale.top, scale.bottom)
        return [(scale.spelt(value), label) for value, label in zip(values, labels, strict=True)]


def filled(text: str, values: Mapping[Any, float]) -> str:
    """Unlike `str.format`, this leaves a lab's other braces alone."""
    for name, value in values.items():
        text = text.replace(f"{{{name}}}", f"{value:g}")
    return text


def load_words(language: str = "en", own: Path | None = None) -> ObserverWords:
    """A built-in language, with whatever the lab's file replaces."""
    wanted = language.strip().casefold()
    code = next((code for code, name in LANGUAGES.items() if wanted in (code, name)), None)
    if code is None:
        raise InputError(
            f"There is no language {quoted(language)}. Give --language one of {', '.join(LANGUAGES)}, or "
            "your own words with --words FILE."
        )
    tables = deepcopy(_built_in(code))
    if own is not None:
        _replace(tables, read_toml(own), str(own))
    return ObserverWords(tables["language"], *(tables[section] for section in _SECTIONS))


@cache
def _built_in(code: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "languages" / f"{code}.toml").read_text("utf-8"))


def _replace(tables: dict[str, Any], own: dict[str, Any], name: str) -> None:
    refuse_newer(own, FORMAT, name)
    for section, entries in own.items():
        if section in ("format", "language"):
            tables[section] = str(entries)[:20]
        elif section not in _SECTIONS or not isinstance(entries, dict):
            raise InputError(
                f"{name}: {quoted(section)} is not a table of words. Put each line under [labels], "
                "[questions], [instructions] or [phrases]."
            )
        else:
            for key, text in entries.items():
                tables[section][key] = _checked(text, tables[section], section, key, name)
    if not any(own.get(section) for section in _SECTIONS):
        raise InputError(
            f"{name}: there are no words in it. Put your own under [labels], [questions], [instructions] or "
            "[phrases], or leave out --words."
        )


def _checked(text: Any, built_in: dict[str, Any], section: str, key: str, name: str) -> Any:
    place = f"{name}, [{section}] {quoted(key)}"
    if key not in built_in:
        raise InputError(f"{place}: there is no such key. {nearest(key, list(built_in))}")
    usual = built_in[key]
    if isinstance(usual, list) and not (isinstance(text, list) and len(text) == len(usual)):
        raise InputError(f"{place}: give a list of {len(usual)} labels, from the top of the scale down.")
    for each in text if isinstance(usual, list) else [text]:
        if not isinstance(each, str) or len(each) > _LONGEST[section]:
            raise InputError(f"{place}: give text in quotes, of at most {_LONGEST[section]} characters.")
    if "{number}" in usual and "{number}" not in text:
        raise InputError(f"{place}: keep {{number}} in the text, where the number is to stand.")
    return text
