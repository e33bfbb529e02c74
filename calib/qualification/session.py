"""A whole qualification on an open bench: its header, its record and its run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.bench import Bench
from calib.display.lut.loading import Lut
from calib.errors import InputError
from calib.lab.model import Lab
from calib.qualification.guide import AbsentGuide, Guide
from calib.qualification.header import KIND, Baseline, LutFacts, SetUp, meter_info, output_facts
from calib.qualification.plan import Planning, digest, plan_stages
from calib.qualification.run import UNATTENDED_WARM_UP_S, WARM_UP_S, Run
from calib.qualification.step_reader import Taker
from calib.runs.record import RECORD_NAME, Record, RecordWriter, new_header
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


def qualify(
    request: Request,
    bench: Bench,
    folder: Path,
    guide: Guide | None = None,
    *,
    room_meter: Meter | None = None,
    resume: bool = False,
) -> Record:
    """Measure, and return the finished record. What was read before any error stays in `folder`."""
    lab, lut, baseline = request.lab, request.lut, request.baseline
    if not bench.meter.abilities.luminance:
        raise InputError(f"The {bench.meter.identity.model} cannot read a screen. Give it as --room-meter.")
    planning = Planning(
        lab,
        request.profile,
        bench.output.format,
        bench.meter.abilities,
        quick=request.quick,
        unattended=request.unattended,
        flat_only=bench.output.info.flat_only,
        through_lut=lut is not None,
        baseline_signal=baseline.mid_signal if baseline else None,
    )
    stages = plan_stages(planning)
    set_up = SetUp(
        mode="quick" if request.quick else "full",
        unattended=request.unattended,
        plan=digest(stages),
        meter=meter_info(bench.meter),
        room_meter=meter_info(room_meter) if room_meter else None,
        output=output_facts(bench.output),
        lut=LutFacts(name=lut.name, sha256=lut.sha256) if lut else None,
        baseline=baseline,
    )
    simulated = bench.simulation is not None
    header = new_header(
        KIND, simulated=simulated, lab=lab.dump(), profile=request.profile.dump(), set_up=set_up.dump()
    )
    resuming = resume and has_begun(folder)
    with RecordWriter.resume(folder) if resuming else RecordWriter.create(folder, header) as writer:
        refuse_changes(writer.record, header)
        usual_s = UNATTENDED_WARM_UP_S if request.unattended and not simulated else WARM_UP_S
        warm_up_s = usual_s if request.warm_up_s is None else request.warm_up_s
        taker = Taker(bench, writer, lut.apply if lut else None, lab.screening.stereo_mode)
        Run(lab, stages, taker, guide or AbsentGuide(), room_meter, warm_up_s).carry_out()
        if (later := meter_info(bench.meter)) != set_up.meter:
            writer.append("meter", notes=later.notes)
        return writer.record


def has_begun(folder: Path) -> bool:
    """False also for a run that died before its first line was whole."""
    path = folder / RECORD_NAME
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.readline(2**22).endswith(b"\n")


def has_finished(record: Record) -> bool:
    runs = [entry for entry in record.of_type("stage") if entry.get("stage") == "run"]
    return bool(runs) and runs[-1].get("status") == "confirmed"


def refuse_changes(record: Record, now: dict[str, Any]) -> None:
    """Refuse to carry on a record whose header differs, in the parts that `now` holds."""
    parts = {
        "kind of run": ("kind",),
        "display in the lab file": ("lab", "display"),
        "lab file": ("lab",),
        "profile": ("profile",),
        "meter": ("set_up", "meter"),
        "choice of a real or a simulated meter": ("simulated",),
        "room meter": ("set_up", "room_meter"),
        "screen, or its mode or gamma table,": ("set_up", "output"),
        "LUT": ("set_up", "lut"),
        "baseline": ("set_up", "baseline"),
        "plan (--quick, --unattended)": ("set_up", "plan"),
    }
    for what, keys in parts.items():
        if keys[0] in now and _part(record.header, keys) != _part(now, keys):
            raise InputError(
                f"{record.name}: the {what} has changed since this run began, so it cannot be resumed. "
                "Put it back as it was, or start a new run with another --out."
            )


def _part(header: Any, keys: tuple[str, ...]) -> Any:
    for key in keys:
        header = header.get(key) if isinstance(header, dict) else None
    if keys[-1] == "output" and isinstance(header, dict):
        # An output's name holds a port or a display number, which says nothing of the picture.
        return {key: header.get(key) for key in ("kind", "width", "height", "bits", "levels", "gamma_table")}
    return header
