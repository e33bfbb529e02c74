"""A calibration's result in words, for the terminal and the report alike."""

from calib.calibration.result import GOALS, GREY_GROUPS, Json
from calib.calibration.target import Target
from calib.standards.check import figure

NOT_A_QUALIFICATION = (
    "A calibration is not a BT.500 qualification, and says nothing of the room. It holds only while one of "
    "its files is applied."
)
NEXT_STEP = "To qualify the calibrated display, run `calib qualify --lut FILE`."
AFTER = {"verified": "After, verified", "predicted": "After, predicted", "unfinished": "After"}


def aim_text(result: Json) -> str:
    target = result["target"]
    return Target(target["transfer"], target["gamma"], target["gamut"]).describe(
        grey_only=result["grey_only"]
    )


def headline(result: Json) -> str:
    if result["status"] == "unfinished":
        return f"The calibration to {aim_text(result)} stopped before it was verified."
    after = result["after"]
    errors = f"mean error {after['grey_mean']:.2f} {result['error_unit']} on greys"
    errors += f" from {darkest_percent(result):.0f} % up"
    if (hdr := result["hdr"]) and hdr["knee_signal"] < 1:
        errors += f" to the knee, at {figure(hdr['knee_cd_m2'])} cd/m²"
    if after["colour_mean"] is not None:
        errors += f" and {after['colour_mean']:.2f} on colours"
    if result["status"] == "predicted":
        outcome = "is predicted, not verified" + (", to miss its goal" if result["verdict"] == "fail" else "")
    else:
        outcome = {
            "pass": "is verified",
            "fail": "misses its goal",
            "incomplete": "is verified only in part",
        }[result["verdict"]]
    text = f"The calibration to {aim_text(result)} {outcome}: {missed(result) or errors}."
    if any(check["verdict"] == "fail" for check in result["checks"] if check["id"] == "gamut_coverage"):
        text += " The most saturated colours are out of the display's reach."
    return f"{text} Colours are not calibrated in HDR." if hdr else text


def darkest_percent(result: Json) -> float:
    """The signal of the darkest grey that was judged."""
    greys = [patch for patch in result["patches"] if patch["group"] in GREY_GROUPS]
    return float(100 * min(patch["signal"][0] for patch in greys if patch["after"] is not None))


def missed(result: Json) -> str:
    """Each figure that fails, with its goal. Empty if none does."""
    return "; ".join(
        f"“{check['title']}” is {figure(check['value'])} {check['unit']} (goal {check['limit']})"
        for check in result["checks"]
        if check["verdict"] == "fail"
    )


def goals(result: Json) -> list[Json]:
    """The checks that have a figure before and after."""
    return [check for check in result["checks"] if check["id"] in GOALS]


def reach(result: Json) -> list[Json]:
    """The checks that have a figure only after."""
    return [check for check in result["checks"] if check["id"] not in GOALS and check["unit"]]


def reach_text(check: Json) -> str:
    return "not read" if check["value"] is None else f"{check['value']:.1f}"


def advice(result: Json) -> list[str]:
    return list(dict.fromkeys(check["advice"] for check in result["checks"] if check["advice"]))


def model_text(result: Json) -> str:
    error = f"{result['model_error']:.2f} {result['error_unit']}"
    return f"predicts a reading that it has not seen within {error} (median)"


def error_text(value: float | None) -> str:
    return "not read" if value is None else f"{value:.2f}"


def levels(result: Json) -> list[tuple[str, str, str]]:
    """White and black: a name, before and after."""
    before, after = result["before"], result["after"]
    white = f"Grey at {result['patches'][0]['signal'][0] * 100:.0f} %" if result["hdr"] else "White"
    rows = [
        (f"{title}, cd/m²", figure(before[key], digits), figure(after[key], digits))
        for title, name, digits in ((white, "white", 4), ("Black", "black", 2))
        if before[key := f"{name}_cd_m2"]
    ]
    xy_before, xy_after = (
        ", ".join(f"{value:.4f}" for value in state["white_xy"]) for state in (before, after)
    )
    return [*rows, (f"{white} x, y", xy_before, xy_after)]
