"""The failures that a user can cure. Each message names the cause, the place and the cure."""

import os
import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

_PLAIN_WORD = re.compile(r"[\w.:=+/@-]+(?:,[\w.:=+/@-]+)*")
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!]')


@dataclass(frozen=True)
class Advice:
    """One way past a refusal: a change to the command line, as data that a program can follow.

    >>> str(Advice.give("--sheet", "Raw votes"))
    '--sheet "Raw votes"'
    """

    words: tuple[str, ...]
    """To be added to the command, in place of any earlier value of an option that takes only one."""
    complete: bool = True
    """False where a word, such as NAME, stands for something that only the user knows."""
    removes: bool = False
    """The words are options to leave out."""

    @classmethod
    def give(cls, *words: object) -> Self:
        return cls(tuple(map(str, words)))

    @classmethod
    def fill_in(cls, *words: str) -> Self:
        return cls(words, complete=False)

    @classmethod
    def leave_out(cls, *options: str) -> Self:
        return cls(options, removes=True)

    def __str__(self) -> str:
        return (" and " if self.removes else " ").join(map(_for_a_shell, self.words))


def _for_a_shell(word: str) -> str:
    # On Windows a path's backslashes are plain, and only double quotes work in every shell.
    judged = word.replace(os.sep, "/")
    if _PLAIN_WORD.fullmatch(judged):
        return word
    return shlex.quote(word) if _SPECIAL_IN_DOUBLE_QUOTES.search(judged) else f'"{word}"'


def either(ways: Iterable[Advice]) -> str:
    return " or ".join(map(str, ways))


class InputError(ValueError):
    """A file, an option or a typed value cannot be used. Exit status 2."""

    def __init__(self, *message: object, advice: Iterable[Advice] = ()) -> None:
        super().__init__(*message)
        self.advice = tuple(advice)
        """The options that the message offers. Each is a way of its own."""


class EquipmentError(RuntimeError):
    """The meter, the display or the disk cannot be trusted to go on. Exit status 4."""
