"""The work of `calib qualify`: from its options to a finished record."""

from contextlib import ExitStack
from pathlib import Path

from calib.bench import is_simulated
from calib.cli.dialogue import Dialogue
from calib.cli.equipment import Equipment, attended_bench, nobody_answers, operator_for
from calib.cli.terminal import tell
from calib.display.lut.loading import load_lut
from calib.errors import InputError
from calib.lab.model import load_lab
from calib.qualification.baseline import load_baseline
from calib.qualification.guide import AbsentGuide
from calib.qualification.session import Request, qualify
from calib.runs.folder import RunFolder
from calib.runs.record import Record
from calib.standards.profile import profile_for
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


def measure(request: Request, equipment: Equipment, folder: RunFolder) -> Record:
    if request.unattended and equipment.room_meter:
        raise InputError("An unattended run reads no room light. Leave out --room-meter, or --unattended.")
    if request.lut and equipment.player:
        raise InputError(
            "With --player it is the player that must apply the LUT. Leave out --lut, and give "
            "--player-config a file with the lines vo=gpu-next and target-lut=FILE, for a .cube file."
        )
    dialogue, nobody = Dialogue(), nobody_answers(equipment.meter, unattended=request.unattended)
    with attended_bench(request.lab, equipment, dialogue, nobody=nobody) as bench, ExitStack() as stack:
        second = None
        if not request.unattended and (spec := equipment.room_meter or bench.usual_room_meter):
            operator = operator_for(spec, dialogue, nobody=nobody)
            second = bench.open_room_meter(spec, operator=operator, timeout_s=equipment.timeout_s)
            stack.enter_context(second)
        return qualify(request, bench, folder, AbsentGuide(tell) if nobody else dialogue, room_meter=second)
