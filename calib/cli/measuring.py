"""The work of `calib qualify`: from its options to a finished record."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from calib.bench import is_simulated
from calib.bench.opening import origin_of
from calib.cli.adjust_console import AdjustConsole
from calib.cli.equipment import Equipment, attended_bench, nobody_answers, operator_for
from calib.cli.remote_run import RemoteOnlooker
from calib.cli.terminal import tell
from calib.display.lut.loading import load_lut, require_made_for
from calib.errors import InputError
from calib.lab.model import Lab, load_lab
from calib.qualification.amending import MeasuredThrough, profile_as_before, refuse_other_readings
from calib.qualification.baseline import load_baseline
from calib.qualification.evidence import Evidence, read_evidence
from calib.qualification.guide import AbsentGuide
from calib.qualification.kind import QUALIFICATION
from calib.qualification.session import Request, qualify
from calib.qualification.steps import stage_named
from calib.runs.folder import RUNS_FOLDER, RunFolder
from calib.runs.record import RECORD_NAME, Record, has_begun, read_record
from calib.standards.profile import Profile, profile_for
from calib.study.root import study_root
from patterns.stereo.modes import stereo_mode


@dataclass(frozen=True)
class Wishes:
    """The options of `calib qualify` that are not about its equipment."""

    lab_file: Path
    out: Path | None
    profile: str | None
    baseline: Path | None
    lut: Path | None
    quick: bool
    unattended: bool
    warm_up_s: float | None
    resume: bool
    redo: Sequence[str]


def prepare(wishes: Wishes, equipment: Equipment) -> tuple[Request, Equipment, RunFolder]:
    """Read every file before anything is opened or written. What an earlier run knows need not be given."""
    lab = load_lab(wishes.lab_file)
    if lab.screening.stereo_mode:
        stereo_mode(lab.screening.stereo_mode)
    redo = tuple(dict.fromkeys(stage_named(word) for each in wishes.redo for word in each.split(",")))
    out = _run_to_amend(wishes.out) if redo else wishes.out
    folder = RunFolder.claim(QUALIFICATION, out, "qualify", resume=wishes.resume or bool(redo))
    begun = read_evidence(folder.earlier) if folder.earlier else None
    source = folder.path if begun else wishes.baseline
    lut_file = wishes.lut
    if source:
        kept = MeasuredThrough.kept_in(source)
        lut_file, equipment = lut_file or kept.lut, _as_before(equipment, read_record(source), kept)
    lut = load_lut(lut_file) if lut_file else None
    if wishes.lut:
        require_made_for(wishes.lut, lab.display.transfer)
    quick, unattended, baseline = wishes.quick, wishes.unattended, None
    profile: Profile | None
    if begun and (redo or begun.log.has_finished_once):
        _refuse_to_amend(begun, lab, wishes.profile, only_reporting=bool(folder.finished and not redo))
        quick, baseline, profile = begun.set_up.mode == "quick", begun.set_up.baseline, begun.applied.profile
    else:
        if begun:
            quick, unattended = quick or begun.set_up.mode == "quick", unattended or begun.set_up.unattended
            baseline = begun.set_up.baseline
        if unattended and not wishes.unattended:
            equipment = replace(equipment, room_meter=None)
        daily = bool(wishes.baseline or baseline)
        profile = profile_for(lab, wishes.profile, baseline=daily) if wishes.profile else None
        if begun:
            profile = profile or profile_as_before(begun, lab, daily=daily)
        if wishes.baseline:
            simulated, lut_sha256 = is_simulated(equipment.meter), lut.sha256 if lut else None
            baseline = load_baseline(wishes.baseline, lab, simulated=simulated, lut_sha256=lut_sha256)
            profile = profile or profile_as_before(
                read_evidence(read_record(wishes.baseline)), lab, daily=True
            )
        profile = profile or profile_for(lab)
        folder.refuse_changes({"lab": lab.dump(), "profile": profile.dump()})
    to_keep = MeasuredThrough(lut_file, equipment.correction, equipment.player_config).copies()
    in_a_study = study_root() is not None
    request = Request(
        lab, profile, quick, unattended, lut, baseline, wishes.warm_up_s, redo, to_keep, in_a_study
    )
    return request, equipment, folder


def measure(request: Request, equipment: Equipment, folder: RunFolder) -> Record:
    if request.unattended and equipment.room_meter:
        raise InputError("An unattended run reads no room light. Leave out --room-meter, or --unattended.")
    if request.lut and equipment.player:
        raise InputError(
            "With --player it is the player that must apply the LUT. Leave out --lut, and give "
            "--player-config a file with the lines vo=gpu-next and lut=FILE, for a .cube file."
        )
    nobody = nobody_answers(equipment.meter, unattended=request.unattended)
    dialogue = AdjustConsole(typed=origin_of(equipment.meter) == "typed", nobody=nobody)
    with attended_bench(request.lab, equipment, dialogue, nobody=nobody) as bench, ExitStack() as stack:
        second = None
        if not request.unattended and (spec := equipment.room_meter or bench.usual_room_meter):
            operator = operator_for(spec, dialogue, nobody=nobody)
            second = bench.open_room_meter(spec, operator=operator, timeout_s=equipment.timeout_s)
            stack.enter_context(second)
        guide = AbsentGuide(tell) if nobody else dialogue
        return qualify(request, bench, folder, guide, room_meter=second, onlooker=RemoteOnlooker())


def _run_to_amend(out: Path | None) -> Path:
    if out is None:
        records = sorted(RUNS_FOLDER.glob(f"*-qualify*/{RECORD_NAME}"), key=lambda path: path.stat().st_mtime)
        out = records[-1].parent if records else RUNS_FOLDER
    if not has_begun(out):
        raise InputError(f"{out}: there is no run here to read again. Give the run's folder with --out.")
    return out


def _as_before(equipment: Equipment, earlier: Record, kept: MeasuredThrough) -> Equipment:
    equipment = replace(equipment, correction=equipment.correction or kept.correction)
    if "player" in earlier.header and not equipment.resolve:
        return replace(equipment, player="mpv", player_config=equipment.player_config or kept.player_config)
    return equipment


def _refuse_to_amend(then: Evidence, lab: Lab, profile: str | None, *, only_reporting: bool) -> None:
    if only_reporting and lab.dump() != then.lab.dump():
        raise InputError(
            f"{then.record.name}: this run has finished, and the lab file has changed since. To judge it "
            "with the new file, use `calib judge` with --lab."
        )
    if then.set_up.imported:
        raise InputError(
            f"{then.record.name}: these readings came from a file. Measure again, and give the new file to "
            "`calib check`."
        )
    refuse_other_readings(then, lab)
    other_profile = profile is not None and profile_for(lab, profile).name != then.applied.profile.name
    if other_profile or (lab.profile, lab.tolerances) != (then.lab.profile, then.lab.tolerances):
        raise InputError(
            f"{then.record.name}: the profile or a tolerance has changed since this run. First judge it anew "
            "with `calib judge` and --lab, and then read the step again in that copy."
        )
