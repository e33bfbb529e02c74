"""The work of `calib qualify`: from its options to a finished record."""

import sys
from contextlib import ExitStack
from pathlib import Path

from calib.bench import open_room_meter
from calib.bench.opening import is_simulated
from calib.cli.dialogue import Dialogue
from calib.cli.equipment import INTERRUPTED, Equipment, attended_bench, nobody_answers, operator_for
from calib.cli.terminal import tell
from calib.display.lut.loading import load_lut
from calib.errors import EquipmentError, InputError
from calib.lab.model import load_lab
from calib.qualification.baseline import load_baseline
from calib.qualification.guide import AbsentGuide
from calib.qualification.session import Request, has_begun, has_finished, qualify, refuse_changes
from calib.runs.folder import REPORT_NAME, RUNS_FOLDER, run_folder
from calib.runs.record import RECORD_NAME, Record, read_record, refuse_if_busy
from calib.standards.profile import profile_for
from instruments import MeterError
from patterns import OutputError
from patterns.stereo.modes import stereo_mode


def prepare(
    lab_file: Path,
    meter: str,
    profile: str | None,
    baseline: Path | None,
    lut_file: Path | None,
    *,
    quick: bool,
    unattended: bool,
    warm_up_s: float | None,
) -> Request:
    """Read every file before anything is opened or written."""
    lab = load_lab(lab_file)
    if lab.screening.stereo_mode:
        stereo_mode(lab.screening.stereo_mode)
    limits = profile_for(lab, profile, baseline=baseline is not None)
    lut = load_lut(lut_file) if lut_file else None
    earlier = None
    if baseline is not None:
        earlier = load_baseline(
            baseline, lab, simulated=is_simulated(meter), lut_sha256=lut.sha256 if lut else None
        )
    return Request(lab, limits, quick, unattended, lut, earlier, warm_up_s)


def measure(request: Request, equipment: Equipment, out: Path | None, *, resume: bool) -> tuple[Record, Path]:
    if request.unattended and equipment.room_meter:
        raise InputError("An unattended run reads no room light. Leave out --room-meter, or --unattended.")
    folder = _resumed_folder(out) if resume else run_folder(out, "qualify")
    if resume and has_begun(folder):
        refuse_if_busy(folder)
        record = read_record(folder)
        refuse_changes(record, {"lab": request.lab.dump(), "profile": request.profile.dump()})
        if has_finished(record):
            tell(f"This run finished at {record.entries[-1]['time']}. Nothing is measured now.")
    try:
        return _measure(request, equipment, folder, resume=resume), folder
    except (EquipmentError, MeterError, OutputError, KeyboardInterrupt) as error:
        advice = (
            "Nothing is judged. The readings are kept: unless you change the lab file, you can carry on "
            f"by adding --resume --out {folder}"
        )
        if isinstance(error, KeyboardInterrupt):
            tell(f"\nStopped. {advice}" if has_begun(folder) else "\nStopped.")
            sys.exit(INTERRUPTED)
        if has_begun(folder):
            raise EquipmentError(f"{error}\n{advice}") from error
        raise


def _measure(request: Request, equipment: Equipment, folder: Path, *, resume: bool) -> Record:
    dialogue, nobody = Dialogue(), nobody_answers(equipment.meter, unattended=request.unattended)
    with attended_bench(request.lab, equipment, dialogue, nobody=nobody) as bench, ExitStack() as stack:
        second, spec = None, equipment.room_meter
        if bench.simulation is not None and not request.unattended:
            spec = spec or "simulated"
        if spec is not None:
            operator = operator_for(spec, dialogue, nobody=nobody)
            second = open_room_meter(bench, spec, operator=operator, timeout_s=equipment.timeout_s)
            stack.enter_context(second)
        guide = AbsentGuide(tell) if nobody else dialogue
        return qualify(request, bench, folder, guide, room_meter=second, resume=resume)


def _resumed_folder(out: Path | None) -> Path:
    if out is not None and out.is_dir():
        return out
    found = () if out else RUNS_FOLDER.glob(f"*-qualify*/{RECORD_NAME}")
    records = [path for path in found if not path.with_name(REPORT_NAME).exists()]
    if not records:
        raise InputError(
            f"{out or RUNS_FOLDER}: there is no unfinished run to resume. Give its folder with --out."
        )
    return max(records, key=lambda path: path.stat().st_mtime).parent
