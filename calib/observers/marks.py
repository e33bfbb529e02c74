"""Pass marks, which BT.500 leaves to the lab, and those of a lab that are not normal vision."""

from collections.abc import Iterator, Mapping

from calib.lab.model import Lab
from calib.observers.acuity import PASS_LOGMAR
from calib.observers.colour import STEP_UV
from calib.observers.stereo.base import MARKS

_DEFAULTS = {"acuity_logmar": PASS_LOGMAR, "colour_uv": STEP_UV}
_DEFAULTS |= {name: float(mark.default) for name, mark in MARKS.items()}
_HIGHER_IS_LAXER = ("acuity_logmar", "colour_uv", "stereo_arcsec")
LAXEST_LOGMAR = 0.3  # 20/40: beyond it, sight is classed as impaired (ICD-11 9D90)


def pass_marks(lab: Lab) -> dict[str, float]:
    """With the defaults written out, so that a record is judged the same when a default changes."""
    return _DEFAULTS | {name: mark for name, mark in lab.screening if isinstance(mark, float)}


def without_slips(marks: Mapping[str, float]) -> dict[str, float]:
    """An acuity mark that admits impaired sight was meant as decimal acuity, or is a slip: it is not used."""
    slip = marks.get("acuity_logmar", 0) > LAXEST_LOGMAR
    return {**marks, "acuity_logmar": PASS_LOGMAR} if slip else dict(marks)


def mark_queries(marks: Mapping[str, float]) -> Iterator[str]:
    for name in _HIGHER_IS_LAXER:
        mark, usual = marks.get(name, 0), _DEFAULTS[name]
        if name == "acuity_logmar" and mark > LAXEST_LOGMAR:
            yield (
                f"The lab's pass mark acuity_logmar = {mark:g} is 20/{20 * 10**mark:.0f}, which is not "
                f"normal acuity, so calib's {usual:g} is used. Decimal acuity 1.0 is 0 logMAR. Mend it "
                "under [screening]."
            )
        elif mark > usual:
            yield f"The lab has set the pass mark {name} = {mark:g}, which is laxer than calib's {usual:g}."
