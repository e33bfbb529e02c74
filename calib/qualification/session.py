"""A whole qualification on an open bench: its header, its record and its run."""

from dataclasses import asdict, dataclass

from calib.bench import Bench
from calib.bench.player import play_motion
from calib.display.lut.loading import Lut
from calib.errors import InputError
from calib.lab.model import Lab
from calib.qualification.guide import AbsentGuide, Guide
from calib.qualification.header import KIND, Baseline, LutFacts, SetUp, meter_info, output_facts
from calib.qualification.plan import Planning, digest, plan_stages
from calib.qualification.run import UNATTENDED_WARM_UP_S, WARM_UP_S, StageLeader
from calib.qualification.step_reader import StepReader
from calib.runs.folder import RunFolder
from calib.runs.record import Record, RecordWriter, new_header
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
    folder: RunFolder | None,
    guide: Guide | None = None,
    *,
    room_meter: Meter | None = None,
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
    simulated = bench.origin == "simulated"
    header = new_header(
        KIND, simulated=simulated, lab=lab.dump(), profile=request.profile.dump(), set_up=set_up.dump()
    )
    if player := bench.output.info.player:
        header["player"] = player
    with folder.begin(header) if folder else RecordWriter.in_memory(header) as writer:
        if not writer.record.of_type("playback") and (playback := play_motion(lab, bench.output)):
            writer.append("playback", **asdict(playback))
        usual_s = UNATTENDED_WARM_UP_S if request.unattended else WARM_UP_S
        warm_up_s = usual_s if request.warm_up_s is None else request.warm_up_s
        reader = StepReader(bench, writer, lut.apply if lut else None, lab.screening.stereo_mode)
        StageLeader(lab, stages, reader, guide or AbsentGuide(), room_meter, warm_up_s).carry_out()
        if (later := meter_info(bench.meter)) != set_up.meter:
            writer.append("meter", notes=later.notes)
        return writer.record
