"""The assessment of a qualification record: a pure function of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from calib.display.figures import DisplayFigures
from calib.lab.model import Lab
from calib.qualification.advice import as_one_plan
from calib.qualification.caveats import caveats, uncertainty_text
from calib.qualification.evidence import Evidence, read_evidence
from calib.qualification.findings import FINDERS
from calib.qualification.findings.doubts import DOUBTS
from calib.qualification.findings.finding import Finding
from calib.qualification.header import KIND, SetUp
from calib.qualification.player import (
    PlayerEvidence,
    playback_caveats,
    player_checks,
    player_json,
    read_player,
)
from calib.qualification.result import display_json
from calib.qualification.steps import PURPOSES, STAGE_OF_CHECK
from calib.runs.outcome import Outcome
from calib.runs.record import Record
from calib.standards.check import Check, Value, decide, decision_text, limit_text, rounded, value_text
from calib.standards.declarations import declarations_asked
from calib.standards.limit import Limit
from calib.standards.profile import Profile
from calib.standards.quantities import QUANTITIES, is_yes_or_no, unit_of
from calib.standards.room_light import RoomLight
from calib.standards.verdict import CheckVerdict, Verdict, overall

_GUARDED = "The value is inside the limit, but by less than the guard band."


@dataclass(frozen=True)
class Assessment:
    evidence: Evidence
    profile: Profile
    checks: tuple[Check, ...]
    """The required ones first."""

    @property
    def verdict(self) -> Verdict:
        verdicts: list[Verdict | CheckVerdict] = [check.verdict for check in self.checks if check.required]
        return overall([*verdicts, "incomplete"] if self.evidence.unconfirmed else verdicts)

    @property
    def record(self) -> Record:
        return self.evidence.record

    @property
    def lab(self) -> Lab:
        return self.evidence.lab

    @property
    def set_up(self) -> SetUp:
        return self.evidence.set_up

    @property
    def display(self) -> DisplayFigures:
        return self.evidence.display

    @property
    def room(self) -> RoomLight:
        return self.evidence.room

    @property
    def simulated(self) -> bool:
        return self.record.simulated

    @cached_property
    def player(self) -> PlayerEvidence | None:
        return read_player(self.record)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader must know before trusting the verdict."""
        return (*caveats(self.evidence, self.profile, self.checks), *playback_caveats(self.player))

    @property
    def decision_rule(self) -> str:
        return decision_text(self.lab.decision)

    @property
    def uncertainty_statement(self) -> str:
        return uncertainty_text(self.evidence)

    def result(self) -> dict[str, Any]:
        """What `--json` prints and result.json holds."""
        return self.outcome().to_json()

    def outcome(self) -> Outcome:
        output, lut = self.set_up.output, self.set_up.lut
        fields = {
            "second_hand": self.profile.second_hand,
            "decision_rule": self.lab.decision.rule,
            "gamma_table": output.gamma_table if output else "unknown",
            "lut": lut and lut.model_dump(),
            "display": display_json(self.display),
            "unchecked": list(self.profile.unchecked),
        }
        if self.player:
            fields["player"] = player_json(self.player)
        checks = [check.to_json() for check in self.checks]
        return Outcome(KIND, self.verdict, self.simulated, checks, self.profile.name, self.warnings, fields)


def assess(record: Record, profile: Profile | None = None) -> Assessment:
    """Judge a qualification's record by the profile that it names, or by another (BT.500-15 Part 1 §2.1).

    Luminance is in cd/m², illuminance in lux, and viewing distance in picture heights.

    >>> assessment = assess(read_record("room"), load_profile("bt500-lab"))
    >>> assessment.verdict, round(assessment.result()["display"]["white_cd_m2"], -1)
    ('pass', 200.0)
    """
    evidence = read_evidence(record)
    return assessment_of(evidence, profile or evidence.applied.profile)


def assessment_of(evidence: Evidence, profile: Profile) -> Assessment:
    checks = sorted(_checks(evidence, profile), key=lambda check: not check.required)
    return Assessment(evidence, profile, tuple(as_one_plan(checks, profile, evidence.room)))


def limits_of(profile: Profile, lab: Lab) -> dict[str, Limit]:
    """The profile's limits that apply to this lab, and those that guard every verdict."""
    limits = profile.checks | declarations_asked(profile, lab) | DOUBTS
    return {check_id: limit for check_id, limit in limits.items() if limit.applies(lab)}


def _checks(evidence: Evidence, profile: Profile) -> Iterator[Check]:
    for check_id, limit in limits_of(profile, evidence.lab).items():
        found = FINDERS[check_id](evidence, limit)
        for finding in found if isinstance(found, list) else [found]:
            yield _if_void(_judged(check_id, finding.limit or limit, finding, evidence.lab), evidence)
    yield from player_checks(read_player(evidence.record), evidence.lab)


def _if_void(check: Check, evidence: Evidence) -> Check:
    """Setting a reading aside never earns more than the reading could have."""
    stage = STAGE_OF_CHECK.get(check.id, "")
    if stage not in evidence.void or check.verdict != "not_measured":
        return check
    advice = f"{evidence.void[stage]} Read it again with `calib qualify --redo {PURPOSES[stage].word}`."
    return replace(check, advice=advice, required=check.required or check.counts_against)


def _judged(check_id: str, limit: Limit, finding: Finding, lab: Lab) -> Check:
    value, unit = finding.value, unit_of(check_id, limit.variant)
    verdict: CheckVerdict = "not_measured"
    marginal, text, advice = False, "not measured", finding.advice
    if value is not None and is_yes_or_no(check_id):
        verdict, text = ("pass", "yes") if value.number else ("fail", "no")
    elif value is not None:
        verdict, marginal = decide(value, limit, lab.decision)
        text = (finding.text or "{}").replace("{}", value_text(value, limit, unit))
        exact = Value(value.number, value.origin, bound=value.bound)
        if verdict != "pass" and decide(exact, limit, lab.decision)[0] == "pass":
            advice = f"{_GUARDED} {advice}"
        elif verdict == "not_measured":
            advice = finding.undecided
    figured = value if finding.has_figure and not is_yes_or_no(check_id) else None
    return Check(
        id=check_id,
        title=QUANTITIES[check_id].title,
        group=QUANTITIES[check_id].group,
        required=limit.required or (limit.counts_against and verdict == "fail"),
        verdict=verdict,
        marginal=marginal,
        value=rounded(figured.number) if figured else None,
        value_text=text,
        unit=unit,
        limit=finding.limit_words or limit_text(limit),
        clause=limit.clause,
        source=limit.source,
        origin=value.origin if value else None,
        advice="" if verdict == "pass" else advice,
        seat=finding.seat,
        uncertainty=rounded(figured.uncertainty) if figured else None,
        bound=figured.bound if figured else None,
        low=limit.min,
        high=limit.max,
        tolerance=limit.tolerance,
        states=limit.states,
        note=" ".join(filter(None, (finding.note, limit.note))),
        counts_against=limit.counts_against,
    )
