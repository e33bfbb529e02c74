"""Finding a stimulus among the names that another file gives its clips."""

import re
from collections.abc import Iterable

from calib.errors import InputError
from calib.files.names import name_key
from calib.files.text import quoted
from calib.votes.data import Votes

_MEDIA = re.compile(
    r"\.(yuv|y4m|avi|mp4|m4v|mkv|mov|webm|ts|mxf|ivf|obu|h?26[456]|hevc|vvc|png|bmp|jpe?g|tiff?)$"
)


def clips_named(
    votes: Votes, names: Iterable[str], where: str | None = None, *, in_other_folders: bool = False
) -> dict[str, str]:
    """For each stimulus or sequence that one of `names` stands for, that name.

    Either side may lack the file's extension or its folders. The name that agrees furthest is taken.
    Folders that disagree mean another clip, unless the names are of files that lie `in_other_folders`.
    A name that fits two clips alike is refused if `where` names its file, and is otherwise left out.
    """
    theirs: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        theirs.setdefault(_parts(name)[0][0], []).append(name)
    fits = [
        (agreement, clip, name)
        for clip in dict.fromkeys(each.configuration or each.id for each in votes.stimuli)
        for name in theirs.get(_parts(clip)[0][0], ())
        if (agreement := _agreement(clip, name, in_other_folders))
    ]
    best_names, best_clips = _best(fits), _best([(agreement, name, clip) for agreement, clip, name in fits])
    found = {}
    for _, clip, name in fits:
        if name not in best_names[clip] or clip not in best_clips[name]:
            continue
        one, rivals = (clip, best_names[clip]) if best_names[clip][1:] else (name, best_clips[name])
        if len(rivals) == 1:
            found[clip] = name
        elif where:
            raise InputError(
                f"{where}: {quoted(one)} may be {quoted(rivals[0])} or {quoted(rivals[1])}. Name the clips "
                "as the votes do, with their folders and extensions."
            )
    return found


def _best(fits: list[tuple[int, str, str]]) -> dict[str, list[str]]:
    """For each first name, the second names that agree with it furthest."""
    most: dict[str, int] = {}
    best: dict[str, list[str]] = {}
    for agreement, own, other in sorted(fits, key=lambda fit: -fit[0]):
        if most.setdefault(own, agreement) == agreement:
            best.setdefault(own, []).append(other)
    return best


def _parts(name: str) -> tuple[list[str], str]:
    """The file's stem and then its folders, from the nearest; and its extension."""
    key = name_key(name)
    stem = _MEDIA.sub("", key)
    return [part for part in re.split(r"[\\/]", stem)[::-1] if part != "."] or [""], key[len(stem) :]


def _agreement(first: str, second: str, in_other_folders: bool) -> int:
    """Zero for names that cannot be of one clip."""
    (own, own_extension), (other, other_extension) = _parts(first), _parts(second)
    same = [a == b for a, b in zip(own, other, strict=False)]
    if own_extension and other_extension and own_extension != other_extension:
        return 0
    if not (all(same) or in_other_folders):
        return 0
    return 4 * [*same, False].index(False) + 2 * (len(own) == len(other)) + (own_extension == other_extension)
