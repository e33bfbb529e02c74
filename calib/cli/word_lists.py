"""Options that take several words, as in `--exclude P01 P02`."""

import os
import re
from typing import Any

from typer.core import TyperCommand

_LISTS = ("--exclude", "--allow", "--redo")
_LIKE_A_PATH = re.compile(r"[/\\]|\.\w*[a-z]\w*$", re.IGNORECASE)


class ListsCommand(TyperCommand):
    """The words after such an option go on with its list, until one is a file or looks like one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        line, listing = list[str](), None
        for word in args:
            if line and line[-1] == listing:
                line.append(word)
            elif listing and not (word.startswith("-") or _LIKE_A_PATH.search(word) or os.path.lexists(word)):
                line += [listing, word]
            else:
                listing = name if (name := word.partition("=")[0]) in _LISTS else None
                line.append(word)
        return super().parse_args(ctx, line)
