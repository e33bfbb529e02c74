"""The checks on the observers behind the votes: their number, their vision, and their votes."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from calib.errors import Advice
from calib.observers.summary import NOT_GIVEN
from calib.standards.check import Check
from calib.standards.english import counted
from calib.standards.profile import Profile, load_profile
from calib.standards.verdict import CheckVerdict, Verdict, overall
from calib.votes import segments
from calib.votes.analysis import Analysis
from calib.votes.anonymity import from_common_folder, numbered
from calib.votes.building import SEGMENT_S
from calib.votes.data import Flags, Votes
from calib.votes.joining import expertise_wanted
from calib.votes.methods import traits
from calib.votes.reading.codes import stray_votes
from calib.votes.reading.headings import listed
from calib.votes.run import Standing, VotesRun

FAR_SHORT = 0.8
"""A stimulus is far short of the panel if it lacks the profile's number, and this share of the median."""

_NO_SCREENING = "No vision screening was given. Add --screenings DIR, or give both to calib report."
_MOST_NAMED = 20
_MOST_GROUPS_NAMED = 5


@dataclass(frozen=True)
class Judgement:
    valid_observers: int
    """Neither rejected nor in doubt and, if `vision_checked`, with a pass in vision."""
    vision_checked: bool
    """False where the profile asks for a vision screening, and none was given."""
    checks: tuple[Check, ...]
    doubts: tuple[str, ...]

    @property
    def verdict(self) -> Verdict:
        return overall(check.verdict for check in self.checks if check.required)


def new_run(file: str, votes: Votes, profile: Profile | None, **settings: Any) -> VotesRun:
    """With no profile, the panel is held to BT.500's general rule, or to the method's own."""
    own = traits(votes.method).profile
    used = profile or load_profile(own or "bt500-lab")
    settings = {"simulated": votes.simulated} | settings
    return VotesRun(file, votes, used.name, used.panel, bool(profile or own), **settings)


def anonymised(run: VotesRun, analysis: Analysis) -> VotesRun:
    """With observers numbered, their vision only counted, and no word of the file's columns or paths."""
    votes, numbers = numbered(run.votes, without=run.unfit)
    if run.sessions is None:
        votes = replace(from_common_folder(votes), notes=(), how_read=())
    return replace(
        run,
        votes=votes,
        exclude=tuple(sorted(numbers[observer] for observer in analysis.excluded - run.unfit)),
        vision=None,
        vision_counts=_vision_counts(run, analysis),
        expertise=None,
        expertise_counts=_expertise_counts(run, analysis),
        anonymous=True,
        left_out_for_vision=len(run.unfit),
    )


def judge(run: VotesRun, analysis: Analysis) -> Judgement:
    counts = _vision_counts(run, analysis)
    kept = len(analysis.votes.observers) - len(analysis.reasons)
    passed = kept if counts is None else counts.get("pass", 0)
    possible = kept if counts is None else kept - counts.get("fail", 0)
    # An anonymous run does not know who passed, so those in doubt are taken to be among them in every run.
    valid = max(passed - len(analysis.doubts.uncounted), 0)
    vision_checked = counts is not None or not run.needs.tests
    doubts = tuple(_doubts(run, analysis))
    checks = [
        _number_check(run, valid, passed, possible, vision_checked),
        _coverage_check(run, analysis),
        _voted_check(run, analysis),
        _thinnest_check(run, analysis),
        _doubts_check(run, analysis, doubts),
        *_scale_checks(run, analysis),
    ]
    if analysis.dropped:
        checks.append(_length_check(run, analysis.dropped))
    if run.sessions:
        checks.append(_sessions_check(run, list(run.sessions.values())))
    if run.needs.tests:
        checks.append(_vision_check(run, analysis, counts))
    if wanted := expertise_wanted(run):
        checks.append(_expertise_check(run, analysis, wanted))
    return Judgement(valid, vision_checked, tuple(checks), doubts)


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


def _none_allowed(run: VotesRun, check_id: str, title: str, count: int, advice: str) -> Check:
    """A check of calib's own, which leaves the run incomplete until the lab has settled it."""
    check = _check(run, check_id, title, "not_measured" if count else "pass", count, advice)
    return replace(check, limit="0", clause="calib's own check", source="default")


def _number_check(run: VotesRun, valid: int, passed: int, possible: int, vision_checked: bool) -> Check:
    least = run.needs.min_observers
    verdict: CheckVerdict = "pass" if valid >= least else "not_measured" if possible >= least else "fail"
    if verdict == "fail":
        advice = f"Add the votes of {least - possible} more, or report the study as informal."
    elif passed < least:
        advice = f"Known to have passed the vision screening: {passed}. Screen the others."
    else:
        advice = "Voters in doubt do not count. Settle the doubts."
    title = "Valid observers" if vision_checked else "Observers whose votes count"
    return _check(run, "valid_observers", title, verdict, valid, advice)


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


def _panels_of(analysis: Analysis, chosen: Flags) -> dict[str, int]:
    """The fewest observers of each chosen stimulus or, in a continuous test, of its sequence."""
    panels: dict[str, int] = {}
    counts = analysis.kept.observers_per_stimulus.tolist()
    for stimulus, count in compress(zip(analysis.votes.stimuli, counts, strict=True), chosen):
        name = stimulus.configuration or stimulus.id
        panels[name] = min(count, panels.get(name, count))
    return panels


def _voted_check(run: VotesRun, analysis: Analysis) -> Check:
    absent = _panels_of(analysis, analysis.kept.observers_per_stimulus == 0)
    cure = (
        "Add the missing votes" if run.sessions else "Add the votes, or take what was not shown off the list"
    )
    advice = f"No vote counts for {listed(absent, _MOST_NAMED)}. {cure}."
    return _none_allowed(run, "stimuli_voted", "Stimuli without votes", len(absent), advice)


def _thinnest_check(run: VotesRun, analysis: Analysis) -> Check:
    """The median must not hide a stimulus that few have seen."""
    counts, usual = analysis.kept.observers_per_stimulus, analysis.kept.usual_panel
    thin = _panels_of(analysis, (counts > 0) & (counts < min(run.needs.min_observers, FAR_SHORT * usual)))
    named = ", ".join(f"{listed([name])} has {counted(n, 'observer')}" for name, n in [*thin.items()][:6])
    advice = (
        f"Most stimuli have {usual} observers, but {named}. Collect more votes. If the design shares the "
        "stimuli out on purpose, give calib votes --shared-out."
    )
    check = _none_allowed(run, "thinnest_panel", "Stimuli far short of the panel", len(thin), advice)
    if not run.shared_out:
        return check
    note = "The lab states that its design shares the stimuli out. The table of scores gives each one's N."
    return replace(check, required=False, verdict="pass", limit="any", advice="", note=note)


def _doubts(run: VotesRun, analysis: Analysis) -> Iterator[str]:
    def who(indices: tuple[int, ...]) -> str:
        if run.anonymous:
            return counted(len(indices), "observer")
        names = listed((analysis.votes.observers[index] for index in indices), _MOST_NAMED)
        return f"Observers {names}" if len(indices) > 1 else f"Observer {names}"

    doubts = analysis.doubts
    if doubts.reversed:
        yield f"{who(doubts.reversed)} voted against the rest, as if the scale were upside down."
    for group in doubts.copied[:_MOST_GROUPS_NAMED]:
        yield f"{who(group)} cast identical votes, as a copied column would, and count once."
    if doubts.flat:
        yield f"{who(doubts.flat)} gave the same vote to everything."
    if doubts.shrunk:
        yield f"{who(doubts.shrunk)} gave no vote above 10, as if in another unit than the rest."


def _doubts_check(run: VotesRun, analysis: Analysis, doubts: Iterable[str]) -> Check:
    uncounted = [analysis.votes.observers[index] for index in sorted(analysis.doubts.uncounted)]
    if run.anonymous:
        leaving_out = "calib votes --exclude. That command names them"
    else:
        leaving_out = str(Advice.give(*(word for name in uncounted for word in ("--exclude", name))))
    advice = f"{' '.join(doubts)} Mend the votes from the score sheets, or leave them out with {leaving_out}."
    return _none_allowed(run, "voters_in_doubt", "Voters in doubt", len(uncounted), advice)


def _scale_checks(run: VotesRun, analysis: Analysis) -> Iterator[Check]:
    """A file with such votes is refused. Votes from an array or an earlier record come here."""
    if run.votes.scale is None and (found := stray_votes(run.votes.value, analysis.votes.method)):
        scale, strays = found
        advice = (
            f"All but {len(strays)} of the votes lie from {scale}, and one is {strays[0]:g}. Mend it, or "
            "state the test's scale with calib votes --scale."
        )
        yield _none_allowed(run, "votes_on_scale", "Votes off the scale", len(strays), advice)


def _length_check(run: VotesRun, dropped: segments.Dropped) -> Check:
    count = len(dropped.too_short)
    advice = (
        f"No whole segment is left of {listed(dropped.too_short)} after the first {dropped.first_s} s. Test "
        f"pairs of {dropped.first_s + SEGMENT_S} s or more."
    )
    if dropped.untimed:
        count = len(run.votes.stimuli)
        advice = (
            "The table has no times, so the start of each pair cannot be dropped. If it is dropped already, "
            "give calib votes --drop-first 0."
        )
    check = _none_allowed(run, "pairs_long_enough", "Pairs that cannot be scored", count, advice)
    return replace(check, clause=segments.CLAUSE, source="standard")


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


def without_a_pass(run: VotesRun, rejected: Iterable[str], *standings: Standing) -> list[str]:
    """The ids of those in the scores who stand so. Who failed is for the lab's eyes alone."""
    out = set(rejected)
    return [name for name, was in (run.vision or {}).items() if was in standings and name not in out]


def _vision_check(run: VotesRun, analysis: Analysis, counts: Mapping[Standing, int] | None) -> Check:
    failed = (counts or {}).get("fail", 0)
    unknown = sum((counts or {}).values()) - (counts or {}).get("pass", 0) - failed
    advice = [_NO_SCREENING] if counts is None else []
    if failed:
        advice.append(
            f"{failed} failed the vision screening. Run calib votes: it prints the --exclude that leaves "
            "them out."
        )
    if unknown:
        ids = without_a_pass(run, analysis.reasons, "not_screened", "incomplete")
        who = f" ({listed(ids, _MOST_NAMED)})" if ids else ""
        advice.append(
            f"{unknown} were never screened, or not fully{who}. Screen them under the ids that the votes "
            "use, or leave them out with calib votes --exclude."
        )
    check = _check(
        run,
        "observers_screened",
        "Voters without a pass in vision",
        "fail" if failed else "not_measured" if unknown or counts is None else "pass",
        None if counts is None else failed + unknown,
        " ".join(advice),
    )
    return replace(check, limit="0", required=counts is not None)


def _expertise_check(run: VotesRun, analysis: Analysis, wanted: tuple[str, str]) -> Check:
    """An observer is taken to be a non-expert unless recorded as an expert, as in the panel's count."""
    kind, clause = wanted
    other, counts = "expert" if kind == "non-expert" else "non-expert", _expertise_counts(run, analysis)
    wrong, unknown = (counts or {}).get(other, 0), (counts or {}).get(NOT_GIVEN, 0) if kind == "expert" else 0
    ids = [
        name for name, was in (run.expertise or {}).items() if was == other and name not in analysis.reasons
    ]
    if wrong:
        who = f" ({listed(ids, _MOST_NAMED)})" if ids else ""
        advice = f"{wrong} are recorded as {other}s{who}. Leave their votes out with calib votes --exclude."
    elif unknown:
        advice = f"{unknown} are not recorded as experts. Enrol them with calib screen --expertise expert."
    else:
        advice = _NO_SCREENING
    verdict: CheckVerdict = "fail" if wrong else "not_measured" if unknown or counts is None else "pass"
    count = None if counts is None else wrong + unknown
    check = _check(run, "expertise", f"Voters who are not {kind}s", verdict, count, advice)
    return replace(check, limit="0", clause=clause, required=counts is not None)
