"""What an observer reads, in their own language. A translation is looked up by its English."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

from calib.errors import Advice, EquipmentError, InputError, either
from calib.files.text import quoted

LANGUAGES = {"en": "English", "zh": "Chinese", "ru": "Russian"}
GAP = "    "
"""Parts a line into phrases, which are translated one by one."""
MACHINE_TRANSLATED = "These instructions were translated from English by a language model."

_KEY = re.compile(r"\[[^\]]*\] ?")
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


@dataclass(frozen=True)
class Words:
    language: str = "en"
    translations: Mapping[str, str] = field(default_factory=dict)
    font: Path | None = None
    """One that has the language's letters, where the usual one has not."""

    def __call__(self, english: str) -> str:
        return GAP.join(self.phrase(each) or each for each in english.split(GAP))

    def phrase(self, english: str) -> str | None:
        """None where there is no translation. A key in square brackets stays, and so do numbers."""
        key = found[0] if (found := _KEY.match(english)) else ""
        english = english.removeprefix(key)
        if not english or english in self.translations:
            return key + self.translations.get(english, "")
        template = self.translations.get(_NUMBER.sub("{}", english))
        return template and key + template.format(*_NUMBER.findall(english))

    @property
    def notes(self) -> list[str]:
        """For the record."""
        if not self.translations:
            return []
        return [f"Instructions were in {LANGUAGES[self.language]}, as translated by a language model."]


def words_in(language: str) -> Words:
    """By its code or its English name."""
    wanted = language.strip().casefold()
    code = next((code for code, name in LANGUAGES.items() if wanted in (code, name.casefold())), None)
    if code is None:
        ways = [Advice.give("--language", each) for each in LANGUAGES]
        raise InputError(f"There is no language {quoted(language)}. Give {either(ways)}.", advice=ways)
    if code == "en":
        return Words()
    from reports.drawing.fonts import font_file_for

    translations = tomllib.loads((files(__package__) / "languages" / f"{code}.toml").read_text("utf-8"))
    if (font := font_file_for("".join(translations.values()))) is None:
        raise EquipmentError(
            f"No font on this computer has the letters of {LANGUAGES[code]}. Install a TrueType font that "
            "has, such as WenQuanYi Micro Hei."
        )
    return Words(code, translations, font)
