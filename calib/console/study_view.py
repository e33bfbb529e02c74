"""What the page is told of a study. Every verdict and figure in it is the one that the report would give."""

from collections.abc import Iterator, Sequence
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from calib.clips.entries import Described, measured_clips
from calib.clips.report import format_text
from calib.console.blocks import Json, blocks_json
from calib.console.offers import Offers, has_report
from calib.console.study_files import HANDED_OUT, report_files
from calib.console.wording import in_the_pages_words
from calib.observers.panel import members
from calib.runs.contribution import Contribution
from calib.standards.english import in_print
from calib.standards.verdict import Verdict
from calib.study.daily_checks import daily_table
from calib.study.folder import Study, folder_of
from calib.study.registry import judge
from calib.study.status import Step, Steps, missing_clips
from reports import Block, Bullets, Cell, Gauge, Gauges, Heading, Table

_MOST_CLIPS_SHOWN = 400


class Topic(NamedTuple):
    title: str
    kind: str
    """Of its runs."""
    at_first: str = ""
    """Said while it has no run, in place of advice that is meant for a terminal."""


TOPICS = {
    "calibration": Topic("Calibration", "calibration", "Only if the display's own controls are not enough."),
    "room": Topic("Display and room", "qualification", "The display and the room are not measured yet."),
    "daily": Topic("Daily check", "", "On each day of a test, once the room is qualified."),
    "observers": Topic("Observers", "screening", "Nobody's vision is screened yet."),
    "clips": Topic("Clips", "clips", "Check the clips if calib is to run the test, or to describe them."),
    "comparison": Topic(
        "Comparison", "comparison", "Each clip against its source, once the clips are checked."
    ),
    "plan": Topic("Plan", ""),
    "sessions": Topic("Sessions", "session"),
    "votes": Topic("Scores", "votes", "No votes are scored yet."),
    "report": Topic("Report", ""),
}
_ALWAYS_AT_HAND = ("daily", "calibration", "clips", "comparison", "votes")


class StudyView:
    def __init__(self, root: Path) -> None:
        self.study = Study(root)
        steps = Steps(self.study)
        self._report = steps.report
        self._status = steps.status()
        self._steps = {step.id: step for step in self._status.steps}
        self.offers = Offers(self.study, self._status)

    def overview(self) -> Json:
        status, lab = self._status, self.study.lab
        others = (name for name in _ALWAYS_AT_HAND if name not in self._steps)
        return {
            "name": self.study.root.resolve().name,
            "about": " · ".join(filter(None, (lab.lab.name, lab.display.label, self.study.profile.title))),
            "verdict": status.verdict,
            "simulated": status.simulated,
            "current": status.current and status.current.id,
            "steps": [self._summary(name) for name in (*self._steps, *others)],
        }

    def details(self, step_id: str, width_pt: float) -> Json:
        return {
            "blocks": blocks_json(self._details(step_id), width_pt),
            "clips": self._clips() if step_id == "clips" else [],
            "files": [self.study.name(file) for file in self._files(step_id) if self._lies_within(file)],
        }

    @property
    def true_files(self) -> list[Path]:
        return [file for step_id in self._steps for file in self._files(step_id)]

    def _is_stale(self, step_id: str) -> bool:
        return step_id in self._steps and self._steps[step_id].state == "stale"

    def _parts(self, step_id: str) -> list[Contribution]:
        """None of a stale step: its figures would show passes that no longer hold."""
        return [] if self._is_stale(step_id) else self._report.of_kind(TOPICS[step_id].kind)

    def _summary(self, step_id: str) -> Json:
        step, topic, parts = self._steps.get(step_id), TOPICS[step_id], self._parts(step_id)
        has_begun = parts or self._is_stale(step_id) or not topic.at_first or step_id == "daily"
        reason = step.reason if step and (has_begun or self._lacks_clips(step_id)) else topic.at_first
        if step and step.id == "report" and step.state == "done":
            reason = "The report is written, and says what the study holds now."
        to_mend = self._to_mend(step, parts) if step else ()
        return {
            "id": step_id,
            "title": topic.title,
            "state": step.state if step else "unused",
            "reason": parts[-1].headline if to_mend else in_the_pages_words(reason),
            "figures": blocks_json([*to_mend, *self._figures(step_id, parts)], 0),
            "actions": list(map(self.offers.to_json, self.offers.of_step(step_id))),
        }

    def _lacks_clips(self, step_id: str) -> bool:
        return step_id == "clips" and bool(missing_clips(self.study))

    def _to_mend(self, step: Step, parts: Sequence[Contribution]) -> list[Block]:
        """Point by point, where the step is held back by the newest run's own checks alone."""
        if step.command or len(parts) != 1 or not parts[0].findings:
            return []
        return [Bullets(parts[0].findings)]

    def _figures(self, step_id: str, parts: Sequence[Contribution]) -> list[Block]:
        if not parts:
            return []
        least = self.study.profile.panel.min_observers
        if step_id == "observers":
            passed = sum(each.verdict == "pass" for each in members(self.study.of_kind("screening")))
            return _count("Observers who passed", passed, least, self._steps[step_id])
        if step_id == "votes" and parts[-1].valid_observers is not None:
            return _count("Valid observers", parts[-1].valid_observers, least, self._steps[step_id])
        return [block for block in parts[-1].overview if isinstance(block, Gauges)]

    def _details(self, step_id: str) -> Iterator[Block]:
        if step_id == "daily" and self._report.daily_checks:
            yield daily_table(self._report.daily_checks)
        elif step_id == "observers" and (panel := members(self.study.of_kind("screening"))):
            rows = [(each.person.id, Cell(verdict=each.verdict), "\n".join(each.gaps)) for each in panel]
            yield Table(
                ("Observer", "Verdict", "Not passed"), rows, "For the lab alone. The report names nobody."
            )
        elif step_id == "plan" and (plan := self.study.plan):
            orders = [
                (", ".join(each.observers), str(len(each.sittings)), str(len(list(each.trials))))
                for each in plan.orders
            ]
            yield Table(("Observers", "Sittings", "Trials"), orders, "Each row is one session.")
        elif step_id == "report" and self._report.chain:
            yield Heading("Do the runs belong together?")
            links = [
                (each.title, in_print(each.text), Cell(each.state, each.verdict))
                for each in self._report.chain
            ]
            yield Table(("Link", "Finding", "State"), links)
        for part in self._parts(step_id)[-1:]:
            yield from dropwhile(lambda block: isinstance(block, Heading), part.blocks)

    def _clips(self) -> list[Json]:
        """Those with a fault come first."""
        cards = []
        for run in self.study.of_kind("clips"):
            outcome, described = judge(run), measured_clips(run, Described)
            faults: dict[str, list[str]] = {}
            for check in outcome.checks:
                if check["required"] and check["verdict"] != "pass":
                    faults.setdefault(check.get("file", ""), []).append(in_the_pages_words(check["advice"]))
            for clip in outcome.fields["clips"]:
                name = clip["file"]
                card = {"file": name, "format": format_text(clip), "verdict": clip["verdict"]}
                cards.append(card | {"jpeg": described[name].thumbnail, "faults": faults.pop(name, [])})
            unread = {"format": "", "verdict": "fail", "jpeg": ""}
            cards += [unread | {"file": name, "faults": texts} for name, texts in faults.items() if name]
        return sorted(cards, key=lambda card: card["verdict"] == "pass")[:_MOST_CLIPS_SHOWN]

    def _files(self, step_id: str) -> list[Path]:
        study, folder = self.study, None
        if step_id == "report":
            return report_files(study) if has_report(self._steps[step_id]) else []
        if self._is_stale(step_id):
            return []
        if step_id == "plan":
            folder = study.plan_folder
        elif step_id != "observers" and (runs := study.of_kind(TOPICS[step_id].kind)):
            folder = folder_of(study.room if step_id == "room" and study.room else runs[-1])
        return sorted(folder.glob("*")) if folder else []

    def _lies_within(self, file: Path) -> bool:
        return file.suffix in HANDED_OUT and not Path(self.study.name(file)).is_absolute()


def _count(label: str, count: int, least: int, step: Step) -> list[Block]:
    """Not shown where it is enough and something else holds the step back: either verdict would mislead."""
    if count >= least and step.state != "done":
        return []
    verdict: Verdict = "pass" if step.state == "done" else "fail" if step.state == "failed" else "incomplete"
    gauge = Gauge(label, Cell(str(count), bold=True), Cell(verdict=verdict), count, least, limit=f"≥ {least}")
    return [Gauges([gauge])]
