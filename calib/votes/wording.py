"""The result in words and rows, the same for the terminal and for the report."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from calib.standards.english import counted, day_text
from calib.votes import segments
from calib.votes.analysis import EXCLUDED
from calib.votes.methods import EVP_EXPERTS_FOR_STATISTICS, METHODS, traits
from calib.votes.result import Result

NO_FIGURE = "–"
PRELIMINARY = (
    f"With fewer than {EVP_EXPERTS_FOR_STATISTICS} experts, BT.2095 allows means and a preliminary ranking "
    "only: no deviations, intervals or tests."
)
NOT_FORMAL = "Expert viewing is no substitute for a formal test."

_RULES = {
    "kurtosis": "by kurtosis",
    "continuous": "by the two-step method for continuous tests",
    "correlation": "by the lesser of their Pearson and Spearman correlations with the panel",
    "pearson": "by their Pearson correlation with the panel",
}
_FIGURES = {
    "above": "P",
    "below": "Q",
    "centred_above": "P, step 2",
    "centred_below": "Q, step 2",
    "pearson": "Pearson",
    "spearman": "Spearman",
    "triads": "Triads",
    "circular_triads": "Circular",
}


class Field(NamedTuple):
    """A column of a table."""

    heading: str
    path: str
    """To the figure within an entry of the result, such as `after/mean`."""
    numeric: bool = True


class Figures:
    """Writes one result's numbers with the same precision throughout."""

    def __init__(self, result: Result) -> None:
        means = [abs(each["before"]["mean"] or 0) for each in result["stimuli"]]
        size = max(map(abs, result["scale"])) if result["scale"] else max(means)
        self._decimals = 1 if size > 20 else 2 if size > 1 or has_pairs(result) else 3

    def number(self, value: float | None) -> str:
        return NO_FIGURE if value is None else f"{round(value, self._decimals) + 0:.{self._decimals}f}"

    def text(self, entry: Mapping[str, Any], path: str) -> str:
        value = at(entry, path)
        if value is None:
            return NO_FIGURE
        if path == "corrected":
            ends = (
                ""
                if value["low"] is None
                else f" ({self.number(value['low'])} to {self.number(value['high'])})"
            )
            return self.number(value["mean"]) + ends
        if isinstance(value, dict):
            return self.number(value["mean"]) + (
                "" if value["ci95"] is None else f" ± {self.number(value['ci95'])}"
            )
        if path == "score" and entry["score_ci95"] is not None:
            return f"{self.number(value)} ± {self.number(entry['score_ci95'])}"
        if isinstance(value, bool):
            return "yes" if value else "no"
        if path in ("pearson", "spearman"):
            return f"{value:.3f}"
        if isinstance(value, float):
            return self.number(value)
        return str(value).replace("_", " ") if path == "vision" else str(value)


def at(entry: Mapping[str, Any], path: str) -> Any:
    value: Any = entry
    for name in path.split("/"):
        value = value and value.get(name)
    return value


def has_pairs(result: Result) -> bool:
    return "group" in result["stimuli"][0]


def score_fields(result: Result, key: str) -> list[Field]:
    """The columns for `stimuli`, `conditions` or `sources`."""
    noun = {"dscqs": "Difference", "forced-choice": "Share won"}.get(result["method"], "Mean")
    fields = [
        Field({"stimuli": "Stimulus", "conditions": "Condition", "sources": "Source"}[key], "id", False),
        Field("Source", "source", False),
        Field("Group", "group"),
        Field("Rank", "rank"),
        Field(f"{noun} before", "before"),
        Field(f"{noun} after", "after"),
        Field("± by t", "after/ci95_t"),
        Field("N", "observers/after"),
        Field("Votes after", "after/votes"),
        Field("Difference before", "difference/before"),
        Field("Difference after", "difference/after"),
        Field("DMOS after", "dmos/after"),
        Field("Edge-corrected", "corrected"),
        Field("Scale score" if has_pairs(result) else "Estimated score", "score"),
    ]
    hidden = {"score": result["preliminary"], "source": not traits(result["method"]).ranked}
    hidden["after/votes"] = all(each["after"]["votes"] == each["observers"]["after"] for each in result[key])
    hidden["after/ci95_t"] = has_pairs(result)
    if not any_left_out(result):
        hidden |= {"before": True, "difference/before": True}
        fields = [field._replace(heading=field.heading.removesuffix(" after")) for field in fields]
    hidden["group"] = len({each.get("group") for each in result[key]}) == 1
    return _filled(result[key], [field for field in fields if not hidden.get(field.path)])


def observer_fields(result: Result) -> list[Field]:
    fields = [
        Field("Observer", "id", False),
        Field("Votes", "votes"),
        Field("Bias", "bias"),
        Field("Inconsistency", "inconsistency"),
        *(Field(heading, path) for path, heading in _FIGURES.items()),
        Field("Vision", "vision", False),
        Field("Rejected", "rejected", False),
    ]
    return _filled(result["observers"], fields)


def in_order(result: Result, key: str) -> list[int]:
    """File order, except that a ranking is shown best first."""
    entries = result[key]
    if not (traits(result["method"]).ranked or (has_pairs(result) and key == "stimuli")):
        return list(range(len(entries)))
    return sorted(
        range(len(entries)),
        key=lambda i: (
            entries[i].get("group") or entries[i].get("source") or "",
            entries[i]["rank"] or math.inf,
        ),
    )


def curve_rows(result: Result) -> list[list[str]]:
    """Under `CURVE_HEADINGS`."""

    def threshold(fit: Mapping[str, Any] | None) -> str:
        if not fit or fit["threshold"] is None:
            return NO_FIGURE
        return f"{fit['threshold']:.4g}{' (extrapolated)' if fit['extrapolated'] else ''}"

    def inside(curve: Mapping[str, Any]) -> str:
        share = curve["share_inside"]
        return (
            NO_FIGURE if share is None else f"{100 * share:.0f} %{' (too few)' if curve['flagged'] else ''}"
        )

    return [
        [
            curve["name"] or "all",
            curve["form"],
            *(f"{curve['mean'][name]:.4g}" for name in ("midpoint", "g")),
            f"{curve['mean']['rms_error']:.3f}",
            *(threshold(curve[end]) for end in ("mean", "low", "high")),
            inside(curve),
        ]
        for curve in result["curves"]
        if curve["mean"]
    ]


CURVE_HEADINGS = (
    "Curve",
    "Form",
    "Midpoint",
    "G",
    "RMS error",
    "Threshold",
    "From lower ends",
    "From upper ends",
    "Means in the band",
)


def rejected_count(result: Result) -> int:
    """By the method's rule, and not by the lab."""
    return sum(each["rejected"] and each["reason"] != EXCLUDED for each in result["observers"])


def headline(result: Result) -> str:
    needed = result["checks"][0]["limit"].removeprefix("≥ ")
    vision = next((check for check in result["checks"] if check["id"] == "observers_screened"), None)
    observers = len(result["observers"])
    doubt, standing = "", "is valid" if observers == 1 else "are valid"
    if not result["vision_checked"]:
        doubt, standing = " Their vision was not checked.", "is counted" if observers == 1 else "are counted"
    elif vision and vision["value"]:
        doubt = f" The scores include votes from {vision['value']} without a pass in vision."
    return "".join(_shortfalls(result)) + (
        f"{result['valid_observers']} of {counted(observers, 'observer')} {standing}, with "
        f"{rejected_count(result) or 'none'} rejected after voting; at least {needed} are needed.{doubt}"
        f"{_left_out(result)}{_own_rule(result)}{_when(result)}"
    )


def savings_text(result: Result) -> str:
    """The answer of a test of codecs, or nothing."""

    def one(mean: Mapping[str, Any]) -> str:
        every = {each["source"] for each in result["bd_rate"] if each["codec"] == mean["codec"]} - {None}
        parts = [interval_text(mean["interval"])] if mean["interval"] else []
        parts += [f"{mean['sources']} of {len(every)} sources"] if mean["sources"] < len(every) else []
        return f"{mean['codec']} {percent_text(mean['percent'])}" + (
            f" ({'; '.join(parts)})" if parts else ""
        )

    means = [each for each in result.get("bd_rate", ()) if each["source"] is None]
    texts = [f"{each['codec']} has none" if each["percent"] is None else one(each) for each in means]
    return f"Mean BD-rate against {means[0]['anchor']}: {', '.join(texts)}." if means else ""


def percent_text(percent: float) -> str:
    return f"{round(percent, 1) + 0:+.1f} %"


def interval_text(ends: Sequence[float]) -> str:
    return f"{ends[0]:+.1f} to {ends[1]:+.1f} %"


def _when(result: Result) -> str:
    days = [day_text(date.fromisoformat(day)) for day in result["days"]]
    if len(days) > 1:
        return f" The votes were cast from {days[0]} to {days[-1]}."
    return f" The votes were cast on {days[0]}." if days else ""


def _own_rule(result: Result) -> str:
    """Another rule can turn a fail into a pass, so it is said beside the verdict."""
    if not result["screening"]["chosen_by_lab"]:
        return ""
    if result["screening"]["rule"] == "none":
        return " The lab turned post-screening off."
    return " The lab chose the rule or the threshold of post-screening."


def _left_out(result: Result) -> str:
    text = f" The lab excluded {counted(result['excluded'], 'voter')}." if result["excluded"] else ""
    if unfit := result["left_out_for_vision"]:
        text += f" The votes of {counted(unfit, 'candidate')} who failed in vision are in no figure."
    return text


def _shortfalls(result: Result) -> Iterator[str]:
    """The checks that keep the verdict from a pass, the failed ones first."""
    for verdict, words in (("fail", "Failed"), ("not_measured", "Incomplete")):
        named = [
            f"{check['title'][0].lower()}{check['title'][1:]}: {check['value_text'] or NO_FIGURE}, "
            f"needs {check['limit']}"
            for check in result["checks"]
            if check["required"] and check["verdict"] == verdict
        ]
        if named:
            yield f"{words} on {'; '.join(named)}. "


def screening_text(result: Result) -> str:
    screening = result["screening"]
    if screening["rule"] == "none":
        return "not screened by their votes"
    threshold = (
        "" if screening["threshold"] is None else f", with a threshold of {screening['threshold']:.3g}"
    )
    return f"screened {_RULES[screening['rule']]}{threshold} ({screening['clause']})"


def cautions(result: Result) -> list[str]:
    notes = [PRELIMINARY] if result["preliminary"] else []
    if result["method"] == "evp":
        notes.append(NOT_FORMAL)
    return [*notes, *(check["note"] for check in result["checks"] if check["note"]), *result["notes"]]


def methods_text(result: Result, *, method_told: bool = False) -> str:
    """Two paragraphs: the votes, and what was made of them. Sessions tell their own method and scale."""
    figures = Figures(result)
    method = f", by the {METHODS[result['method']].title} method" if result["method"] else ""
    scale = " on a scale of {:g} to {:g}".format(*result["scale"]) if result["scale"] else ""
    if method_told:
        method = scale = ""
    vision = "" if result["vision_checked"] else " Their ids were not matched with any vision screening."
    scores = "Scores are means" + ("" if result["preliminary"] else " with 95 % confidence intervals")
    cast = f"cast {counted(result['votes'], 'vote')} on {len(result['stimuli'])} stimuli{scale}"
    before, after = (figures.number(result["grand_mean"][when]) for when in ("before", "after"))
    scores += f". The grand mean was {before}"
    if any_left_out(result):
        scores += f" before rejection and {after} after"
    if has_pairs(result):
        cast = f"made {result['pairs']} comparisons among {len(result['stimuli'])} stimuli"
        scores = "Scores are on a Bradley-Terry scale, with 95 % confidence intervals"
    elif "continuous" in result:
        cast = f"voted continuously on {len(result['stimuli'])} segments{scale}"
    rejected = rejected_count(result)
    voters = sum(bool(each["votes"]) for each in result["observers"])
    return (
        f"{counted(voters, 'observer')} {cast}{method}.{vision} They were {screening_text(result)}; "
        f"{rejected or 'none'} {'were' if rejected > 1 else 'was'} rejected.{_left_out(result)}\n\n{scores}."
    ) + "".join(_further_text(result))


def any_left_out(result: Result) -> bool:
    """Whether the figures before rejection differ from those after."""
    return any(each["rejected"] and each["votes"] for each in result["observers"])


def tested_on(result: Result) -> str:
    return f"each observer's {'direct comparisons' if result.get('direct') else 'means'}"


def direct_lead(result: Result, first: str, second: str) -> str:
    """What a difference is, where only the direct comparisons are tested."""
    if result["method"] == "sc":
        return f"the mean grade by which {first} beat {second}"
    return f"the share of their meetings that {first} won, less the share that {second} won"


def _further_text(result: Result) -> Iterator[str]:
    if dropped_s := result.get("continuous", {}).get("dropped_s"):
        part = "figure" if dropped_s == segments.DROPPED_S else "text"
        yield f" The first {dropped_s} s of each pair were dropped, as in the {part} of {segments.CLAUSE}."
    elif result["method"] == "sdsce":
        yield " Nothing was dropped from the start of the pairs."
    if edge := result.get("edge_correction"):
        low, high = map(Figures(result).number, edge["ends"])
        fitted = ", to which the curves are fitted," if result["curves"] else ""
        yield (
            f" Edge-corrected scores{fitted} come from "
            f"the non-linear transformation of {edge['clause']}, which took {low} and {high} to the ends of "
            "the scale."
        )
    if savings := result.get("bd_rate"):
        hull = " on each ladder's upper hull" if any(each["ladder"] for each in result["rate_curves"]) else ""
        yield f" BD-rates against {savings[0]['anchor']} were found by PCHIP{hull}"
        yield (
            ", with intervals from resampling the observers." if any(e["interval"] for e in savings) else "."
        )
    if result.get("metrics"):
        yield " Objective metrics were mapped on to the scores by a monotonic cubic."
    if tests := result.get("comparisons"):
        yield (
            f" In t-tests on {tested_on(result)}, with Holm's correction, "
            f"{sum(each['significant'] for each in tests)} of {len(tests)} differences were significant at "
            "the 5 % level."
        )


def _filled(entries: list[dict[str, Any]], fields: list[Field]) -> list[Field]:
    return [field for field in fields if any(at(entry, field.path) is not None for entry in entries)]
