"""The words that labs put above their columns, and what each means."""

import re
from collections import Counter
from collections.abc import Iterable

from calib.files.tables import Row
from calib.files.text import is_number, quoted

_WORDS = {
    "observer": "observer obs subject subj tester viewer participant user rater assessor expert worker "
    "evaluator voter person panelist panellist",
    "site": "lab laboratory site",
    "stimulus": "stimulus stimuli pvs clip video file image picture item presentation asset testvideo",
    "source": "source src content scene sequence seq",
    "condition": "condition hrc testcondition codec encoder system algorithm bitrate rate kbps qp crf "
    "resolution framerate fps",
    "vote": "vote score rating grade opinion opinionscore os rawscore differencescore difference dscore",
    "test_vote": "testvote testscore testrating",
    "reference_vote": "referencevote referencescore referencerating refvote refscore refrating",
    "reference": "reference ref isreference isref hiddenreference",
    "repetition": "repetition rep repeat replication replicate",
    "training": "training istraining practice ispractice dummy isdummy phase stabilising stabilizing",
    "time": "time times seconds t timems timemsec timemin timesec",
    "window": "window timewindow",
    "experiment": "experiment exp expt study dataset database testid testname testno",
    "simulated": "simulated",
    "distortion": "distortion",
    "curve": "curve series",
    "summary": "mean average avg mos dmos median total sum sd std stdev stddev standarddeviation variance "
    "ci ci95 95ci confidenceinterval count votes sem stderr standarderror mittelwert moyenne promedio "
    "sos var dstd zmos mosz numsubj numsubjects numvotes numratings nsubjects nvotes nratings",
    "other": "session sitting seat order trial playlist date timestamp duration responsetime age sex gender "
    "occupation comment comments note notes remarks psnr ssim vmaf width height description "
    "srcdescription hrcdescription pvsdescription position expected predicted prediction",
}
_ROLE_OF = {word: role for role, words in _WORDS.items() for word in words.split()}
_PLURALS = {f"{word}s": role for word, role in _ROLE_OF.items() if role in ("observer", "stimulus")}
NAMEABLE = tuple(role for role in _WORDS if role not in ("summary", "other", "experiment", "simulated"))

_SUMMARY_FILLER = re.compile(
    r"(score|rating|grade|value|observer|subject)s?|vote|opinion|of|all|per|number|grand|overall|panel|95"
)

_NAMED_SUMMARY = re.compile(r"[a-z]D?(MOS|STD)$|[_ ](?i:d?mos)$")
_UNIT = re.compile(r"[(\[].*")
_SUFFIX = re.compile(r"(id|name|no|nr|num|number|index|idx|code|path|file|kbps|mbps)$")
_COUNTER = re.compile(r"(id|no|nr|number|index|idx)$")
_NO_VOTE = frozenset(
    {"", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "–", "—", "?", "."}
)
_MEDIA = re.compile(r"\.(yuv|y4m|avi|mp4|mkv|mov|webm|ts|mxf|264|265|png|bmp|jpe?g|tiff?)$", re.IGNORECASE)
_NUMBERED = re.compile(r"([^\W\d_]+)[\W_]*(?:\d+|(?<=[\W_])[a-z]$)")
_TRAINING_NAME = re.compile(
    r"(training|practice|dummy|warm.?up|stabili[sz](ing|ation))[\W_]*(\d*|[a-z])(\.\w+)?", re.I
)

Roles = dict[str, list[int]]
"""The columns that play each role."""


def letters(text: str) -> str:
    return "".join(filter(str.isalnum, _UNIT.sub("", text).casefold()))


def role_of(heading: str) -> str | None:
    # A corner such as "video/subject" names the rows first.
    word = letters(re.split(r"[\\/]", _UNIT.sub("", heading))[0])
    role = _ROLE_OF.get(word) or _PLURALS.get(word)
    if role is None and (role := _ROLE_OF.get(_SUFFIX.sub("", word))) == "vote" and _COUNTER.search(word):
        return "other"  # vote_id counts the rows
    return role or ("summary" if _names_summary(heading) else None)


def _names_summary(heading: str) -> bool:
    """As `Mean opinion score` and `CI 95 low` do, and `mean_streets` and `sd_low` do not."""
    if _NAMED_SUMMARY.search(heading):
        return True
    every = re.findall(r"[^\W_]+", _UNIT.sub("", heading).casefold())
    words = {word for word in every if not _SUMMARY_FILLER.fullmatch(word)}
    if words & {"ci", "ci95"}:
        words -= {"low", "lower", "high", "upper"}
    return bool(words) and all(_ROLE_OF.get(word) == "summary" for word in words)


def is_no_vote(cell: str) -> bool:
    return cell.casefold() in _NO_VOTE


def loose_number(cell: str) -> float | None:
    """Good enough to tell what a cell is; votes themselves are parsed strictly."""
    try:
        return float(cell.replace(",", ".")) if is_number(cell) and not is_no_vote(cell) else None
    except ValueError:
        return None


def is_words(cell: str) -> bool:
    return not is_no_vote(cell) and not is_number(cell)


def mostly_words(cells: Iterable[str]) -> bool:
    counts = {cell: count for cell, count in Counter(cells).items() if not is_no_vote(cell)}
    return sum(count for cell, count in counts.items() if not is_number(cell)) > sum(counts.values()) / 2


def is_comment(row: Row) -> bool:
    return row.cell(0).startswith("# ")


def is_media_file(name: str) -> bool:
    return bool(_MEDIA.search(name))


def names_training(name: str) -> bool:
    return bool(_TRAINING_NAME.fullmatch(name))


def kind_of_names(names: list[str]) -> str | None:
    """`observer` or `stimulus`, where most names say so: `subject 3`, `clip_b`, `park_2.yuv`."""
    kinds = [_kind_of_name(name) for name in names[:200]]
    return next((kind for kind in ("observer", "stimulus") if kinds.count(kind) > len(kinds) / 2), None)


def _kind_of_name(name: str) -> str | None:
    if is_media_file(name):
        return "stimulus"
    numbered = _NUMBERED.match(name.casefold())
    role = _ROLE_OF.get(numbered[1]) if numbered else None
    return "stimulus" if role in ("source", "condition") else role


def name_pattern(name: str) -> str:
    """`s01` and `s17` share a pattern."""
    return re.sub(r"[\d.]+", "0", name.casefold())


def listed(names: Iterable[str], most: int = 6) -> str:
    every = list(names)
    rest = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(map(quoted, every[:most])) + rest
