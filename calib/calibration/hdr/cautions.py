"""What a calibration of PQ or HLG has left alone or allowed for, said with the cure."""

from collections.abc import Iterator

from calib.bench.reading import DRIFT_SHARE, PATCH_AREA
from calib.calibration.cautions import Caution
from calib.calibration.hdr.survey import HdrSurvey
from calib.standards.check import figure
from patterns import SignalFormat


def cautions(survey: HdrSurvey, signal: SignalFormat) -> Iterator[Caution]:
    correction = survey.correction
    if survey.area and survey.area < PATCH_AREA:
        yield (
            "power_limiting",
            f"The display limits its power: white is {(1 - survey.limited_share) * 100:.0f} % dimmer in a "
            f"{PATCH_AREA * 100:g} % window than in the {survey.area * 100:g} % window that calib used. "
            "No LUT can undo that, so large bright areas stay dimmer than their signal.",
        )
    if abs(survey.drift) > DRIFT_SHARE:
        yield (
            "drift",
            f"Grey changed by {survey.drift * 100:+.1f} % during the run. The curves are for the display as "
            "it was at the end. Warm it up for as long before a test.",
        )
    if correction.tone.transfer == "hlg" and correction.knee_signal < 1:
        yield (
            "hlg_roll_off",
            f"The display shows HLG as if its peak were {figure(correction.tone.white)} cd/m², and rolls it "
            "off. `calib qualify` judges HLG by the real peak. Turn off the display's tone mapping.",
        )
    if signal.bits <= 8:
        yield (
            "coarse_steps",
            "One step of an 8-bit path is about 3 ΔE ITP, which is too coarse for HDR. Send 10 bits.",
        )
