"""The test methods, and the post-screening that BT.500 gives each."""

from dataclasses import dataclass
from typing import Literal, get_args

from calib.errors import InputError
from calib.files.text import quoted
from calib.votes.data import Scale

Rule = Literal["kurtosis", "continuous", "correlation", "pearson", "none"]

OPEN_REFERENCE = "open reference"
"""The condition of the SAMVIQ reference that observers know as such."""

EVP_SCALE = Scale(0, 10)
EVP_LEAST_CORRELATION = 0.75
EVP_EXPERTS_FOR_STATISTICS = 15

CLAUSES: dict[Rule, str] = {
    "kurtosis": "BT.500-15 Part 1 §A1-2.3.1",
    "continuous": "BT.500-15 Part 1 §A1-2.3.2",
    "correlation": "BT.500-15 Part 1 §A1-2.3.3",
    "pearson": "BT.500-15 Part 2 §A8-7",
    "none": "",
}


@dataclass(frozen=True)
class Method:
    title: str
    rule: Rule
    correlation_ceiling: float | None = None
    """The most that correlation screening may ask of an observer (§A1-2.3.3)."""
    higher_is_worse: bool = False
    """A vote is a distance from the reference."""
    ranked: bool = False
    """The method's result is an order of merit."""
    profile: str | None = None
    """The profile that holds the method's own rule for the panel."""


METHODS = {
    "dsis": Method("double-stimulus impairment scale (DSIS)", "kurtosis", 0.7),
    "dscqs": Method(
        "double-stimulus continuous quality scale (DSCQS)", "kurtosis", 0.85, higher_is_worse=True
    ),
    "ss": Method("single-stimulus (SS)", "kurtosis", 0.7),
    "ssmr": Method("single-stimulus with multiple repetition (SSMR)", "kurtosis", 0.7),
    "sc": Method("stimulus-comparison (SC)", "kurtosis"),
    "forced-choice": Method("forced-choice comparison", "none"),
    "samviq": Method("subjective assessment of multimedia video quality (SAMVIQ)", "correlation", 0.85),
    "sscqe": Method("single-stimulus continuous quality evaluation (SSCQE)", "continuous"),
    "sdsce": Method("simultaneous double stimulus for continuous evaluation (SDSCE)", "continuous"),
    "lsdi": Method(
        "expert viewing of large-screen digital imagery (LSDI)",
        "none",
        higher_is_worse=True,
        ranked=True,
        profile="bt500-lsdi",
    ),
    "evp": Method("expert viewing protocol (EVP)", "pearson", ranked=True, profile="bt2095-evp"),
}
_OTHER_NAMES = {
    "acr": "ss",
    "acrhr": "ss",
    "dcr": "dsis",
    "dsisi": "dsis",
    "dsisii": "dsis",
    "dscqsi": "dscqs",
    "dscqsii": "dscqs",
    "ccr": "sc",
    "forcedchoice": "forced-choice",
}


def traits(method: str | None) -> Method:
    return METHODS.get(method or "", Method("not stated", "kurtosis"))


def known_method(text: str) -> str | None:
    """The key in `METHODS` for a name such as `DSIS II` or `ACR-HR`."""
    name = "".join(filter(str.isalpha, text.casefold()))
    return name if name in METHODS else _OTHER_NAMES.get(name)


def method_named(text: str | None) -> str | None:
    if text is None:
        return None
    if method := known_method(text):
        return method
    raise InputError(
        f"There is no test method {quoted(text)}. Give --method one of {', '.join(METHODS)}; or "
        "P.910's acr, acr-hr or dcr."
    )


def rule_for(method: str | None, rule: str | None) -> Rule:
    """The rule that was asked for, or else the method's own."""
    if rule is None:
        return METHODS[method].rule if method else "kurtosis"
    rules: tuple[Rule, ...] = get_args(Rule)
    for known in rules:
        if known == rule.casefold():
            return known
    raise InputError(f"There is no screening rule {quoted(rule)}. Give --rule one of {', '.join(rules)}.")
