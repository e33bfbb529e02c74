"""Whether the room, the player, the observers and the clips were proved fit before a session.

Each time a run starts or resumes, its `start` entry keeps the evidence. These checks read nothing else.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime

from calib.observers.needs import UNDATED
from calib.runs.outcome import Json
from calib.runs.record import Entry
from calib.sessions.checks import OUR_DEFAULT, session_check, worst_check
from calib.sessions.plan import SessionDesign
from calib.standards.dates import FRESH_DAYS, VALID_DAYS
from calib.standards.english import counted
from calib.votes.reading.headings import listed

_CLOCK_SLACK_DAYS = 1
_SAME_REFRESH_HZ = 0.02
"""Less than the 0.024 Hz between 23.976 and 24."""
_VIEWING = "BT.500-15 Part 1 §2.1"
_STEREOPSIS = ("vt-04", "vt-07")
_OF_A_SCREEN = ("room_passed", "room_recent", "same_screen", "same_player")
_NO_ROOM = "No qualification was given. Before a session, give --qualification the folder of calib qualify."
_NO_PLAYER = "The room was not measured through the player. Qualify it with --player mpv before a session."
_NO_SCREENINGS = "No screenings were given. Before a session, give --screenings their folder."
_CLIP_ADVICE = {
    "not_checked": "Not among the clips that were checked, or changed since: {}. Run calib clips on them.",
    "fail": "Failed in calib clips: {}. Mend them, and check them again.",
    "no_rate": "These state no frame rate, so mpv would guess one: {}. Decode each at its rate, as with "
    "ffmpeg -r RATE -i FILE NEW.y4m, and list that file.",
    "not_enlarged": "Checked as rungs of a ladder, but not planned as such: {}. Plan the test from the list "
    "that has the column `resolution`.",
    "incomplete": "The check of {} was incomplete. Follow its advice before a session.",
    "no_display": "Not checked against any display: {}. Run calib clips on them with this room's "
    "--qualification before a session.",
}


def evidence_checks(design: SessionDesign, starts: Sequence[Entry]) -> list[Json]:
    checks = chain_checks(starts)
    if with_second := [start for start in starts if "reference_screen" in start]:
        checks.append(reference_screen_check(with_second))
    return [*checks, *stereo_checks(design, starts)]


def stereo_checks(design: SessionDesign, starts: Sequence[Entry]) -> Iterator[Json]:
    """A pass under a profile for 2D says nothing of an observer's stereo vision."""
    if design.stereo:
        proved = starts and all(
            each["screened"] and set(_STEREOPSIS) <= set(each["tests"]) for each in starts
        )
        yield session_check(
            "stereo_screened",
            "The screening included stereo vision",
            "BT.500-15 Part 3 §A7-6.2",
            lacking=""
            if proved
            else "Stereo vision was not screened. Before a session, qualify the room and screen the "
            "observers under the profile bt500-3dtv.",
        )


def reference_screen_check(starts: Sequence[Entry]) -> Json:
    """A second screen is held to what the first is."""
    links = chain_checks([start | start["reference_screen"] for start in starts])
    worst = worst_check([check for check in links if check["id"] in _OF_A_SCREEN])
    advice = worst["advice"].replace("--qualification", "--reference-qualification")
    advice = advice and f"For the reference's screen: {advice.replace('--screen', '--reference-screen')}"
    return worst | {
        "id": "reference_screen",
        "title": "The reference's screen is qualified too",
        "advice": advice,
        "value_text": "",
        "clause": "BT.500-15 Part 2 §A6-1",
    }


def chain_checks(starts: Sequence[Entry]) -> list[Json]:
    """For each link, the worst of all the starts."""
    each = [[*_room(start), *_player(start), *_observers(start), _clips(start)] for start in starts or [{}]]
    return [worst_check(checks) for checks in zip(*each, strict=True)]


def _room(start: Entry) -> Iterator[Json]:
    room = start.get("room") or {}
    no_room, verdict = "" if room else _NO_ROOM, room.get("verdict", "pass")
    unfit = f"The qualification's verdict is {verdict}. Follow its advice, and qualify the room again."
    yield session_check(
        "room_passed",
        "The display and room passed",
        _VIEWING,
        against="" if verdict == "pass" else unfit,
        lacking=no_room,
        found=room.get("profile", ""),
    )
    age_days = _days_before(start, room.get("measured", room["time"])) if room else 0
    yield session_check(
        "room_recent",
        f"They were measured within {FRESH_DAYS} days",
        OUR_DEFAULT,
        against=_stale("The qualification", age_days, FRESH_DAYS, "qualify the room again"),
        lacking=no_room,
        found=counted(round(max(age_days, 0)), "day") if room else "",
    )
    methods, seats, watching = room.get("methods"), room.get("seats", 0), start.get("watching", 0)
    yield session_check(
        "room_suits",
        "The room's profile is for this method",
        _VIEWING,
        against=f"The room was qualified under {room['profile']}, which is for {listed(methods)} alone. "
        "Qualify it under this test's profile."
        if methods and start["method"] not in methods
        else "",
        lacking=no_room,
    )
    too_few = (
        f"{watching} watch together, but the qualification covers {seats} of their seats. List every seat "
        "under [[seats]] in the lab file, and run calib judge --lab before a session."
    )
    yield session_check(
        "seats_qualified",
        "There is a qualified seat for each observer",
        _VIEWING,
        lacking=no_room or (too_few if watching > seats else ""),
        found=f"{watching} in {seats}" if room else "",
    )


def _player(start: Entry) -> Iterator[Json]:
    room = start.get("room") or {}
    then, now = room.get("player") or {}, start.get("player") or {}
    no_player = "" if then else _NO_PLAYER if room else _NO_ROOM
    yield session_check(
        "same_screen",
        "The screen is the one that was measured",
        _VIEWING,
        against=f"The room was qualified on screen {_screen_text(then)}, but this is {_screen_text(now)}. "
        "Choose that screen with --screen and set it as it was, or qualify this one."
        if then and not _same_screen(then, now)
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


def _same_screen(then: Json, now: Json) -> bool:
    rates_hz = [each["refresh_hz"] for each in (then, now) if each.get("refresh_hz")]
    same_rate = not rates_hz or max(rates_hz) - min(rates_hz) < _SAME_REFRESH_HZ
    return same_rate and (then["screen"], list(then["size"])) == (now["screen"], list(now["size"]))


def _screen_text(player: Json) -> str:
    rate = f" at {rate_hz:.5g} Hz" if (rate_hz := player.get("refresh_hz")) else ""
    return "{} ({}x{}{})".format(player["screen"], *player["size"], rate)


def player_change(then: Json, now: Json) -> str:
    """What differs between two starts of the player, with the cure; or nothing."""
    differ = [name for name in ("version", "driver") if then[name] != now[name]]
    if then["settings_sha256"] != now["settings_sha256"]:
        names = sorted({*then["settings"], *now["settings"]})
        changed = [name for name in names if then["settings"].get(name) != now["settings"].get(name)]
        differ += changed or ["settings"]
    if not differ:
        return ""
    return (
        f"The player is not as it was: it differs in {listed(differ)}. Give the same --player-config and the "
        "same mpv, or qualify the room again with these."
    )


def _days_before(start: Entry, time: str) -> float:
    return (datetime.fromisoformat(start["time"]) - datetime.fromisoformat(time)).total_seconds() / 86400


def _stale(what: str, age_days: float, most_days: int, cure: str) -> str:
    if age_days < -_CLOCK_SLACK_DAYS:
        return f"{what} is dated in the future. Set the clock right, and {cure}."
    if age_days >= most_days + 1:
        return f"{what} is {age_days:.0f} days old, and {most_days} are allowed. {cure.capitalize()}."
    return ""


def _observers(start: Entry) -> Iterator[Json]:
    screened, screenings = start.get("screened"), start.get("screenings", {})
    no_screenings = _NO_SCREENINGS if screened is None else ""
    against = [
        _stale("A screening", _days_before(start, time), VALID_DAYS, "screen that observer again")
        for time in screenings.get("times", ())
    ]
    if unfit := [
        f"{who} ({was.replace('_', ' ')})" for who, was in (screened or {}).items() if was != "pass"
    ]:
        cure = "Screen them with calib screen under these ids, or leave them out of --observer."
        against.insert(0, f"Without a pass in the screening: {', '.join(unfit)}. {cure}")
    yield session_check(
        "observers_passed",
        "Each observer passed the screening",
        "BT.500-15 Part 1 §2.5.2",
        against=next(filter(None, against), ""),
        lacking=no_screenings or (UNDATED if screenings.get("undated") else ""),
    )
    wanted = start.get("expertise_wanted")
    # As in a panel's count, an observer is a non-expert unless recorded as an expert.
    others = [
        who for who, was in start.get("expertise", {}).items() if (was == "expert") != (wanted == "expert")
    ]
    yield session_check(
        "expertise",
        f"Each observer is {'an' if wanted == 'expert' else 'a'} {wanted}"
        if wanted
        else "Experts and non-experts may take part",
        "BT.500-15 Part 1 §2.5",
        against=f"This test is for {wanted}s, and these are not recorded as such: {listed(others)}. Enrol "
        f"them with calib screen --expertise {wanted} if they are, or leave them out of --observer."
        if wanted and others
        else "",
        lacking=no_screenings if wanted else "",
    )


def _clips(start: Entry) -> Json:
    checked = start.get("checked")

    def advice(*standings: str) -> str:
        found = {each: [file for file, was in (checked or {}).items() if was == each] for each in standings}
        return " ".join(_CLIP_ADVICE[each].format(listed(files)) for each, files in found.items() if files)

    return session_check(
        "clips_checked",
        "The clips are those that were checked",
        "BT.500-15 Part 1 §2.3",
        against=advice("not_checked", "fail", "no_rate", "not_enlarged"),
        lacking="No check of the clips was given. Before a session, give --clips the folder of calib clips."
        if checked is None
        else advice("incomplete", "no_display"),
        found=f"{list(checked.values()).count('pass')} of {len(checked)}" if checked else "",
    )
