"""How each clip was coded, from the lab's own columns: its codec, its bit rate and its size."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from calib.errors import Advice, InputError, either
from calib.files.names import name_key
from calib.files.text import NumberError, parse_number, quoted
from calib.votes.data import Stimulus, Votes

_HEADINGS = {
    "codec": (r"(video)?codec(name)?|vcodec", r"(video)?encoder(name)?"),
    "bitrate": (
        r"bitratekbps",
        r"(video)?(actual|measured|real|mean|average|avg)(video)?(bit)?rate{unit}?",
        r"(video)?bitrate(actual|measured|real|mean|average|avg){unit}?",
        r"(video)?(bitrate{unit}?|(rate|br)?{unit})",
        r"(video)?(target|nominal)(video)?(bit)?rate{unit}?|(video)?bitrate(target|nominal){unit}?",
    ),
    "resolution": (
        r"(video|coded)?(resolution|res)|codedsize",
        r"(video|coded)?height",
        r"(video|coded)?width",
    ),
}
"""With the best heading first: a rate that was reached, before one that was aimed at."""
_UNIT = r"(?:in)?([km]?)(?:bps|bits?s|bitps|bs|bitpers)"
_RATE = re.compile(
    r"([\d.,' ]*\d(?:e[-+]?\d+)?)\s*(?:([km])(?:b(?:it)?s?(?:ps|/s)?)?|(b(?:it)?s?(?:ps|/s)))?"
)
_KBPS_IN = {"k": 1.0, "m": 1000.0, "": 0.001}
_THREE_DECIMALS = re.compile(r"[1-9]\d?[.,]\d{3}")
_BEFORE_A_NUMBER = re.compile(r"(?<=[a-z])[-_. ]+(?=\d)")
_NO_CODEC = ("", "-", "–", "none", "n/a", "na", "nan", "ref", "reference", "original", "source", "src")
_PLAIN_RATES_KBPS = (30, 300_000)
"""Where a median rate with no unit is taken to be in kbit/s. Below, it is in Mbit/s, and above, in bit/s."""


def coding_headings(headings: Iterable[str]) -> dict[str, str]:
    """Those that give the `codec`, the `bitrate` and the `resolution`.

    >>> coding_headings(["src", "video_target_bitrate", "Bit rate (Mbit/s)", "Codec"])
    {'codec': 'Codec', 'bitrate': 'Bit rate (Mbit/s)'}
    """
    words = {heading: _word(heading) for heading in headings}
    found: dict[str, str] = {}
    for part, patterns in _HEADINGS.items():
        for pattern in (re.compile(each.format(unit=f"(?:{_UNIT})")) for each in patterns):
            for heading in (heading for heading, word in words.items() if pattern.fullmatch(word)):
                found.setdefault(part, heading)
    return found


def with_codings(votes: Votes, listed: Sequence[Stimulus] = ()) -> Votes:
    """Each stimulus with what its columns say. `listed` gives the order of a table that describes them."""
    headings = coding_headings(dict.fromkeys(name for each in votes.stimuli for name in each.columns))
    if not headings:
        return votes

    def cells(part: str, stimuli: Sequence[Stimulus] = votes.stimuli) -> list[str]:
        return [each.columns.get(headings.get(part, ""), "") for each in stimuli]

    named = [name for name in (*cells("codec", listed), *cells("codec")) if name_key(name) not in _NO_CODEC]
    spelt = _first_spellings((*votes.codecs, *named))
    rates = rates_kbps(headings.get("bitrate", ""), set(cells("bitrate")))
    stimuli = tuple(
        replace(
            each,
            codec=spelt.get(codec, each.codec),
            bitrate_kbps=rates.get(rate, each.bitrate_kbps),
            resolution=name_key(size) or each.resolution,
        )
        for each, codec, rate, size in zip(
            votes.stimuli, cells("codec"), cells("bitrate"), cells("resolution"), strict=True
        )
    )
    order = dict.fromkeys((*cells("codec", listed), *votes.codecs, *named))
    codecs = tuple(dict.fromkeys(spelt[name] for name in order if name in spelt))
    return replace(votes, stimuli=stimuli, codecs=codecs)


def with_anchor(votes: Votes, anchor: str | None) -> Votes:
    """With this codec first, so that the others are measured against it."""
    if anchor is None:
        return votes
    rates: dict[tuple[str | None, str], set[float]] = {}
    for each in votes.stimuli:
        if each.codec and each.bitrate_kbps:
            rates.setdefault((each.source, each.codec), set()).add(each.bitrate_kbps)
    usable = list(dict.fromkeys(codec for (_, codec), own in rates.items() if len(own) > 1))
    if not usable:
        way = Advice.leave_out("--anchor")
        raise InputError(
            "No codec has two bit rates. Give the stimuli the columns source, codec and bitrate_kbps, or "
            f"leave out {way}.",
            advice=[way],
        )
    chosen = next((codec for codec in usable if _codec_key(codec) == _codec_key(anchor)), None)
    if chosen is None:
        ways = [Advice.give("--anchor", codec) for codec in usable[:8]]
        raise InputError(
            f"There is no codec {quoted(anchor)} with two bit rates. Give {either(ways)}.", advice=ways
        )
    return replace(votes, codecs=tuple(dict.fromkeys((chosen, *votes.codecs))))


def _codec_key(name: str) -> str:
    """
    >>> _codec_key("H.264") == _codec_key("h264"), _codec_key("libx265") == _codec_key("x 265")
    (True, True)
    """
    return _BEFORE_A_NUMBER.sub("", name_key(name)).removeprefix("lib")


def _first_spellings(codecs: Iterable[str]) -> dict[str, str]:
    firsts: dict[str, str] = {}
    return {name: firsts.setdefault(_codec_key(name), name) for name in dict.fromkeys(codecs)}


def _word(heading: str) -> str:
    return "".join(filter(str.isalnum, name_key(heading)))


def rates_kbps(heading: str, texts: Iterable[str]) -> Mapping[str, float]:
    """For each cell that states a rate beyond doubt. Its own unit, as in 600k, outranks the heading's."""
    found = {text: match for text in texts if (match := _RATE.fullmatch(name_key(text)))}
    # Among whole numbers, 1.500 or 1,500 may be fifteen hundred. Beside some in the hundreds, it is.
    marked = [match[0] for match in found.values() if {".", ","} & set(match[0])]
    may_be_thousands = len(marked) < len(found) and all(map(_THREE_DECIMALS.fullmatch, marked))
    are_thousands = may_be_thousands and any(len(text) == 3 and text.isdigit() for text in found)
    own: dict[str, float] = {}
    bare: dict[str, float] = {}
    for text, match in found.items():
        try:
            number = parse_number(re.sub("[.,]", "", match[1]) if are_thousands else match[1])
        except NumberError:
            continue
        if match[2] or match[3]:
            own[text] = number * _KBPS_IN[match[2] or ""]
        elif are_thousands or not (may_be_thousands and match[0] in marked):
            bare[text] = number
    if stated := re.search(f"{_UNIT}$", _word(heading)):
        unit = stated[1]
    elif set(bare.values()) - {0} == set(range(1, len(set(bare.values()) - {0}) + 1)):
        unit, bare = "k", {}  # 1, 2, 3 and so on may only number the rates
    else:
        median = sorted(bare.values())[len(bare) // 2] if bare else 0
        unit = "m" if median < _PLAIN_RATES_KBPS[0] else "" if median > _PLAIN_RATES_KBPS[1] else "k"
    rates = own | {text: number * _KBPS_IN[unit] for text, number in bare.items()}
    return {text: round(rate, 6) for text, rate in rates.items() if rate >= 1e-3}
