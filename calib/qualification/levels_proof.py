"""Whether the probes of the first stage show the right levels."""

from calib.bench.levels import TOE_SIGNALS, least_rise, levels_fault, shows_super_white, toe_fault
from calib.lab.model import Lab
from calib.qualification.findings.doubts import LEVELS_UNSEEN, LEVELS_WRONG
from calib.qualification.step_reader import StepReader
from calib.qualification.steps import CORE, Step, grey
from instruments import Reading

_UNSEEN = LEVELS_UNSEEN + ", because the meter cannot read near black. The display may not expect {} levels."
_SHOWN = LEVELS_WRONG + " {} levels. The lab declares that it does."
_VOUCHED = "The display may not expect {} levels, to judge by its shadows. The lab declares that it does."


def levels_problem(
    reader: StepReader, lab: Lab, white: Reading, black: Reading, low: Reading, high: Reading
) -> str | None:
    """The reason to stop, if there is one. A doubt that remains is noted in the record."""
    levels = lab.display.levels
    fault = shown = levels_fault(levels, lab.display.transfer, white, black, low, high)
    # An HDR display shows nothing above white, so there only black can tell limited levels from full.
    may_be_lifted = shows_super_white(white, high) or (
        lab.display.hdr and black.value > least_rise(lab.display.transfer, white.value) / 2
    )
    unseen = low.too_dark if levels == "full" else black.too_dark and may_be_lifted
    if fault is None and unseen and levels == "full" and not lab.display.hdr:
        steps = [
            Step(f"toe probe {n}", grey(v), "reference", bypass_lut=True)
            for n, v in enumerate(TOE_SIGNALS, 1)
        ]
        dark, middle = (reader.take(CORE, step) for step in steps)
        unseen = dark.too_dark or middle.too_dark
        fault = None if unseen else toe_fault(white, dark, middle)
    vouched = lab.declarations.levels_confirmed
    if fault is not None and not vouched:
        # A declaration outweighs an inference, but not what the meter saw, unless a LUT makes up for that.
        way_out = " If you have made sure of them, put levels_confirmed = true under [declarations]."
        return fault + way_out * (shown is None or reader.lut is not None)
    if fault is not None or (unseen and not vouched):
        reader.writer.append(
            "caveat", text=(_SHOWN if shown else _VOUCHED if fault else _UNSEEN).format(levels)
        )
    return None
