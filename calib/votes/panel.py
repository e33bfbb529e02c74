"""The observers behind the votes: their vision screening, and their number against the profile."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calib.files.names import name_key
from calib.observers.panel import Member, distinct, members
from calib.observers.results import Needs
from calib.observers.summary import NOT_GIVEN
from calib.runs.provenance import Provenance
from calib.runs.record import Record
from calib.standards.applied import own_panel
from calib.standards.check import Check
from calib.standards.profile import Panel, Profile, load_profile
from calib.standards.rules import Correction, Rules
from calib.standards.verdict import CheckVerdict, Verdict, overall
from calib.votes.analysis import Analysis
from calib.votes.data import Votes
from calib.votes.reading.headings import listed
from calib.votes.run import KIND, Standing, VotesRun

_EXPERTISE_OF_METHODS: dict[str | None, tuple[str, str]] = {
    "evp": ("expert", "BT.500-15 Part 2 §A8-2"),
    "lsdi": ("expert", "BT.500-15 Part 3 §A5-4"),
    "sscqe": ("non-expert", "BT.500-15 Part 2 §A5-5"),
}
_NO_SCREENING = "No vision screening was given. Add --screenings DIR, or give both to calib report."
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?")


@dataclass(frozen=True)
class Judgement:
    valid_observers: int
    """Not rejected and, where screenings were given, with a pass in them."""
    checks: tuple[Check, ...]

    @property
    def verdict(self) -> Verdict:
        return overall(check.verdict for check in self.checks if check.required)


def new_run(file: str, votes: Votes, profile: Profile | None, **settings: Any) -> VotesRun:
    """With no profile, the panel is held to BT.500's general rule, or to BT.2095's for expert viewing."""
    used = profile or load_profile("bt2095-evp" if votes.method == "evp" else "bt500-lab")
    return VotesRun(
        file, votes, used.name, used.panel, profile is not None or votes.method == "evp", **settings
    )


def joined(run: VotesRun, others: Sequence[Record]) -> VotesRun:
    """The run, with the screenings among `others`, and their strictest profile if it has none."""
    if run.anonymous:
        return run
    dumps = [other.header["profile"] for other in others if other.kind != KIND and "profile" in other.header]
    if dumps and not run.profile_chosen:
        name, needs = max(_panels(dumps, run.rules).items(), key=_strictness)
        run = replace(run, profile=name, profile_chosen=True, needs=needs, vision=_carried(run, needs))
    run = run if run.needs.tests else replace(run, vision=None)
    screenings = distinct(others)
    if not screenings or not (run.needs.tests or _expertise_wanted(run)):
        return run
    found = _match(
        run.votes.observers,
        members(screenings, Needs((run.profile,), run.needs.tests, run.needs.min_observers)),
    )
    sources = {record.sha256 for record in screenings}
    vision: dict[str, Standing] = dict.fromkeys(run.votes.observers, "not_screened")
    vision |= {**(run.vision or {}), **{observer: member.verdict for observer, member in found.items()}}
    expertise = {observer: member.person.expertise or NOT_GIVEN for observer, member in found.items()}
    earlier = {observer: was for observer, was in (run.expertise or {}).items() if was != NOT_GIVEN}
    if run.screenings_sha256 and sources >= set(run.screenings_sha256):
        earlier = {}
    elif Correction.ONE_STUDY in run.rules:
        # Screenings that are not here now showed this, and leaving them out must not undo it.
        vision |= {observer: was for observer, was in (run.vision or {}).items() if was == "fail"}
    return replace(
        run,
        vision=vision if run.needs.tests else None,
        expertise=dict.fromkeys(run.votes.observers, NOT_GIVEN) | expertise | earlier,
        screenings_sha256=tuple(sorted({*sources, *run.screenings_sha256})),
        vouched_by=Provenance.joined(
            [
                run.vouched_by,
                *(screening.provenance for each in found.values() for screening in each.screenings),
            ]
        ),
        simulated=run.simulated or any(each.simulated for each in found.values()),
    )


def anonymised(run: VotesRun, analysis: Analysis) -> VotesRun:
    """With observers numbered, and their vision only counted."""
    numbers = {observer: str(number) for number, observer in enumerate(run.votes.observers, 1)}
    return replace(
        run,
        votes=replace(run.votes, observers=tuple(numbers.values())),
        exclude=tuple(numbers[observer] for observer in run.exclude),
        vision=None,
        vision_counts=_vision_counts(run, analysis),
        expertise=None,
        expertise_counts=_expertise_counts(run, analysis),
        anonymous=True,
    )


def judge(run: VotesRun, analysis: Analysis) -> Judgement:
    counts = _vision_counts(run, analysis)
    kept = len(analysis.votes.observers) - len(analysis.reasons)
    valid = kept if counts is None else counts.get("pass", 0)
    possible = kept if counts is None else kept - counts.get("fail", 0)
    checks = [_number_check(run, valid, possible), _coverage_check(run, analysis)]
    checks += [_sessions_check(run, list(run.sessions.values()))] if run.sessions else []
    checks += [_vision_check(run, analysis, counts)] if run.needs.tests else []
    checks += [_expertise_check(run, analysis, wanted)] if (wanted := _expertise_wanted(run)) else []
    return Judgement(valid, tuple(checks))


def _panels(profiles: Sequence[Mapping[str, Any]], rules: Rules) -> dict[str, Panel]:
    by_name = {dump["name"]: dump.get("panel", {}) for dump in profiles}
    return {name: own_panel(name, rules) or Panel.model_validate(kept) for name, kept in by_name.items()}


def _strictness(named: tuple[str, Panel]) -> tuple[int, int, bool]:
    _, panel = named
    return panel.min_observers, len(panel.tests), panel.experts or panel.non_experts


def _expertise_wanted(run: VotesRun) -> tuple[str, str] | None:
    """`expert` or `non-expert`, and the clause that asks for it."""
    if Correction.EXPERTISE not in run.rules:
        return None
    of_profile = "expert" * run.needs.experts or "non-expert" * run.needs.non_experts
    return _EXPERTISE_OF_METHODS.get(run.votes.method) or (
        (of_profile, run.needs.clause) if of_profile else None
    )


def _carried(run: VotesRun, needs: Panel) -> Mapping[str, Standing] | None:
    """An earlier pass does not cover tests that only the new profile asks for."""
    if run.vision is None or set(needs.tests) <= set(run.needs.tests):
        return run.vision
    return {observer: "incomplete" if was == "pass" else was for observer, was in run.vision.items()}


def _match(observers: Sequence[str], screened: Sequence[Member]) -> dict[str, Member]:
    """By id. A spreadsheet turns 007 into 7 or 7.0, so numbers match by value where that leaves no doubt."""

    def loose(observer: str) -> str:
        return match[1] if (match := _WHOLE_NUMBER.fullmatch(name_key(observer))) else name_key(observer)

    exact = {name_key(member.person.id): member for member in screened}
    voters, people = Counter(map(loose, observers)), Counter(map(loose, exact))
    by_value = {
        loose(key): member for key, member in exact.items() if voters[loose(key)] == people[loose(key)] == 1
    }
    found = {
        observer: exact.get(name_key(observer)) or by_value.get(loose(observer)) for observer in observers
    }
    return {observer: member for observer, member in found.items() if member}


def _vision_counts(run: VotesRun, analysis: Analysis) -> Mapping[Standing, int] | None:
    """Among the observers whose votes remain in the scores."""
    if run.vision is None:
        return run.vision_counts
    return dict(
        sorted(
            Counter(was for observer, was in run.vision.items() if observer not in analysis.reasons).items()
        )
    )


def _expertise_counts(run: VotesRun, analysis: Analysis) -> Mapping[str, int] | None:
    if run.expertise is None:
        return run.expertise_counts
    kept = (was for observer, was in run.expertise.items() if observer not in analysis.reasons)
    return dict(sorted(Counter(kept).items()))


def _check(
    run: VotesRun, check_id: str, title: str, verdict: CheckVerdict, count: int | None, advice: str
) -> Check:
    return Check(
        id=check_id,
        title=title,
        group="panel",
        required=True,
        verdict=verdict,
        marginal=False,
        value=count,
        value_text="" if count is None else str(count),
        unit="",
        limit=f"≥ {run.needs.min_observers}",
        clause=run.needs.clause,
        source=run.needs.source,
        origin=None if count is None else "simulated" if run.simulated else "derived",
        advice="" if verdict == "pass" else advice,
    )


def _number_check(run: VotesRun, valid: int, possible: int) -> Check:
    least = run.needs.min_observers
    verdict: CheckVerdict = "pass" if valid >= least else "not_measured" if possible >= least else "fail"
    advice = (
        f"Add the votes of {least - possible} more, or report the study as informal."
        if verdict == "fail"
        else f"Known to have passed the vision screening: {valid}. Screen the others."
    )
    return _check(run, "valid_observers", "Valid observers", verdict, valid, advice)


def _coverage_check(run: VotesRun, analysis: Analysis) -> Check:
    """A large panel proves nothing if each member saw only a part. Using the median is our own choice."""
    usual, least = analysis.kept.usual_panel, run.needs.min_observers
    short = int((analysis.kept.observers_per_stimulus < least).sum())
    shortage = (
        f"{short} of {len(analysis.votes.stimuli)} stimuli have votes from fewer than {least} observers."
    )
    check = _check(
        run,
        "observers_per_stimulus",
        "Observers per stimulus (median)",
        "pass" if usual >= least else "fail",
        usual,
        f"{shortage} Collect more votes on them.",
    )
    return replace(check, tolerance="default", note=shortage if short and usual >= least else "")


def _sessions_check(run: VotesRun, verdicts: list[Verdict]) -> Check:
    """Scores earn no better verdict than the sessions that they come from."""
    verdict, short = overall(verdicts), len(verdicts) - verdicts.count("pass")
    check = _check(
        run,
        "sessions_passed",
        "Sessions without a pass",
        "not_measured" if verdict == "incomplete" else verdict,
        short,
        f"{short} of {len(verdicts)} runs did not pass. Give their folders to calib report to see why.",
    )
    return replace(check, limit="0", clause="BT.500-15 Part 1 §2.6", source="default")


def _vision_check(run: VotesRun, analysis: Analysis, counts: Mapping[Standing, int] | None) -> Check:
    def who(*standings: Standing) -> str:
        ids = [
            name
            for name, was in (run.vision or {}).items()
            if was in standings and name not in analysis.reasons
        ]
        return f" ({listed(ids, 20)})" if ids else ""

    failed = (counts or {}).get("fail", 0)
    unknown = sum((counts or {}).values()) - (counts or {}).get("pass", 0) - failed
    advice = [
        f"{failed} failed the vision screening{who('fail')}. Leave their votes out with calib votes "
        "--exclude." * bool(failed),
        f"{unknown} were never screened, or not fully{who('not_screened', 'incomplete')}. Screen them "
        "under the "
        "ids that the votes use, or leave them out with calib votes --exclude." * bool(unknown),
        _NO_SCREENING * (counts is None),
    ]
    check = _check(
        run,
        "observers_screened",
        "Voters without a pass in vision",
        "fail" if failed else "not_measured" if unknown or counts is None else "pass",
        None if counts is None else failed + unknown,
        " ".join(filter(None, advice)),
    )
    return replace(check, limit="0", required=counts is not None)


def _expertise_check(run: VotesRun, analysis: Analysis, wanted: tuple[str, str]) -> Check:
    """An observer is taken to be a non-expert unless recorded as an expert, as in the panel's count."""
    kind, clause = wanted
    other, counts = "expert" if kind == "non-expert" else "non-expert", _expertise_counts(run, analysis)
    wrong, unknown = (counts or {}).get(other, 0), (counts or {}).get(NOT_GIVEN, 0) * (kind == "expert")
    ids = [
        name for name, was in (run.expertise or {}).items() if was == other and name not in analysis.reasons
    ]
    if wrong:
        who = f" ({listed(ids, 20)})" * bool(ids)
        advice = f"{wrong} are recorded as {other}s{who}. Leave their votes out with calib votes --exclude."
    elif unknown:
        advice = f"{unknown} are not recorded as experts. Enrol them with calib screen --expertise expert."
    else:
        advice = _NO_SCREENING
    verdict: CheckVerdict = "fail" if wrong else "not_measured" if unknown or counts is None else "pass"
    count = None if counts is None else wrong + unknown
    check = _check(run, "expertise", f"Voters who are not {kind}s", verdict, count, advice)
    return replace(check, limit="0", clause=clause, required=counts is not None)
