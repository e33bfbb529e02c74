"""The chain: whether the room, the player, the observers and the clips were proved fit before a session.

Each time a run starts or resumes, its `start` entry keeps the evidence. These checks read nothing else.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime

from calib.runs.outcome import Json
from calib.runs.record import Entry
from calib.sessions.checks import OUR_DEFAULT, session_check
from calib.sessions.log import SessionLog
from calib.votes.reading.headings import listed

MOST_ROOM_AGE_DAYS = 30
_CLOCK_SLACK_DAYS = 1
_VIEWING = "BT.500-15 Part 1 §2.1"
_NO_ROOM = "No qualification was given. Before a session, give --qualification the folder of calib qualify."
_RANKS = {"pass": 0, "not_measured": 1, "fail": 2}


def chain_checks(starts: Sequence[Entry]) -> list[Json]:
    """For each link, the worst of all the starts."""
    each = [list(_links(start)) for start in starts or [{}]]
    return [worst_check(checks) for checks in zip(*each, strict=True)]


def worst_check(checks: Sequence[Json]) -> Json:
    return max(checks, key=lambda check: _RANKS[check["verdict"]] * (1 + 2 * check["required"]))


def fit_check(log: SessionLog) -> Json:
    """Unscaled, a clip that is larger than the screen loses its edges."""
    players = [start["player"] for start in log.record.of_type("start")]
    screens = [player["size"] for player in players if "video-unscaled" in player["settings"]]
    cut = {
        each.file: None
        for take in log.takes.values()
        for each in take.segments
        if each.file and each.size and any(each.size[0] > w or each.size[1] > h for w, h in screens)
    }
    return session_check(
        "whole_picture",
        "Each clip fits the screen",
        OUR_DEFAULT,
        against=f"Larger than the screen, and so cut off: {listed(cut)}. Use a larger screen." * bool(cut),
        lacking="Nothing has been shown yet. Carry on with --resume." * (not log.latest),
    )


def _links(start: Entry) -> Iterator[Json]:
    room, no_room = start.get("room"), _NO_ROOM * (not start.get("room"))
    verdict = room["verdict"] if room else "pass"
    yield session_check(
        "room_passed",
        "The display and room passed",
        _VIEWING,
        against=f"The qualification's verdict is {verdict}. Follow its advice, and qualify the room again."
        * (verdict != "pass"),
        lacking=no_room,
    )
    age_days = room and (_time(start) - _time(room)).total_seconds() / 86400
    yield session_check(
        "room_recent",
        f"They were measured within {MOST_ROOM_AGE_DAYS} days",
        OUR_DEFAULT,
        against=_stale(age_days or 0),
        lacking=no_room,
        found="" if age_days is None else f"{max(age_days, 0):.0f} days",
    )
    then, now = (room or {}).get("player") or {}, start.get("player", {})
    no_player = no_room or (
        "The room was not measured through the player. Qualify it with --player mpv before a session."
        * (not then)
    )
    moved = then and (then["screen"], list(then["size"])) != (now["screen"], list(now["size"]))
    yield session_check(
        "same_screen",
        "The screen is the one that was measured",
        _VIEWING,
        against=f"The room was qualified on screen {then['screen']}, but this is {now['screen']}. Choose "
        "that screen with --screen, or qualify this one."
        if moved
        else "",
        lacking=no_player,
    )
    yield session_check(
        "same_player",
        "The player's settings are those measured",
        _VIEWING,
        against=player_change(then, now) if then else "",
        lacking=no_player,
    )
    yield _observers(start)
    yield _clips(start)


def player_change(then: Json, now: Json) -> str:
    """What differs between two starts of the player, with the cure; or nothing."""
    differ = [name for name in ("version", "driver") if then[name] != now[name]]
    if then["settings_sha256"] != now["settings_sha256"]:
        names = sorted({*then["settings"], *now["settings"]})
        differ += [name for name in names if then["settings"].get(name) != now["settings"].get(name)] or [
            "settings"
        ]
    return (
        f"The player is not as it was: it differs in {listed(differ)}. Give the same --player-config and the "
        "same mpv, or qualify the room again with these."
    ) * bool(differ)


def _time(entry: Entry) -> datetime:
    return datetime.fromisoformat(entry["time"])


def _stale(age_days: float) -> str:
    if age_days < -_CLOCK_SLACK_DAYS:
        return "The qualification is dated in the future. Set the clock right, and qualify the room again."
    if age_days > MOST_ROOM_AGE_DAYS:
        return f"The qualification is {age_days:.0f} days old. Qualify the room again."
    return ""


def _observers(start: Entry) -> Json:
    screened = start.get("screened")
    unfit = [f"{who} ({was.replace('_', ' ')})" for who, was in (screened or {}).items() if was != "pass"]
    return session_check(
        "observers_passed",
        "Each observer passed the vision screening",
        "BT.500-15 Part 1 §2.5.2",
        against=f"Without a pass in the screening: {', '.join(unfit)}. Screen them with calib screen under "
        "these ids, or leave them out of --observer." * bool(unfit),
        lacking="No screenings were given. Before a session, give --screenings their folder."
        * (screened is None),
        required=start.get("needs_screening", True) or bool(unfit),
    )


def _clips(start: Entry) -> Json:
    checked = start.get("checked")

    def those(*verdicts: str) -> list[str]:
        return [file for file, verdict in (checked or {}).items() if verdict in verdicts]

    unchecked, failed, unsure = those("not_checked"), those("fail"), those("incomplete")
    against = [
        f"Not among the clips that were checked, or changed since: {listed(unchecked)}. Run calib clips on "
        "them." * bool(unchecked),
        f"Failed in calib clips: {listed(failed)}. Mend them, and check them again." * bool(failed),
    ]
    return session_check(
        "clips_checked",
        "The clips are those that were checked",
        "BT.500-15 Part 1 §2.3",
        against=" ".join(filter(None, against)),
        lacking="No check of the clips was given. Before a session, give --clips the folder of calib clips."
        if checked is None
        else f"The check of {listed(unsure)} was incomplete. Follow its advice." * bool(unsure),
    )
