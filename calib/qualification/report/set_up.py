"""The set-up, in enough detail to repeat it."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from calib.display.colorimetry import GAMUT_NAMES
from calib.display.figures import DisplayFigures
from calib.display.tone import BT1886_GAMMA, ToneTarget
from calib.lab.model import Lab
from calib.qualification.assessment import Assessment
from calib.qualification.entries import LabChanged, SweepSeen
from calib.qualification.evidence import ROOM_STAGES
from calib.qualification.header import MeterInfo, SetUp
from calib.qualification.result import contrast_text
from calib.qualification.steps import PLUGE
from calib.standards.check import BOUND_SIGNS, Value, figure, plain
from calib.standards.declarations import pluge_pattern
from calib.standards.english import NOT_STATED, capitalised, counted, day_text, joined, listed, moment_text
from reports import Block, Cell, Column, Facts, Heading, Table

Fact = tuple[str, str | Cell]
NOT_MEASURED = "not measured"

_ASPECTS = ((4, 3), (5, 4), (3, 2), (16, 10), (16, 9), (17, 9), (21, 9), (32, 9))
_MODES = {"full": "Full run", "quick": "Quick run", "imported": "Measured with other software"}


def reporting_table(assessment: Assessment, valid_observers: int | None) -> Iterator[Block]:
    lab, display, room = assessment.lab, assessment.display, assessment.room
    rows: list[Fact] = [
        ("Method", lab.test.method),
        ("Display technology", lab.display.technology),
        ("Display name", joined(lab.display.make, lab.display.model, separator=" ")),
        ("Peak luminance", _peak(display)),
        ("Black luminance", _black(display)),
        ("Black level set by", black_set_by(assessment)),
        ("Background luminance", light_text(room.background_cd_m2, "cd/m²")),
        ("Illuminance", light_text(room.illuminance_lx, "lx")),
        ("Viewing distance", distance_text(lab)),
        ("Display diagonal", f"{lab.display.diagonal_in:g} in"),
        ("Aspect ratio", _aspect_text(*lab.display.size_m)),
        ("Display format", "{} × {}".format(*lab.display.resolution)),
        ("Input format", lab.test.input_format),
        ("Output format", lab.test.output_format),
        ("White", _white(display)),
        ("Tone response", _tone(display)),
        ("Primaries", _primaries(display)),
        ("Valid observers", "not in this report" if valid_observers is None else str(valid_observers)),
    ]
    yield Heading("Set-up")
    yield Heading("BT.500-15 Part 2 Table 2-3", 2)
    yield Facts([(name, value or NOT_STATED) for name, value in rows], columns=2)


def equipment(assessment: Assessment) -> Iterator[Block]:
    lab = assessment.lab
    yield from _part("Display and signal", _display_facts(assessment))
    yield from _part("Meter and readings", [*_meter_facts(assessment), *_source_facts(assessment.set_up)])
    yield from _part("Room", _room_facts(assessment))
    if lab.seats:
        columns = [
            Column("Seat"),
            *(Column(name, "right") for name in ("Distance, m", "Distance, H", "Angle, °")),
        ]
        rows = [
            [
                seat.name,
                f"{seat.distance_m:.3f}",
                f"{seat.distance_m / lab.picture_m[1]:.2f}",
                NOT_STATED if seat.angle_deg is None else f"{seat.angle_deg:g}".replace("-", "−"),
            ]
            for seat in lab.seats
        ]
        yield Table(columns, rows)
    study = lab.test
    names = ("Material", "Source", "Reference systems", "De-interlacer", "HDR metadata")
    given = (study.material, study.source, study.reference_systems, study.deinterlacer, study.hdr_metadata)
    yield from _part("The test", list(zip(names, given, strict=True)))


def display_name(lab: Lab) -> str:
    display = lab.display
    name = joined(display.make, display.model, separator=" ")
    return joined(name, f"{display.diagonal_in:g} in", "{} × {}".format(*display.resolution))


def meter_name(assessment: Assessment) -> str | None:
    """What the meter said of itself, or what the file or the lab says of it."""
    meter, imported, stated = assessment.set_up.meter, assessment.set_up.imported, assessment.lab.meter.model
    if meter is not None and assessment.simulated:
        return f"{meter.model} (emulated)"
    if meter is not None:
        return f"{stated}, read by hand" if stated and assessment.evidence.origin == "typed" else meter.model
    return (imported and imported.instrument) or stated or None


def measured_at(assessment: Assessment) -> datetime | None:
    imported = assessment.set_up.imported
    if imported is None or (not imported.measured and "dated" in assessment.record.header):
        return assessment.evidence.measured
    return datetime.fromisoformat(imported.measured) if imported.measured else None


def measured_text(assessment: Assessment) -> str:
    if (when := measured_at(assessment)) is None:
        return "the file of readings gives no date"
    if assessment.set_up.imported and not assessment.set_up.imported.measured:
        return f"{day_text(when)}, as the lab states"
    days = dict.fromkeys(
        day_text(day) for day in (assessment.record.created, assessment.evidence.last_measured)
    )
    return " to ".join(days) if len(days) > 1 and not assessment.set_up.imported else moment_text(when)


def black_set_by(assessment: Assessment) -> str:
    """The pattern that the run really showed, or else the lab's word."""
    declared = assessment.evidence.declarations.get("pluge_set")
    if not declared:
        return "" if declared is None else "not PLUGE"
    if PLUGE not in assessment.evidence.read_at:
        return "PLUGE, as the lab declares"
    if pluge_pattern(assessment.lab) == "pluge":
        return "the PLUGE of BT.814"
    return "calib’s pattern pluge-near-black (not the PLUGE of BT.814, which full levels cannot carry)"


def what_was_read_when(assessment: Assessment) -> Iterator[Block]:
    evidence, baseline = assessment.evidence, assessment.set_up.baseline
    first = {stage: at for stage, at in evidence.read_at.items() if stage not in evidence.log.read_again}
    rows: list[Fact] = []
    if first:
        rows.append((moment_text(min(first.values())), f"{capitalised(listed(first))}."))
    again: dict[str, list[str]] = {}
    for stage, at in sorted(evidence.read_at.items(), key=lambda item: item[1]):
        if stage not in first:
            again.setdefault(moment_text(at), []).append(stage)
    rows += [
        (moment, f"Read later, in the same record: {listed(stages)}.") for moment, stages in again.items()
    ]
    if changed := [change.time for change in assessment.record.read(LabChanged) if change.time]:
        rows.append(
            (moment_text(changed[-1]), "The lab file's typed values were changed to those shown here.")
        )
    lights = {stage: getattr(assessment.room, role) for role, stage in ROOM_STAGES.items()}
    if baseline and (
        carried := [stage for stage, light in lights.items() if light and light.origin == "imported"]
    ):
        moment = moment_text(datetime.fromisoformat(baseline.time))
        rows.insert(0, (moment, f"Carried over from the baseline: {listed(carried)}."))
    if typed := [
        stage
        for stage, light in lights.items()
        if light and light.origin == "typed" and stage not in evidence.read_at
    ]:
        rows.append(("Not read in this run", f"From the lab file: {listed(typed)}."))
    if assessment.set_up.imported:
        rows.insert(0, (capitalised(measured_text(assessment)), "The display, with other software."))
    yield from _part("What was read when", rows)


def light_text(value: Value | None, unit: str) -> str:
    return NOT_MEASURED if value is None else f"{BOUND_SIGNS[value.bound]}{figure(value.number)} {unit}"


def distance_text(lab: Lab) -> str:
    if lab.test.distance_rule == "free":
        return "free"
    if not lab.seats:
        return ""
    metres = [pick(seat.distance_m for seat in lab.seats) for pick in (min, max)]
    in_heights = " to ".join(dict.fromkeys(f"{distance / lab.picture_m[1]:.1f}" for distance in metres))
    return f"{in_heights} H ({' to '.join(dict.fromkeys(f'{distance:.2f}' for distance in metres))} m)"


def transfer_name(lab: Lab) -> str:
    return ToneTarget(lab.display.transfer, 1.0, gamma=lab.display.gamma or BT1886_GAMMA).name


def _part(title: str, facts: Sequence[Fact]) -> Iterator[Block]:
    if known := [(name, value) for name, value in facts if value]:
        yield Heading(title, 2)
        yield Facts(known)


def _peak(display: DisplayFigures) -> str | Cell:
    if display.white is None or not display.absolute:
        return NOT_MEASURED
    return Cell(f"{figure(display.white.luminance)} cd/m²", claim="display/white_cd_m2")


def _black(display: DisplayFigures) -> str | Cell:
    if display.black is None or not display.absolute:
        return NOT_MEASURED
    if display.black.too_dark:
        return Cell(f"≤ {figure(display.black.at_most)} cd/m²", note="beyond what the meter can show")
    return Cell(f"{figure(display.black.luminance)} cd/m²", claim="display/black_cd_m2")


def _white(display: DisplayFigures) -> str | Cell:
    if display.white is None or display.white.xy is None:
        return NOT_MEASURED
    kelvin = display.white_temperature and f"{round(display.white_temperature[0], -1):.0f} K"
    note = joined(kelvin, f"Δu′v′ {display.white_delta_uv:.4f} from D65")
    return Cell("x {:.4f}, y {:.4f}".format(*display.white.xy), note=note, claim="display/white_xy/0")


def _tone(display: DisplayFigures) -> str | Cell:
    if display.target is None or not any(grey.judged for grey in display.greys):
        return NOT_MEASURED
    if display.gamma is None:
        return f"{display.target.name}; see the appendix"
    return Cell(
        f"gamma {display.gamma:.2f}", note=f"the target is {display.target.name}", claim="display/gamma"
    )


def _primaries(display: DisplayFigures) -> str:
    if display.primaries is None:
        return NOT_MEASURED
    return "\n".join(
        f"x {x:.3f}, y {y:.3f} ({name})" for name, (x, y) in zip("RGB", display.primaries, strict=True)
    )


def _aspect_text(width: float, height: float) -> str:
    named = (
        f"{across}:{down}" for across, down in _ASPECTS if abs(width / height * down / across - 1) < 0.005
    )
    return next(named, f"{width / height:.2f}:1")


def _display_facts(assessment: Assessment) -> list[Fact]:
    lab, figures, lut = assessment.lab, assessment.display, assessment.set_up.lut
    display, gamut = lab.display, GAMUT_NAMES[lab.display.signal_gamut]
    simultaneous = figures.simultaneous_contrast and contrast_text(figures.simultaneous_contrast)
    sweeps = [
        f"from {seen.lowest_tvl:g} to {seen.highest_tvl:g} TV lines over the five places"
        for seen in assessment.record.read(SweepSeen)
    ]
    return [
        ("Display", joined(display_name(lab), display.serial and f"serial {display.serial}")),
        (
            "Active picture",
            "{} × {} pixels, {:.3f} × {:.3f} m".format(*lab.picture_resolution, *lab.picture_m),
        ),
        ("Signal", f"{transfer_name(lab)}, {gamut}, {display.bits} bits, {display.levels} levels"),
        ("Video card", display.video_card),
        ("Sequential contrast", contrast_text(figures.contrast)),
        ("Simultaneous contrast", simultaneous or ""),
        ("Resolution sweep", sweeps[-1] if sweeps else ""),
        ("LUT", Cell(lut.name, note=f"SHA-256 {lut.sha256}") if lut else ""),
    ]


def _meter_facts(assessment: Assessment) -> list[Fact]:
    set_up, stated = assessment.set_up, assessment.lab.meter
    notes = set_up.meter.notes if set_up.meter else {}
    corrected = any("correction" in name for name in notes)
    calibrated = stated.calibration_date
    readings = counted(len(assessment.display.samples), "reading")
    return [
        ("Meter", _identity(meter_name(assessment) or NOT_STATED, set_up.meter, stated.serial)),
        (
            "Calibrated",
            f"{day_text(calibrated)}, for {stated.calibration_months} months" if calibrated else NOT_STATED,
        ),
        ("Correction", "" if corrected else "none applied by calib"),
        *((capitalised(name.replace("_", " ")), note) for name, note in notes.items()),
        ("Stated floor", f"{plain(stated.floor_cd_m2)} cd/m²" if stated.floor_cd_m2 else ""),
        ("Room meter", _identity(set_up.room_meter.model, set_up.room_meter) if set_up.room_meter else ""),
        (
            "Procedure",
            joined(
                _MODES[set_up.mode], "unattended" if set_up.unattended else None, f"{readings} of the display"
            ),
        ),
    ]


def _identity(name: str, meter: MeterInfo | None, stated_serial: str = "") -> str:
    serial = (meter.serial if meter else None) or stated_serial
    firmware = meter.firmware if meter else None
    return joined(name, serial and f"serial {serial}", firmware and f"firmware {firmware}")


def _source_facts(set_up: SetUp) -> Iterator[Fact]:
    if file := set_up.imported:
        yield "File", Cell(f"{file.file_name} ({file.file_format})", note=f"SHA-256 {file.sha256}")
    if output := set_up.output:
        depth = f"{output.bits} bits"
        if output.bits != output.bits_requested:
            depth += f" ({output.bits_requested} asked for)"
        exact = {True: "pixel for pixel", False: "scaled", None: None}[output.pixel_exact]
        rate = f"{output.refresh_hz:g} Hz" if output.refresh_hz else None
        size, levels = f"{output.width} × {output.height}", f"{output.levels} levels"
        yield "Patterns", joined(output.name, size, rate, depth, levels, exact, output.desktop)
        yield "Video card's gamma table", output.gamma_table
    if baseline := set_up.baseline:
        day = day_text(datetime.fromisoformat(baseline.time))
        yield "Baseline", Cell(f"The qualification of {day}", note=f"SHA-256 {baseline.sha256}")


def _room_facts(assessment: Assessment) -> list[Fact]:
    room, stated = assessment.room, assessment.lab.room

    def light(value: Value | None, unit: str) -> str:
        return joined(light_text(value, unit), value.origin if value else None)

    wall = [
        light(room.background_cd_m2, "cd/m²"),
        room.background_xy and "x {:.4f}, y {:.4f}".format(*room.background_xy),
        stated.background_size_m and "{:g} m wide × {:g} m high".format(*stated.background_size_m),
        f"{stated.background_behind_m:g} m behind the screen" if stated.background_behind_m else None,
    ]
    return [
        ("Light on the screen", light(room.illuminance_lx, "lx")),
        ("Inactive screen", light(room.inactive_screen_cd_m2, "cd/m²")),
        ("Screen reflectance", f"{stated.screen_reflectance:g}" if stated.screen_reflectance else ""),
        ("Background", joined(*wall, separator="; ")),
        ("Periphery", light(room.periphery_cd_m2, "cd/m²") if room.periphery_cd_m2 else ""),
    ]
