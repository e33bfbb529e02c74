"""The chain: whether the room, the player, the observers and the clips were proved fit before a session.

Each time a run starts or resumes, its `start` entry keeps the evidence. These checks read nothing else.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime

from calib.files.names import same_name
from calib.runs.outcome import Json
from calib.runs.record import Entry
from calib.sessions.checks import OUR_DEFAULT, session_check
from calib.sessions.log import SessionLog
from calib.standards.dates import FRESH_DAYS, VALID_DAYS
from calib.standards.english import counted
from calib.votes.reading.headings import listed

_CLOCK_SLACK_DAYS = 1
_SAME_REFRESH_HZ = 0.02
"""Less than the 0.024 Hz between 23.976 and 24."""
_VIEWING = "BT.500-15 Part 1 §2.1"
_NO_ROOM = "No qualification was given. Before a session, give --qualification the folder of calib qualify."
_WITH_THE_ROOM = "Run calib clips on them with this room's --qualification before a session."
_CLIP_ADVICE = {
    "not_checked": "Not among the clips that were checked, or changed since: {}. Run calib clips on them.",
    "replaced": "Another file was checked under the name of {}, which now holds a different clip. Put the "
    "right file back, or run calib clips on the clips as they are now.",
    "copied": "Copies of one another, which calib clips did not see as such: {}. Put the right files back, "
    "or run calib clips on them together.",
    "fail": "Failed in calib clips: {}. Mend them, and check them again.",
    "other_display": f"Checked for another display: {{}}. {_WITH_THE_ROOM}",
    "incomplete": "The check of {} was incomplete. Follow its advice before a session.",
    "no_display": f"Not checked against any display: {{}}. {_WITH_THE_ROOM}",
}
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
    yield from _room(start)
    yield from _player(start)
    yield from _observers(start)
    yield _clips(start)


def _room(start: Entry) -> Iterator[Json]:
    room = start.get("room") or {}
    no_room, verdict = _NO_ROOM * (not room), room.get("verdict", "pass")
    yield session_check(
        "room_passed",
        "The display and room passed",
        _VIEWING,
        against=f"The qualification's verdict is {verdict}. Follow its advice, and qualify the room again."
        * (verdict != "pass"),
        lacking=no_room,
        found=room.get("profile", ""),
    )
    age_days = _days_before(start, room["time"]) if room else 0
    yield session_check(
        "room_recent",
        f"They were measured within {FRESH_DAYS} days",
        OUR_DEFAULT,
        against=_stale("The qualification", age_days, FRESH_DAYS, "qualify the room again"),
        lacking=no_room,
        found=counted(round(max(age_days, 0)), "day") * bool(room),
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
    yield session_check(
        "seats_qualified",
        "There is a qualified seat for each observer",
        _VIEWING,
        lacking=no_room
        or f"{watching} watch together, but the qualification covers {seats} of their seats. List every seat "
        "under [[seats]] in the lab file, and qualify the room again before a session."
        * (watching > seats),
        found=f"{watching} in {seats}" * bool(room),
    )


def _player(start: Entry) -> Iterator[Json]:
    room = start.get("room") or {}
    then, now = room.get("player") or {}, start.get("player") or {}
    no_player = _NO_ROOM * (not room) or (
        "The room was not measured through the player. Qualify it with --player mpv before a session."
        * (not then)
    )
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
        differ += [name for name in names if then["settings"].get(name) != now["settings"].get(name)] or [
            "settings"
        ]
    return (
        f"The player is not as it was: it differs in {listed(differ)}. Give the same --player-config and the "
        "same mpv, or qualify the room again with these."
    ) * bool(differ)


def _days_before(start: Entry, time: str) -> float:
    return (datetime.fromisoformat(start["time"]) - datetime.fromisoformat(time)).total_seconds() / 86400


def _stale(what: str, age_days: float, most_days: int, cure: str) -> str:
    if age_days < -_CLOCK_SLACK_DAYS:
        return f"{what} is dated in the future. Set the clock right, and {cure}."
    if age_days >= most_days + 1:
        return f"{what} is {age_days:.0f} days old, and {most_days} are allowed. {cure.capitalize()}."
    return ""


def _observers(start: Entry) -> Iterator[Json]:
    screened, wanted = start.get("screened"), start.get("expertise_wanted")
    no_screenings = "No screenings were given. Before a session, give --screenings their folder." * (
        screened is None
    )
    unfit = [f"{who} ({was.replace('_', ' ')})" for who, was in (screened or {}).items() if was != "pass"]
    ages_days = [_days_before(start, time) for time in start.get("screenings", {}).get("times", ())]
    against = [
        f"Without a pass in the screening: {', '.join(unfit)}. Screen them with calib screen under these "
        "ids, or leave them out of --observer." * bool(unfit),
        *(_stale("A screening", days, VALID_DAYS, "screen that observer again") for days in ages_days),
        _elsewhere(start),
    ]
    yield session_check(
        "observers_passed",
        "Each observer passed the screening",
        "BT.500-15 Part 1 §2.5.2",
        against=next(filter(None, against), ""),
        lacking=no_screenings,
    )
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
        * bool(wanted and others),
        lacking=no_screenings * bool(wanted),
    )


def _elsewhere(start: Entry) -> str:
    """Ids such as P01 are used in every lab, so another lab's screening is of another person."""
    site = (start.get("room") or {}).get("site", {})
    for lab in start.get("screenings", {}).get("labs", ()):
        for key, name in lab["lab"].items():
            if name and site.get(key) and not same_name(name, site[key]):
                return (
                    f"A screening is from “{name}”, but the qualification is of “{site[key]}”. Give "
                    "--screenings those that were made with this room's lab file."
                )
    return ""


def _clips(start: Entry) -> Json:
    checked = start.get("checked")

    def advice(*standings: str) -> str:
        found = {each: [file for file, was in (checked or {}).items() if was == each] for each in standings}
        return " ".join(_CLIP_ADVICE[each].format(listed(files)) for each, files in found.items() if files)

    return session_check(
        "clips_checked",
        "The clips are those that were checked",
        "BT.500-15 Part 1 §2.3",
        against=advice("not_checked", "replaced", "copied", "fail", "other_display"),
        lacking="No check of the clips was given. Before a session, give --clips the folder of calib clips."
        if checked is None
        else advice("incomplete", "no_display"),
        found=f"{list(checked.values()).count('pass')} of {len(checked)}" if checked else "",
    )
