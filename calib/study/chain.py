"""Whether the runs in a report belong to one study: the same lab, display, profile, time and people."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any

from calib.files.names import name_key, same_name
from calib.lab.model import Display
from calib.runs.provenance import Provenance
from calib.standards.dates import FRESH_DAYS, VALID_DAYS, is_later
from calib.standards.english import counted, day_text, joined, listed
from calib.study.links import Link, Parts
from calib.study.profile_gaps import profile_gaps
from calib.study.room_changes import other_profile, room_change

# A calibration changes the display's mode, and screening may need another one.
_IN_ANY_MODE = ("calibration", "screening")


@dataclass(frozen=True)
class _Source:
    """A lab file that some runs were made with."""

    kind: str
    part: str
    lab: Mapping[str, Any]

    @property
    def display(self) -> Display:
        return Display.model_validate(self.lab["display"])

    @property
    def site(self) -> str:
        return joined(self.lab["lab"].get("name"), self.lab["lab"].get("organisation"))

    def same_site(self, other: "_Source") -> bool:
        pairs = ((self.lab["lab"].get(key), other.lab["lab"].get(key)) for key in ("name", "organisation"))
        return all(same_name(own, others) for own, others in pairs if own and others)

    def display_difference(self, other: "_Source") -> tuple[str, Any, Any] | None:
        return self.display.differs_from(other.display, in_any_mode=self.kind in _IN_ANY_MODE)


def chain_of(parts: Parts, today: date | None = None) -> list[Link]:
    """`today` is given only where a record is dated later than that."""
    sources = [
        _Source(kind, part.title.lower(), lab)
        for kind, found in parts.items()
        for part in found
        for lab in part.origins.labs
    ] + [
        _Source("screening", "screenings behind the votes", lab)
        for part in parts.get("votes", ())
        for lab in part.vouched_by.labs
    ]
    rooms = [source for source in sources if source.kind == "qualification"]
    others = [source for source in sources if source.kind != "qualification"]
    unplaced = [p.title.lower() for found in parts.values() for p in found if not p.origins.labs]
    return [
        _lab(rooms, others, unplaced),
        _worst(_display(rooms, others, unplaced), room_change(parts)),
        _worst(_profile(parts), other_profile(parts)),
        _dates(parts, sources, today),
        _people(parts),
        *_sessions(parts),
    ]


def _worst(link: Link, doubt: Link | None) -> Link:
    return link if link.state == "broken" else doubt or link


def _sessions(parts: Parts) -> list[Link]:
    if not (parts.get("session") or parts.get("votes")):
        return []
    from calib.study.session_links import session_links

    return session_links(parts)


def _lab(rooms: Sequence[_Source], others: Sequence[_Source], unplaced: Sequence[str]) -> Link:
    def named(sources: Sequence[_Source]) -> str:
        by_key = {name_key(source.site): f"“{source.site}”" for source in sources if source.site}
        return listed(by_key.values())

    if rooms and (strays := [one for one in others if not any(one.same_site(room) for room in rooms)]):
        return Link(
            "lab",
            "broken",
            f"{named(strays)} ({_parts_of(strays)}) has no qualification here: that is of {named(rooms)}. "
            "Add its own qualification, or leave its runs out.",
        )
    everyone = [*rooms, *others]
    if not rooms and any(not one.same_site(other) for one in others for other in others):
        return Link("lab", "broken", f"The runs are from {named(others)}. Add each lab's qualification.")
    if not named(everyone):
        return Link("lab", "missing", "No run names its lab. Give name under [lab] in the lab file.")
    if unplaced:
        return Link("lab", "missing", f"{named(everyone)}, but no lab file was given for {listed(unplaced)}.")
    return Link("lab", "holds", f"{named(everyone)}.")


def _display(rooms: Sequence[_Source], others: Sequence[_Source], unplaced: Sequence[str]) -> Link:
    if not rooms:
        return Link("display", "missing", "This report holds no qualification of display and room.")
    for one in others:
        own_rooms = [room for room in rooms if one.same_site(room)] or rooms
        differences = [one.display_difference(room) for room in own_rooms]
        if all(differences) and differences[0]:
            key, own, qualified = differences[0]
            return Link(
                "display",
                "broken",
                f"The lab file of the {one.part} gives {key} = {own}, but the qualified display has "
                f"{qualified}. Qualify that display, or use the qualified one's lab file throughout.",
            )
    labels = listed(dict.fromkeys(room.display.label for room in rooms))
    if unplaced:
        return Link("display", "missing", f"Nothing shows that {listed(unplaced)} are of the {labels}.")
    return Link("display", "holds", f"{labels}.")


def _profile(parts: Parts) -> Link:
    if gaps := profile_gaps(parts):
        return Link("profile", "broken", " ".join(gaps))
    if names := dict.fromkeys(room.results["profile"] for room in parts.get("qualification", ())):
        return Link(
            "profile", "holds", f"Every part was judged by the rules of {listed(names)}, or stricter ones."
        )
    return Link("profile", "missing", "With no qualification, each part stands under its own profile.")


def _dates(parts: Parts, sources: Sequence[_Source], today: date | None) -> Link:
    times = sorted(moment for found in parts.values() for part in found for moment in part.origins.times)
    if today is not None:
        return Link(
            "dates",
            "broken",
            f"A run is dated {day_text(times[-1])}, but this report was made on {day_text(today)}. Set the "
            "computer's clock, and do that run again.",
        )
    findings = sorted(_date_findings(parts, sources), key=lambda link: link.state != "broken")
    period = " to ".join(dict.fromkeys(day_text(moment) for moment in (times[0], times[-1])))
    return findings[0] if findings else Link("dates", "holds", f"{period}.")


def _date_findings(parts: Parts, sources: Sequence[_Source]) -> Iterator[Link]:
    rooms = [moment for room in parts.get("qualification", ()) for moment in room.origins.times]
    screened = [
        *(p.origins for p in parts.get("screening", ())),
        *(p.vouched_by for p in parts.get("votes", ())),
    ]
    tests, cure = _test_times(parts, sources)
    for test in tests:
        nearest = min(rooms, key=lambda moment: abs(moment - test), default=test)
        apart = [("Display and room were measured", nearest, FRESH_DAYS)]
        apart += [("An observer was screened", at, VALID_DAYS) for at in Provenance.joined(screened).times]
        for what, moment, fresh_days in apart:
            if (days := abs(moment - test).days) > fresh_days:
                side = "after" if moment > test else "before"
                text = f"{what} on {day_text(moment)}, {days} days {side} the test. {cure}"
                yield Link("dates", "broken" if days > VALID_DAYS else "queried", text.strip())
    calibrated = [moment for part in parts.get("calibration", ()) for moment in part.origins.times]
    if rooms and calibrated and is_later(max(calibrated), max(rooms), 0):
        text = "The display was calibrated after it was qualified. If that is in use, qualify it again."
        yield Link("dates", "queried", text)


def _test_times(parts: Parts, sources: Sequence[_Source]) -> tuple[list[datetime], str]:
    """When the test was run: as its sessions recorded, or as the lab states, or when its votes were read."""
    if recorded := [moment for part in parts.get("session", ()) for moment in part.origins.times]:
        return recorded, ""
    analysed = [moment for part in parts.get("votes", ()) for moment in part.origins.times]
    stated = {day for source in sources if (day := source.lab["test"].get("date"))}
    if stated and analysed:
        noons = [datetime.combine(date.fromisoformat(day), time(12), UTC) for day in sorted(stated)]
        return [min(noon, max(analysed)) for noon in noons], ""
    return analysed, (
        "The test is dated by its file of votes, or else by calib votes. If it was earlier, give date under "
        "[test] in the lab file, and run calib votes with --lab."
    )


def _people(parts: Parts) -> Link:
    tests = [test for votes in parts.get("votes", ()) for test in votes.results["tests"]]
    if not tests:
        return Link("people", "missing", "This report holds no votes to match with the observers.")
    panel = {sha for part in parts.get("screening", ()) for sha in part.results.get("sources_sha256", ())}
    for test in tests:
        checks = [check for check in test["checks"] if check["id"] in ("observers_screened", "expertise")]
        known = any(check["value"] is not None for check in checks)
        if panel and checks and not panel <= set(test["screenings_sha256"] or (panel if known else ())):
            return Link(
                "people",
                "broken",
                f"The voters in {test['file']} cannot be matched to this panel, whose summary names nobody. "
                "Give the observers' folders to calib report, or to calib votes --screenings.",
            )
        if unmet := [check for check in checks if check["required"] and check["verdict"] != "pass"]:
            text = f"Not every voter in {test['file']} was admitted to the panel."
            return Link("people", "broken", f"{text} {unmet[0]['advice']}")
        if checks and not known:
            what = "vision" if checks[0]["id"] == "observers_screened" else "expertise"
            return Link("people", "missing", f"The voters' {what} was not checked: no screening was given.")
    for test in tests if panel else ():
        if strangers := len(set(test["screenings_sha256"]) - panel):
            return Link(
                "people",
                "broken" if strangers >= len(test["observers"]) else "queried",
                f"The voters in {test['file']} were matched with {counted(strangers, 'screening')} beyond "
                "this panel. Give calib report all the screenings of the test, and no others.",
            )
    return Link("people", "holds", "Every voter whose votes count was admitted to the panel.")


def _parts_of(sources: Sequence[_Source]) -> str:
    return "; ".join(dict.fromkeys(source.part for source in sources))
