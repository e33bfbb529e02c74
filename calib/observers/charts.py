"""Results from physical charts (Snellen or Landolt, Ishihara, Randot): reading them, and judging them."""

import math
import re
from collections.abc import Callable, Mapping

from calib.errors import InputError
from calib.files.names import name_key
from calib.files.text import DecimalMark, is_number, parse_number, quoted
from calib.observers.acuity import describe_scales, scales
from calib.observers.entries import Chart
from calib.observers.procedure import VisionScore

STANDS_FOR = {"acuity": ("acuity",), "colour": ("colour",), "stereo": ("vt-04", "vt-07")}
"""The tests that each chart replaces. BT.500-15 Part 3 §A7-6.2 accepts Randot or the like for stereopsis."""

_FEWEST_PLATES = 10
_MOST_PLATES = 50
_LOGMAR_PER_LETTER = 0.02
_NUMBER = r"[+\-−–]?[\d.,]+(?: \d{3})?(?:e[+-]?\d+)?"
_SNELLEN = re.compile(r"([\d.,]+) ?[/⁄] ?([\d.,]+)(?: ?\(?([+\-−–]) ?(\d)\)?)?")
_ON_A_SCALE = re.compile(rf"(logmar|decimal)? ?({_NUMBER}) ?(logmar|decimal)?")
_PLATES = re.compile(r"(\d{1,3}) ?(?:/|⁄|of|out of) ?(\d{1,3})")
_ARCSEC = re.compile(rf"({_NUMBER}) ?(?:\"|”|′′|''|s|sec|arc ?sec|arc ?seconds|seconds)?")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}.*|\d{1,2}[-. ]+[^\W\d]{3,4}\.?|[^\W\d]{3,4}[-. ]+\d{2}")
_BY_THE_BOOKLET = {"pass": True, "passed": True, "normal": True, "fail": False, "failed": False}


def parse_acuity(text: str, scale: str | None = None, decimal: DecimalMark | None = None) -> Chart:
    """A Snellen fraction, or a number on `scale` (`logmar` or `decimal`), which the text may name itself."""
    plain = _plain(text)
    if snellen := _SNELLEN.fullmatch(plain):
        distance, size = (parse_number(part, decimal) for part in snellen.group(1, 2))
        logmar = math.log10(size / distance) if min(distance, size) > 0 else math.inf
        # Letters missed on the line count against it; extra letters on the next earn nothing.
        logmar += _LOGMAR_PER_LETTER * int(snellen[4]) if snellen[3] not in (None, "+") else 0
    elif (number := _ON_A_SCALE.fullmatch(plain)) and is_number(number[2]):
        value, scale = parse_number(number[2], decimal), number[1] or number[3] or scale
        if scale is None:
            raise InputError(
                f"{quoted(text)} may be logMAR or decimal acuity, which run opposite ways. Write "
                f"{value:g} logMAR, {value:g} decimal, or a fraction such as 20/20."
            )
        logmar = value if scale == "logmar" else -math.log10(value) if value > 0 else math.inf
    else:
        raise InputError(f"{quoted(text)} is not an acuity. Write 20/20, 6/7.5, 0.1 logMAR or 0.8 decimal.")
    if not -0.45 <= logmar <= 2:
        raise InputError(
            f"{quoted(text)} is beyond any chart (20/7 to 20/2000). Check the figure and its scale."
        )
    return Chart(chart="acuity", logmar=round(logmar, 3) + 0.0)


def parse_colour(text: str) -> Chart:
    """Plates read rightly out of those shown, or the verdict by the booklet's own rule."""
    plain = _plain(text)
    if plain in _BY_THE_BOOKLET:
        return Chart(chart="colour", passed=_BY_THE_BOOKLET[plain])
    plates = _PLATES.fullmatch(plain)
    if not plates or not int(plates[1]) <= int(plates[2]) <= _MOST_PLATES or not int(plates[2]):
        raise InputError(
            f"{quoted(text)} is not a result of colour plates. Give those read rightly out of those shown, "
            "as 13 of 14, or else pass or fail."
        )
    return Chart(chart="colour", right=int(plates[1]), shown=int(plates[2]))


def parse_stereo(text: str, decimal: DecimalMark | None = None) -> Chart:
    """The finest disparity seen, in seconds of arc, or `none`."""
    plain = _plain(text)
    if plain in ("none", "nil", "fail", "failed"):
        return Chart(chart="stereo", arcsec=None)
    number = _ARCSEC.fullmatch(plain)
    arcsec = parse_number(number[1], decimal) if number else 0
    if not 10 <= arcsec <= 5000:
        raise InputError(
            f"{quoted(text)} is not a stereo threshold. Give the finest disparity seen, from 10 to 5000 "
            "seconds of arc, or none."
        )
    return Chart(chart="stereo", arcsec=arcsec)


def parse_typed(acuity: str | None, colour: str | None, randot: str | None) -> list[Chart]:
    """The results given as the options of those names."""
    typed: list[tuple[str, str | None, Callable[[str], Chart]]] = [
        ("--acuity", acuity, parse_acuity),
        ("--colour", colour, parse_colour),
        ("--randot", randot, parse_stereo),
    ]
    charts = []
    for option, text, parse in typed:
        try:
            charts += [] if text is None else [parse(text)]
        except InputError as error:
            raise InputError(f"{option}: {error}") from None
    return charts


def judge_chart(chart: Chart, marks: Mapping[str, float]) -> VisionScore:
    if chart.chart == "stereo":
        return _judge_stereo(chart.arcsec, marks["stereo_arcsec"])
    if chart.logmar is not None:
        return _judge_acuity(chart.logmar, marks["acuity_logmar"])
    if chart.passed is not None:
        summary = f"{'Passed' if chart.passed else 'Failed'} printed plates, by their own rule."
        return VisionScore("pass" if chart.passed else "fail", summary)
    if chart.right is None or chart.shown is None:
        raise ValueError(f"the {chart.chart} chart has no result")
    return _judge_plates(chart.right, chart.shown)


def _judge_acuity(logmar: float, mark: float) -> VisionScore:
    figures = scales(logmar) | {"pass_logmar": mark}
    # Charts are marked in round figures: 6/7.6 and 0.79 are the line of 0.1 logMAR.
    if figures["logmar"] <= mark:
        return VisionScore("pass", f"{describe_scales(figures)} on a chart.", figures)
    return VisionScore("fail", f"{describe_scales(figures)} on a chart; the pass mark is {mark:g}.", figures)


def _judge_stereo(arcsec: float | None, mark: float) -> VisionScore:
    figures = {"threshold_arcsec": arcsec, "pass_arcsec": mark}
    if arcsec is None:
        return VisionScore("fail", "No depth was seen on a printed stereo test.", figures)
    if arcsec <= mark:
        return VisionScore("pass", f"{arcsec:g}″ on a printed stereo test.", figures)
    return VisionScore("fail", f"{arcsec:g}″ on a printed stereo test; the pass mark is {mark:g}″.", figures)


def _judge_plates(right: int, shown: int) -> VisionScore:
    allowed = min(max(shown, _FEWEST_PLATES) // 6, 4)
    figures = {"plates_right": right, "plates_shown": shown, "misses_allowed": allowed}
    read = f"{right} of {shown} printed plates read"
    if shown - right > allowed:
        return VisionScore("fail", f"{read}; at most {allowed} may be missed.", figures)
    if shown < _FEWEST_PLATES:
        return VisionScore("incomplete", f"{read}. Show at least {_FEWEST_PLATES}.", figures)
    return VisionScore("pass", f"{read}.", figures)


def _plain(text: str) -> str:
    plain = " ".join(name_key(text).split())
    if _DATE.fullmatch(plain):
        raise InputError(
            f"{quoted(text)} looks like a fraction that a spreadsheet has turned into a date. Format the "
            "column as text, and type it again."
        )
    return plain
