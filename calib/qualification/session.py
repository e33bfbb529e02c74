"""A whole qualification on an open bench: its header, its record and its run."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from calib.bench import Bench
from calib.bench.player import play_motion
from calib.display.lut.loading import Lut
from calib.errors import InputError
from calib.lab.model import Lab
from calib.qualification import preflight
from calib.qualification.adjust.aims import Aims
from calib.qualification.assessment import assess
from calib.qualification.entries import LabChanged, MetersNoted, StageLog
from calib.qualification.evidence import declared, read_evidence
from calib.qualification.guide import AbsentGuide, Guide
from calib.qualification.header import KIND, Baseline, LutFacts, SetUp, meter_info, output_facts
from calib.qualification.kind import QUALIFICATION
from calib.qualification.onlooker import Onlooker
from calib.qualification.plan import Planning, digest, plan_stages
from calib.qualification.player import MotionPlayed
from calib.qualification.run import StageLeader
from calib.qualification.step_reader import StepReader
from calib.qualification.steps import PURPOSES, Stage
from calib.qualification.warm_up import UNATTENDED_WARM_UP_S, WARM_UP_S
from calib.runs.folder import REPORT_NAME, RESULT_NAME, RunFolder
from calib.runs.record import Entry, Record, RecordWriter, new_header
from calib.standards.profile import Profile
from instruments import Meter


@dataclass(frozen=True)
class Request:
    lab: Lab
    profile: Profile
    quick: bool = False
    unattended: bool = False
    lut: Lut | None = None
    baseline: Baseline | None = None
    warm_up_s: float | None = None
    redo: tuple[str, ...] = ()
    """The stages to read again, in a folder whose record is carried on."""
    to_keep: dict[Path, bytes] = field(default_factory=dict)
    """Copies of the files that it measures through, by their place in the run's folder."""
    in_a_study: bool = False
    """There the operator is offered to keep their answers. A script outside one expects no such question."""


def qualify(
    request: Request,
    bench: Bench,
    folder: RunFolder | None,
    guide: Guide | None = None,
    *,
    room_meter: Meter | None = None,
    onlooker: Onlooker | None = None,
) -> Record:
    """Measure, and return the finished record. What was read before any error stays in `folder`."""
    guide, attended = guide or AbsentGuide(), not request.unattended
    if not bench.meter.abilities.luminance:
        raise InputError(f"The {bench.meter.identity.model} cannot read a screen. Give it as --room-meter.")
    output, earlier = output_facts(bench.output), folder.earlier if folder else None
    preflight.refuse_other_mode(request.lab, output)
    amending = earlier is not None and (bool(request.redo) or StageLog.of(earlier).has_finished_once)
    if earlier is None:
        request = _looked_over(request, bench, guide)
    stages = _stages(request, bench)
    _refuse_impossible(request, stages)
    header = _header(request, bench, stages, room_meter)
    if earlier and amending:
        header = _as_begun(header, earlier.header)
    with folder.begin(header) if folder else RecordWriter.in_memory(header) as writer:
        if folder:
            _tidy(folder, request, amending=amending)
        if amending and read_evidence(writer.record).lab.dump() != request.lab.dump():
            writer.add(LabChanged(lab=request.lab.dump()))
        if not writer.record.read(MotionPlayed) and (playback := play_motion(request.lab, bench.output)):
            writer.add(MotionPlayed(**asdict(playback)))
        usual_s = WARM_UP_S if attended else UNATTENDED_WARM_UP_S
        warm_up_s = usual_s if request.warm_up_s is None else request.warm_up_s
        lut, aims = request.lut.apply if request.lut else None, Aims(request.lab, request.profile)
        reader = StepReader(bench, writer, lut, request.lab.screening.stereo_mode, onlooker or Onlooker())
        leader = StageLeader(aims, stages, reader, guide, room_meter, warm_up_s, attended, request.quick)
        leader.carry_out(request.redo)
        _note_meters(writer, bench.meter, room_meter)
        if request.in_a_study and attended and not request.baseline:
            preflight.keep_answers(read_evidence(writer.record), request.lab, guide)
        return writer.record


def _looked_over(request: Request, bench: Bench, guide: Guide) -> Request:
    """With the lab file as it is once the operator has heard what it fails, and has mended that."""
    stages, attended = _stages(request, bench), not request.unattended
    unread = assess(Record(_header(request, bench, stages, None), ()))
    lab = preflight.look_over(request.lab, unread, stages, guide, attended=attended)
    if lab is not request.lab:
        return _looked_over(replace(request, lab=lab), bench, guide)
    if attended and not request.baseline and bench.origin != "simulated":
        lab = preflight.ask_refresh_rate(lab, output_facts(bench.output), guide)
    return replace(request, lab=lab)


def _stages(request: Request, bench: Bench) -> tuple[Stage, ...]:
    return plan_stages(
        Planning(
            request.lab,
            request.profile,
            bench.output.format,
            bench.meter.abilities,
            declared(request.lab, request.baseline),
            quick=request.quick,
            unattended=request.unattended,
            flat_only=bench.output.info.flat_only,
            through_lut=request.lut is not None,
            baseline=request.baseline,
        )
    )


def _refuse_impossible(request: Request, stages: tuple[Stage, ...]) -> None:
    for name in set(request.redo) - {stage.name for stage in stages}:
        reason = (
            "needs you there. Leave out --unattended"
            if request.unattended
            else "cannot be read with this meter, this output and this lab file. Leave it out"
        )
        raise InputError(f"--redo {PURPOSES[name].word}: this step {reason}.")


def _header(request: Request, bench: Bench, stages: tuple[Stage, ...], room_meter: Meter | None) -> Entry:
    lut = request.lut
    set_up = SetUp(
        mode="quick" if request.quick else "full",
        unattended=request.unattended,
        plan=digest(stages),
        meter=meter_info(bench.meter),
        room_meter=meter_info(room_meter) if room_meter else None,
        output=output_facts(bench.output),
        lut=LutFacts(name=lut.name, sha256=lut.sha256) if lut else None,
        baseline=request.baseline,
    )
    header = new_header(
        KIND,
        simulated=bench.origin == "simulated",
        lab=request.lab.dump(),
        profile=request.profile.dump(),
        set_up=set_up.dump(),
    )
    if player := bench.output.info.player:
        header["player"] = player
    return header


def _as_begun(header: Entry, first: Entry) -> Entry:
    """A step that is read again needs the same meter and picture, but not the same plan or lab file."""
    free = {name: first["set_up"].get(name) for name in ("plan", "room_meter", "baseline")}
    return header | {"lab": first["lab"], "profile": first["profile"], "set_up": header["set_up"] | free}


def _tidy(folder: RunFolder, request: Request, *, amending: bool) -> None:
    if amending:
        # They tell of the record as it was, and a run that is stopped now must not leave a verdict behind.
        for name in (RESULT_NAME, REPORT_NAME, *QUALIFICATION.own_files):
            if (folder.path / name).is_file():
                (folder.path / name).unlink()
    elif folder.earlier is None:
        folder.write({folder.path / name: data for name, data in request.to_keep.items()})


def _note_meters(writer: RecordWriter, meter: Meter, room_meter: Meter | None) -> None:
    set_up = read_evidence(writer.record).set_up
    now, second = meter_info(meter), meter_info(room_meter) if room_meter else set_up.room_meter
    if (now, second) != (set_up.meter, set_up.room_meter):
        writer.add(MetersNoted(notes=now.notes, room_meter=second))
