"""What a reader must know before trusting a verdict."""

from collections.abc import Iterator, Sequence

from calib.display.samples import HOLD_ONLY
from calib.qualification.entries import Caveat
from calib.qualification.evidence import Evidence
from calib.qualification.findings.doubts import LEVELS_UNSEEN
from calib.qualification.header import OutputFacts
from calib.standards.check import Check
from calib.standards.profile import Profile


def caveats(evidence: Evidence, profile: Profile, checks: Sequence[Check]) -> Iterator[str]:
    set_up = evidence.set_up
    if evidence.unconfirmed:
        yield "The run did not finish, so its last readings are not judged. Carry on with --resume."
    if set_up.lut:
        yield f"Measured through the LUT {set_up.lut.name}. The verdict holds only if the player applies it."
    said = dict.fromkeys(caveat.text for caveat in evidence.record.read(Caveat))
    yield from (text for text in said if not text.startswith(LEVELS_UNSEEN))
    yield from _about_limits(evidence, profile, checks)
    if evidence.lab.test.processing_under_test and evidence.declarations.get("processing_off") is False:
        yield "The display's picture processing is on. The lab states that it is what the test is about."
    if profile.own:
        yield f"{profile.name} is the lab's own profile: a pass is not by itself conformity with a standard."
    if set_up.imported and set_up.imported.curves_loaded:
        yield (
            "The file was measured through calibration curves. The verdict holds only while they are loaded."
        )
    if set_up.imported:
        yield from (note for note in set_up.imported.notes if HOLD_ONLY in note)
    if set_up.output:
        yield from _about_output(evidence, set_up.output)
    room = evidence.room
    values = (room.illuminance_lx, room.inactive_screen_cd_m2, room.background_cd_m2, room.periphery_cd_m2)
    if set_up.baseline and any(value and value.origin == "imported" for value in values):
        yield f"Room values marked imported were read on {set_up.baseline.time[:10]}, for the baseline."


def uncertainty_text(evidence: Evidence) -> str:
    stated, used = evidence.lab.meter, evidence.uncertainties
    parts = (
        (f"luminance {used.luminance_percent:g} %", stated.luminance_uncertainty_percent),
        (f"x and y {used.xy:g}", stated.xy_uncertainty),
        (f"illuminance {used.illuminance_percent:g} %", stated.illuminance_uncertainty_percent),
    )
    listed = ", ".join(f"{text} ({'stated by the lab' if given else 'assumed'})" for text, given in parts)
    return (
        f"Expanded uncertainties (k = 2): {listed}; distance {used.distance_m:g} m and angle "
        f"{used.angle_deg:g}° (assumed). The spread of repeated readings "
        f"({100 * evidence.repeatability:.2f} % on white) is added in quadrature, and is all that applies "
        "where one meter compares two readings of the same white or grey."
    )


def _about_limits(evidence: Evidence, profile: Profile, checks: Sequence[Check]) -> Iterator[str]:
    if profile.second_hand:
        yield f"The limits of {profile.name} are known second-hand, not from the standard's own text."
    if own := {
        c.id: f"{c.title.lower()} {c.limit_with_unit}" for c in checks if c.required and c.tolerance == "lab"
    }:
        yield f"The lab has set its own tolerances: {'; '.join(own.values())}."
    if unused := [
        name for name in evidence.lab.tolerances if name not in profile.checks and "baseline" not in name
    ]:
        yield (
            f"{profile.name} has no such check, so the lab's tolerance is not applied: {', '.join(unused)}. "
            "A profile of your own can add one."
        )


def _about_output(evidence: Evidence, output: OutputFacts) -> Iterator[str]:
    display = evidence.lab.display
    yield from output.warnings
    if output.gamma_table == "modified" and not any("gamma table" in text for text in output.warnings):
        yield "The video card's gamma table is not linear. The verdict holds only while it stays as it was."
    if output.kind == "window" and display.hdr:
        yield "The window carried no HDR signalling: the lab declares that the display was forced into HDR."
    if output.kind == "mpv" and display.hdr and evidence.lab.declarations.hdr_mode_forced:
        yield "mpv passed the codes on unsignalled: the lab declares that the display was forced into HDR."
