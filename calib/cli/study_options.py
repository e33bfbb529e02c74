"""What a study gives each command in place of its options.

Each function returns whether the command is a step, after which the next one is named.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

from calib.cli.in_study import Call
from calib.clips.listing import LIST_SUFFIXES
from calib.errors import InputError
from calib.qualification.amending import MeasuredThrough
from calib.qualification.needs import is_daily_check
from calib.runs.record import Record
from calib.study.folder import files_of, folder_of
from calib.study.registry import judge, kind_of
from calib.study.survey import changed_imports

_OF_THE_METER = ("meter", "spec", "timeout", "timeout_s", "settle", "settle_s")
_OF_THE_OUTPUT = ("player", "player_config", "resolve", "dialect")
_OF_A_FILE_OF_READINGS = (
    "readings",
    "rgb_scale",
    "column",
    "luminance",
    "sheet",
    "encoding",
    "where",
    "dated",
)


def _equipment(call: Call, *more: str, keeps: bool = True) -> None:
    """A correction belongs to its meter, and a typed output takes the place of the one that is known."""
    known = call.study.settings.equipment
    call.offer(lab_file=call.study.lab_file, lab_path=call.study.lab_file, lab=call.study.lab_file)
    typed_meter = call.values.get("meter") or call.values.get("spec") or ""
    is_other_meter = (
        typed_meter and typed_meter.partition(":")[0] != str(known.get("meter")).partition(":")[0]
    )
    spoilt = {"correction"} if is_other_meter else set()
    if call.typed("resolve"):
        spoilt |= {"player", "player-config"}
    if call.typed("player"):
        spoilt |= {"resolve", "dialect"}
    if keeps and spoilt & set(known):
        call.note("equipment", {key: value for key, value in known.items() if key not in spoilt}, alone=True)
    names = (*_OF_THE_METER, "screen", *more)
    usable = [name for name in names if name.replace("_", "-") not in spoilt or call.typed(name)]
    call.use("equipment", usable, keeps=keeps)


def _out(call: Call, parent: str, unfinished: Callable[[Record], bool]) -> None:
    """A new folder or, for --resume, that of the last run which did not finish."""
    if not call.values.get("resume"):
        call.offer(out=call.study.new_folder(parent))
    elif runs := [run for run in call.study.in_force if unfinished(run)]:
        call.offer(out=folder_of(runs[-1]))
    elif not call.typed("out"):
        raise InputError("This study has no such run to resume. Leave out --resume.")


def _is_open(kind: str) -> Callable[[Record], bool]:
    return lambda run: (
        run.kind == kind and (kind_of(run).resumes_when_finished or not kind_of(run).has_finished(run))
    )


def _qualify(call: Call) -> bool:
    study = call.study
    if call.typed("redo"):
        return _redo(call)
    for_the_room = () if call.values["unattended"] else ("room_meter",)
    _equipment(call, "correction", "lut", *for_the_room, *_OF_THE_OUTPUT)
    is_simulated = str(call.values["meter"]).startswith("simulated")
    if study.has_sessions and not is_simulated and not call.values["resolve"]:
        call.offer(player="mpv")
    calibrations = [run for run in study.of_kind("calibration") if judge(run).verdict == "pass"]
    if calibrations and not call.values["player"] and not call.values["lut"]:  # a player has its own setting
        from calib.calibration.output_files import CAL_NAME, CUBE_NAME

        luts = (folder_of(calibrations[-1]) / name for name in (CUBE_NAME, CAL_NAME))
        call.offer(lut=next(filter(Path.is_file, luts), None))
    is_daily, is_open = bool(call.values["baseline"]), _is_open("qualification")
    _out(
        call,
        "daily" if is_daily else "room",
        lambda run: is_open(run) and (is_daily_check(run) or not is_daily),
    )
    return True


def _redo(call: Call) -> bool:
    """In a copy of the run, because a test may rest on it as it was. The run knows its LUT and its player."""
    _equipment(call, *(() if call.values["unattended"] else ("room_meter",)), "resolve", "dialect")
    if not call.typed("out"):
        if (room := call.study.room) is None:
            raise InputError("The room is not qualified yet. Leave out --redo.")
        call.offer(out=call.copy_of(room, call.study.new_folder("room")))
    return True


def _daily(call: Call) -> bool:
    if (room := call.study.room) and not is_daily_check(room):
        call.offer(baseline=folder_of(room))
    return _qualify(call)


def _check(call: Call) -> bool:
    call.offer(lab_file=call.study.lab_file, out=call.study.new_folder("room"))
    call.use("readings", _OF_A_FILE_OF_READINGS, afresh=call.typed("readings"))
    call.made_from(call.values["readings"])
    return True


def _judge(call: Call) -> bool:
    """With another profile, it only answers a question, and its run stays out of the study."""
    study = call.study
    call.offer(run=study.room and folder_of(study.room))
    if call.typed("profile") and not call.typed("lab_file"):
        call.offer(out=study.new_folder(".calib/judged"))
        return False
    call.offer(lab_file=study.lab_file, out=study.new_folder("room"))
    return True


def _calibrate(call: Call) -> bool:
    if call.typed("readings"):
        call.offer(lab_file=call.study.lab_file)
    else:
        _equipment(call, "correction", *_OF_THE_OUTPUT)
    _out(call, "calibration", _is_open("calibration"))
    return True


def _with_equipment(*more: str, keeps: bool = False) -> Callable[[Call], bool]:
    def fill(call: Call) -> bool:
        _equipment(call, *more, keeps=keeps)
        return False

    return fill


def _pattern(call: Call) -> bool:
    if not call.typed("list_patterns", "screens"):
        call.offer(lab=call.study.lab_file)
        if not call.typed("export", "resolve"):
            call.use("equipment", ("screen", "player", "player_config"), keeps=False)
    return False


def _plan_of_the_room(call: Call) -> bool:
    call.offer(lab_file=call.study.lab_file)
    return False


def _clips(call: Call) -> bool:
    study, room = call.study, call.study.room
    is_other = call.typed("files") and not _is_the_list(call)
    # A look at a few files must not shorten the list, or a clip that failed would leave the study.
    is_a_look = is_other and _has_a_list(study.clip_list) and not _has_a_list(call.values["files"])
    names = call.all_but("lab_file", "qualification", "simulated")
    call.owns("clips", names)
    call.use("clips", names, afresh=is_other and not is_a_look, keeps=not is_a_look)
    call.offer(files=study.clip_list, lab_file=study.lab_file)
    if room and judge(room).fields["display"]["absolute"]:
        call.offer(qualification=Path(room.name))
    _out(call, "checked", _is_open("clips"))
    return True


def _has_a_list(names: Sequence[Path | str]) -> bool:
    return any(Path(name).suffix.lower() in LIST_SUFFIXES for name in names)


def _is_the_list(call: Call) -> bool:
    return [Path(name).resolve() for name in call.values["files"]] == [
        p.resolve() for p in call.study.clip_list
    ]


def _compare(call: Call) -> bool:
    listed, names = call.study.clip_list[:1], ("size", "pixel_format", "rate", "levels", "transfer", "allow")
    call.offer(source=listed)
    is_the_list = any(Path(call.values["source"]).resolve() == path.resolve() for path in listed)
    call.use("clips", names, keeps=False)
    call.use("compare", names, keeps=is_the_list)
    _out(call, "compared", _is_open("comparison"))
    return True


def _screen(call: Call) -> bool:
    from calib.observers.person import parse_id
    from calib.observers.retest import free_name

    study, observer = call.study, call.values["observer"]
    call.offer(lab_file=study.lab_file)
    call.use("equipment", ("screen",))
    room = study.room
    if room and not (room.simulated or study.lab.display.hdr or call.typed("simulated")):
        call.offer(qualification=Path(room.name))
        if "lut" in room.header["set_up"]:
            call.offer(lut=MeasuredThrough.kept_in(folder_of(room)).lut)
    if call.typed("chart_file"):
        call.made_from(call.values["chart_file"])
        # A corrected sheet names the same observers, whose first folders are taken.
        if study.name(call.values["chart_file"]) in dict(changed_imports(study, study.of_kind("screening"))):
            call.offer(out=study.new_folder("panel/corrected"))
            return True
    if observer is None:
        call.offer(out=study.path("panel"))
    elif call.values["resume"]:
        _out(
            call, "panel", lambda run: _is_open("screening")(run) and run.header["observer"]["id"] == observer
        )
    else:
        call.offer(out=study.path("panel") / free_name(study.path("panel"), parse_id(observer)))
    return True


def _panel(call: Call) -> bool:
    screenings = files_of(call.study.of_kind("screening"))
    call.offer(folders=screenings if screenings and not call.typed("erase") else [call.study.root])
    return False


def _session_plan(call: Call) -> bool:
    from calib.study.session_steps import passed_observers, stated_method

    study, method = call.study, stated_method(call.study)
    call.offer(
        clips=study.clip_list[:1],
        method=study.lab.test.method if method else None,
        observers=",".join(passed_observers(study)) or None,
    )
    is_other = call.typed("method") and call.values["method"] != study.settings.plan.get("method")
    call.owns("plan", call.all_but())
    call.use("plan", call.all_but(), afresh=is_other)
    call.offer(out=study.new_folder("plans"))
    call.note("sessions", {"plan": study.name(call.values["out"])})
    return True


def _session_run(call: Call) -> bool:
    from calib.sessions.live.steps import repeats
    from calib.sessions.state import replay
    from calib.study.session_steps import next_observers

    study, values = call.study, call.values
    if values["resume"] or values["again"] or values["without"]:
        real = [] if values["trial"] else study.of_kind("session")
        states = map(replay, real or study.trials)
        runs = [each.record for each in states if each.to_show() or (values["again"] and repeats(each))]
        if not runs and not call.typed("out"):
            raise InputError("This study has no session with anything left to show. Run calib status.")
        call.offer(out=folder_of(runs[-1]) if runs else None)
    else:
        call.offer(
            plan_folder=study.plan_folder, out=study.new_folder("trials" if values["trial"] else "sessions")
        )
        if not call.typed("observer") and study.plan:
            group = next_observers(study) or (list(study.plan.orders[0].observers) if values["trial"] else [])
            if not group:
                raise InputError("Nobody in the plan is left who passed the screening. Give --observer.")
            call.offer(observer=group)
        of_the_web = () if call.typed("votes") and values["votes"] != "web" else ("listen", "wait")
        call.use("sessions", ("votes", *of_the_web, "footage", "swap_eyes"), keeps=not values["trial"])
        call.use("equipment", ("screen", "player_config"), keeps=not values["trial"])
    if study.room and not call.typed("lab_file"):
        call.offer(qualification=Path(study.room.name))
    elif not call.typed("qualification"):
        call.offer(lab_file=study.lab_file)
    call.offer(screenings=files_of(study.of_kind("screening")), clips=files_of(study.of_kind("clips")))
    return True


def _session_review(call: Call) -> bool:
    call.offer(run=[folder_of(run) for run in call.study.of_kind("session")[-1:]])
    call.use("equipment", ("screen", "player_config"), keeps=False)
    return True


def _votes(call: Call) -> bool:
    from calib.cli.session_table import names_runs
    from calib.votes.reading.several import files_named

    study = call.study
    typed = [Path(path) for path in call.values["paths"] or ()]
    never = ("screenings", "clips", "lab_file", "profile", "annex2", "observer_details")
    call.owns("votes", call.all_but(*never))
    if names_runs(typed):
        call.use("votes", call.all_but(*never, "paths"))
    elif not typed and (sessions := study.of_kind("session")):
        call.offer(paths=files_of(sessions))
        call.use("votes", call.all_but(*never, "paths"))
    elif not typed and not study.votes_file:
        raise InputError("There are no votes yet. Run a session that is no trial, or name a file of votes.")
    else:
        is_other = bool(typed) and (not study.votes_file or typed[0].resolve() != study.votes_file.resolve())
        call.offer(paths=study.votes_file)
        call.use("votes", call.all_but(*never), afresh=is_other)
        call.made_from(*files_named(list(map(Path, call.values["paths"] or ()))))
    call.made_from(call.values["stimuli"], *call.values["metrics"] or (), are_dated=False)
    call.offer(
        clips=[*study.coding_lists, *files_of((*study.of_kind("clips"), *study.of_kind("comparison")))],
        lab_file=study.lab_file,
        screenings=files_of(study.of_kind("screening")),
        out=study.new_folder("scores"),
    )
    return True


def _expert_viewing_kit(call: Call) -> bool:
    call.use("equipment", ("player_config",), keeps=False)
    call.offer(design=call.study.clip_list[:1], lab=call.study.lab_file, out=call.study.new_folder("kits"))
    return False


def _report(call: Call) -> bool:
    call.offer(folders=[call.study.root])
    return True


def _history(call: Call) -> bool:
    call.offer(folders=files_of(run for run in call.study.records if run.kind == "qualification"))
    return False


def _verify(call: Call) -> bool:
    if not call.typed("pdf"):
        call.offer(pdf=call.study.root)
    return False


def _demo(call: Call) -> bool:
    """Its simulated runs would be found as the study's own."""
    call.offer(out=call.study.new_folder(".calib/demo"))
    return False


FILLERS: dict[str, Callable[[Call], bool]] = {
    "demo": _demo,
    "doctor": _with_equipment("player_config"),
    "plan": _plan_of_the_room,
    "pattern": _pattern,
    "read": _with_equipment("correction"),
    "correct": _with_equipment(),
    "qualify": _qualify,
    "daily": _daily,
    "check": _check,
    "judge": _judge,
    "adjust": _with_equipment("correction", *_OF_THE_OUTPUT, keeps=True),
    "calibrate": _calibrate,
    "clips": _clips,
    "compare": _compare,
    "screen": _screen,
    "panel": _panel,
    "session plan": _session_plan,
    "session run": _session_run,
    "session review": _session_review,
    "votes": _votes,
    "evp": _expert_viewing_kit,
    "report": _report,
    "verify": _verify,
    "history": _history,
    "withdraw": lambda call: True,
}
