"""Whether the probes of the first stage show the right levels."""

from calib.bench.levels import TOE_SIGNALS, levels_fault, shows_super_white, toe_fault
from calib.lab.model import Lab
from calib.qualification.step_reader import StepReader
from calib.qualification.steps import CORE, Step, grey
from instruments import Reading

_UNSEEN = (
    "The levels could not be confirmed, because the meter cannot read near black. Check by eye, with "
    "`calib pattern black-clipping`, that the display expects {} levels."
)
_VOUCHED = "The readings suggest that the display does not expect {} levels. The lab declares that it does."


def levels_problem(
    reader: StepReader, lab: Lab, white: Reading, black: Reading, low: Reading, high: Reading
) -> str | None:
    """The reason to stop, if there is one. A doubt that remains is noted in the record."""
    levels = lab.display.levels
    fault = levels_fault(levels, lab.display.transfer, white, black, low, high)
    unseen = low.too_dark if levels == "full" else black.too_dark and shows_super_white(white, high)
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
        return f"{fault} If you have made sure of them, put levels_confirmed = true under [declarations]."
    if fault is not None or (unseen and not vouched):
        reader.writer.append("caveat", text=(_VOUCHED if fault else _UNSEEN).format(levels))
    return None
