"""A calibration from start to end: readings, fit, files and verification, each written to the record."""

import math
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from calib.bench import Bench, UntrustedError
from calib.bench.levels import levels_fault, probe_signals
from calib.bench.reading import PATCH_AREA
from calib.calibration.cautions import Caution, cautions, drift, outside_profile
from calib.calibration.correction import Correction
from calib.calibration.entries import Discarded, FittedPatch, PatchRead, Warned, in_use
from calib.calibration.fitting import hdr_fit, sdr_fit
from calib.calibration.hdr import survey as hdr
from calib.calibration.hdr.cautions import cautions as hdr_cautions
from calib.calibration.hdr.survey import HdrSurvey
from calib.calibration.imported import as_driven, survey_of
from calib.calibration.journal import Journal, Progress, reading_of
from calib.calibration.model import Model, UnfitError
from calib.calibration.output_files import make_files
from calib.calibration.result import KIND, latest_fit
from calib.calibration.survey import Measure, Survey, grey_doubt, survey
from calib.calibration.target import Target
from calib.display.levels import BLACK
from calib.display.samples import ImportedReadings, Sample
from calib.errors import EquipmentError, InputError
from calib.lab.model import Lab
from calib.qualification.importing import import_fields
from calib.runs.folder import RunFolder
from calib.runs.record import Record, RecordWriter, new_header
from calib.standards.profile import Profile
from patterns import SignalFormat

_OTHER_TARGET = (
    "This target is not the lab file's, which `calib qualify` judges by. Set transfer, gamma and gamut under "
    "[display] to match."
)

_HOT_DRIVE = 0.6  # about reference white in PQ
_ABOVE_BOUND = 1.25
_LEAST_LIGHT = 0.002  # of white: any dimmer, and a meter's noise would pass for black
_CLEAR_OF_SCATTER = 0.01  # of the yellow
_NEGLIGIBLE = 1e-4  # of white: taking such a black as zero costs under 1 ΔE2000 in the mean


@dataclass(frozen=True)
class Job:
    lab: Lab
    target: Target
    grey_only: bool = False
    cube_size: int | None = None
    """By default 33, or 65 in HDR, whose signal spans far more light."""
    profile: Profile | None = None


def require_fit_bench(bench: Bench) -> None:
    if not bench.meter.abilities.colour:
        raise InputError(
            f"The {bench.meter.identity.model} reads no colour, so it cannot find D65. Use a colorimeter or "
            "a spectroradiometer."
        )
    if bench.output.info.gamma_table == "modified":
        raise EquipmentError(
            "The video card's gamma table holds curves, so readings would not be of the display itself. "
            "calib never changes that table: turn off night light and any profile loader, or clear it with "
            "`dispwin -c`, and calibrate again."
        )


def calibrate(
    job: Job, bench: Bench, folder: RunFolder, progress: Progress = lambda stage, drive: None
) -> Record:
    """Read the display, write its files, and verify them."""
    require_fit_bench(bench)
    signal = bench.output.format
    equipment = {"meter": asdict(bench.meter.identity), "output": asdict(bench.output.info)}
    with folder.begin(_header(job, signal, bench.origin == "simulated", equipment)) as writer:
        _warn(writer, [("output", warning) for warning in bench.output.info.warnings])
        journal = Journal(bench, writer, progress, _HOT_DRIVE if job.target.hdr else math.inf)
        measure, settled = journal.measure, journal.prove()
        white, black = reading_of(settled[1]), reading_of(settled[-1])
        if white.xyz is None:
            raise InputError("The reading of white has no colour. A calibration needs x and y as well.")
        low, high = (reading_of(measure((v, v, v), "levels")) for v in probe_signals(signal))
        if fault := levels_fault(signal.levels, job.target.transfer, white, black, low, high):
            _warn(writer, [("levels", fault)])
        try:
            found = _survey(job, journal, settled)
        except UnfitError as error:
            writer.add(Discarded(reason=str(error)))
            raise UntrustedError(
                f"The display cannot be calibrated: {error}. Check the meter's aim, the cable and the "
                "display's picture mode."
            ) from None
        earlier_fit = latest_fit(writer.record)[0]
        patches, files = _fit(job, writer, found, signal, absolute=True)
        if latest_fit(writer.record)[0] != earlier_fit:
            journal.forget()
        folder.write({folder.path / name: data for name, data in files.items()})
        area = found.area if isinstance(found, HdrSurvey) and found.area else PATCH_AREA
        closing_white = measure(patches[0].drive, "verification", 0, area)
        if closing_white.too_dark or closing_white.xyz is None or closing_white.luminance <= 0:
            raise UntrustedError("White could no longer be read. Put the meter back in place.")
        _warn(writer, drift(np.array(patches[0].predicted_xyz), closing_white))
        for index, patch in enumerate(patches[1:], 1):
            measure(patch.drive, "verification", index, area)
        return writer.record


def _survey(job: Job, journal: Journal, settled: list[Sample]) -> Survey | HdrSurvey:
    if job.target.hdr:
        return hdr.survey(
            lambda drive, area: journal.measure(drive, area=area),
            job.target.transfer,
            settled,
            oled=job.lab.display.is_oled,
        )
    found = survey(journal.measure, job.target, grey_only=job.grey_only, taken=settled)
    return found if job.lab.display.is_oled else with_inferred_black(found, journal.measure)


def calibrate_imported(
    job: Job, readings: ImportedReadings, dated: date | None = None
) -> tuple[Record, dict[str, bytes]]:
    """Make the files from another program's readings. What they will do can only be predicted."""
    found: Survey | HdrSurvey
    try:
        if job.target.hdr:
            found = hdr.survey_of(readings, job.target.transfer, oled=job.lab.display.is_oled)
        else:
            found = survey_of(as_driven(readings), job.target)
    except UnfitError as error:
        needed = "black, white" if job.target.hdr else "black, white, the primaries"
        raise InputError(
            f"{readings.file_name}: {error}, so no calibration can be made from it. Measure {needed} "
            "and a ramp of greys in XYZ, or use --meter."
        ) from None
    display = job.lab.display
    signal = SignalFormat(*display.resolution, display.bits, display.levels)
    source = {"file": readings.file_name, "sha256": readings.sha256, "absolute": readings.absolute}
    about = {"instrument": readings.instrument, "how_read": list(readings.how_read)}
    header = _header(
        job, signal, readings.simulated, {"imported": source | about} | import_fields(readings, dated)
    )
    with RecordWriter.in_memory(header) as writer:
        writer.add(
            *(
                PatchRead(
                    stage="fit",
                    origin="imported",
                    rgb=s.rgb,
                    luminance=s.luminance,
                    xyz=s.xyz,
                    too_dark=s.too_dark,
                )
                for s in found.samples
            )
        )
        _warn(writer, [("import", note) for note in readings.notes])
        _, files = _fit(job, writer, found, signal, absolute=readings.absolute)
        return writer.record, files


def _fit(
    job: Job, writer: RecordWriter, found: Survey | HdrSurvey, signal: SignalFormat, *, absolute: bool
) -> tuple[list[FittedPatch], dict[str, bytes]]:
    """Make the files, and record the fit and what is to be said of it."""
    files = make_files(
        found.correction,
        job.target,
        cube_size=None if job.grey_only else job.cube_size or (65 if job.target.hdr else 33),
        limited=signal.levels == "limited",
        absolute=absolute,
        label=job.lab.display.label + (" (SIMULATED)" if writer.record.simulated else ""),
        created=writer.record.created,
    )
    if isinstance(found, HdrSurvey):
        fit = hdr_fit(found, files, signal)
        said, peak_cd_m2 = list(hdr_cautions(found, signal)), None
    else:
        fit = sdr_fit(found, files, signal)
        said, peak_cd_m2 = cautions(found, signal, grey_only=job.grey_only), found.correction.white_cd_m2
    earlier = latest_fit(writer.record)[0]
    if earlier is None or earlier.files != fit.files:
        writer.add(fit)
    _warn(writer, said)
    if job.target != Target.of(job.lab):
        _warn(writer, [("other_target", _OTHER_TARGET)])
    if absolute and job.profile and peak_cd_m2:
        _warn(writer, outside_profile(peak_cd_m2, job.profile))
    return fit.patches, files


def aim_of(job: Job) -> dict[str, Any]:
    """The part of a record's header that is known before any equipment is opened."""
    profile = {"profile": job.profile.dump()} if job.profile else {}
    return {"lab": job.lab.dump(), **profile, "target": asdict(job.target), "grey_only": job.grey_only}


def as_begun(job: Job, earlier: Record, *, target_given: bool) -> Job:
    """A resumed run need not be told its aim again. An aim that is given must still be the same."""
    try:
        target = job.target if target_given else Target(**earlier.header["target"])
    except (KeyError, TypeError):
        raise InputError(f"{earlier.name}: the record is damaged. Restore the file from a copy.") from None
    return replace(job, target=target, grey_only=job.grey_only or bool(earlier.header.get("grey_only")))


def _header(job: Job, signal: SignalFormat, simulated: bool, source: dict[str, Any]) -> dict[str, Any]:
    path = {"bits": signal.bits, "levels": signal.levels}
    return new_header(KIND, simulated=simulated, **aim_of(job), signal=path, **source)


def _warn(writer: RecordWriter, found: list[Caution]) -> None:
    given = {(warned.id, warned.message) for warned in in_use(writer.record).read(Warned)}
    if new := [Warned(id=name, message=message) for name, message in found if (name, message) not in given]:
        writer.add(*new)


def with_inferred_black(found: Survey, measure: Measure) -> Survey:
    """Look for the light of an unread black under dim patches, and fit again if there is any.

    A red and a green each hold black once, and so does the yellow that they make: R + G - Y is black.
    Blue is left out because it would light a white subpixel.
    """
    correction, model = found.correction, found.correction.model
    blacks = [sample for sample in found.samples if sample.rgb == BLACK]
    if correction.target.transfer != "bt1886" or not all(sample.too_dark for sample in blacks):
        return found
    bound_cd_m2 = max(sample.luminance for sample in blacks)
    aim_cd_m2 = max(_ABOVE_BOUND * bound_cd_m2, _LEAST_LIGHT * correction.white_cd_m2)
    r, g, _ = model.drives_for(model.tone[:1] + aim_cd_m2 / np.abs(model.primaries[1]))[0].tolist()
    red, green, yellow = (measure(drive) for drive in ((r, 0, 0), (0, g, 0), (r, g, 0)))
    if red.too_dark or green.too_dark or yellow.too_dark:
        return replace(found, black_in_doubt=True)
    black_cd_m2 = red.luminance + green.luminance - yellow.luminance
    if black_cd_m2 <= min(_CLEAR_OF_SCATTER * yellow.luminance, _NEGLIGIBLE * correction.white_cd_m2):
        return found
    black = Sample(BLACK, min(black_cd_m2, bound_cd_m2), None)
    samples = (black, *(sample for sample in found.samples if sample.rgb != BLACK), red, green, yellow)
    correction = Correction(Model(samples, model), correction.target)
    return Survey(correction, samples, grey_doubt(correction, samples), found.disturbed, black_in_doubt=True)
