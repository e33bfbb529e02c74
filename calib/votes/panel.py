"""The observers behind the votes: their vision screening, and their number against the profile."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from calib.observers.summary import NOT_GIVEN
from calib.standards.check import Check
from calib.standards.profile import Profile, load_profile
from calib.standards.verdict import CheckVerdict, Verdict, overall
from calib.votes import segments
from calib.votes.analysis import Analysis
from calib.votes.data import Votes
from calib.votes.joining import expertise_wanted
from calib.votes.methods import traits
from calib.votes.reading.headings import listed
from calib.votes.run import Standing, VotesRun

_NO_SCREENING = "No vision screening was given. Add --screenings DIR, or give both to calib report."


@dataclass(frozen=True)
class Judgement:
    valid_observers: int
    """Not rejected and, where screenings were given, with a pass in them."""
    checks: tuple[Check, ...]

    @property
    def verdict(self) -> Verdict:
        return overall(check.verdict for check in self.checks if check.required)


def new_run(file: str, votes: Votes, profile: Profile | None, **settings: Any) -> VotesRun:
    """With no profile, the panel is held to BT.500's general rule, or to the method's own."""
    own = traits(votes.method).profile
    used = profile or load_profile(own or "bt500-lab")
    return VotesRun(file, votes, used.name, used.panel, bool(profile or own), **settings)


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
    checks += [_length_check(run, analysis.dropped.too_short)] if analysis.dropped else []
    checks += [_sessions_check(run, list(run.sessions.values()))] if run.sessions else []
    checks += [_vision_check(run, analysis, counts)] if run.needs.tests else []
    checks += [_expertise_check(run, analysis, wanted)] if (wanted := expertise_wanted(run)) else []
    return Judgement(valid, tuple(checks))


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


def _length_check(run: VotesRun, too_short: tuple[str, ...]) -> Check:
    check = _check(
        run,
        "pairs_long_enough",
        "Pairs of ten segments or fewer",
        "not_measured" if too_short else "pass",
        len(too_short),
        f"Nothing is left of {listed(too_short)} without the first 100 s. Test longer sequences.",
    )
    return replace(check, limit="0", clause=segments.CLAUSE, source="standard")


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
