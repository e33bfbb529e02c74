"""`calib correct`: match a colorimeter to a reference meter on one display."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from calib.cli.options import (
    JsonOption,
    LabArgument,
    MeterOption,
    ScreenOption,
    SettleOption,
    TimeoutOption,
    TraceOption,
    UnattendedOption,
)

if TYPE_CHECKING:
    from calib.lab.model import Lab
    from instruments.correction import Correction
    from instruments.meter import Xyz

_FITTED = {
    "red": (1.0, 0.0, 0.0),
    "green": (0.0, 1.0, 0.0),
    "blue": (0.0, 0.0, 1.0),
    "white": (1.0, 1.0, 1.0),
}
# The matrix matches the four above by construction, so only other colours can show that it is wrong.
_CHECKED = {"grey": (0.6, 0.6, 0.6), "orange": (0.85, 0.6, 0.4)}
_WORST_DELTA_UV = 0.004
_WORST_LUMINANCE_PERCENT = 3.0
_CURE = "Warm the display up, aim both at one spot, and try again."


def command(
    lab_path: LabArgument,
    spec: MeterOption,
    reference_spec: Annotated[
        str,
        typer.Option("--reference", metavar="METER", help="The meter to match: a spectroradiometer."),
    ],
    output: Annotated[
        Path, typer.Option("--output", metavar="FILE", help="The .ccmx to write; never overwritten.")
    ] = Path("correction.ccmx"),
    base_id: Annotated[
        int | None,
        typer.Option(
            "--base-id",
            metavar="N",
            min=1,
            max=99,
            help="For use in ArgyllCMS: the N of the [CBN] that `spotread -?` shows for the display type.",
        ),
    ] = None,
    screen: ScreenOption = None,
    timeout_s: TimeoutOption = None,
    settle_s: SettleOption = None,
    trace: TraceOption = None,
    unattended: UnattendedOption = False,
    as_json: JsonOption = False,
) -> None:
    """Correct a colorimeter against a reference meter. This builds a .ccmx by the four-colour method.

    Each meter reads six colours in turn. A matrix that fails on the two kept for checking it is not written.
    """
    from calib import __version__
    from calib.bench import is_simulated
    from calib.cli.conclusion import announce
    from calib.cli.equipment import meter_log
    from calib.errors import InputError
    from calib.files.writing import write_files
    from calib.lab.model import load_lab
    from calib.runs.outcome import Outcome, plain_check
    from calib.standards.verdict import overall
    from instruments.correction import Correction, four_colour_matrix
    from instruments.registry import check_spec

    lab = load_lab(lab_path)
    simulated = is_simulated(spec)
    if simulated != is_simulated(reference_spec):
        raise InputError("--meter and --reference must be both simulated or both real.")
    if output.exists() or not output.parent.is_dir():
        raise InputError(
            f"{output}: give --output a new name in a folder that exists. Nothing is overwritten."
        )
    if not simulated:
        check_spec(reference_spec)
    with meter_log(trace) as log:
        options = {"screen": screen, "timeout_s": timeout_s, "settle_s": settle_s, "trace": log}
        name, measured = _read_colours(lab, spec, "colorimeter", unattended, options)
        reference_name, reference = _read_colours(lab, reference_spec, "reference", unattended, options)
    display = " ".join(filter(None, (lab.display.make, lab.display.model))) or "an unnamed display"
    keywords = {
        "DESCRIPTOR": f"{name} & {display} ({reference_name})",
        "INSTRUMENT": name,
        "DISPLAY": display,
        "REFERENCE": reference_name,
        "FIT_METHOD": "xy",
        "ORIGINATOR": f"calib {__version__}",
        "CREATED": datetime.now().astimezone().ctime(),
        **({"DISPLAY_TYPE_BASE_ID": str(base_id), "DISPLAY_TYPE_REFRESH": "NO"} if base_id else {}),
    }
    matrix = four_colour_matrix([measured[c] for c in _FITTED], [reference[c] for c in _FITTED])
    correction = Correction(matrix, keywords)
    colours = [_compare(colour, measured[colour], reference[colour], correction) for colour in measured]
    checks = [
        plain_check(each["colour"], f"Check colour: {each['colour']}", _verdict(each["after"]), _CURE)
        for each in colours
        if not each["fitted"]
    ]
    verdict = overall(check["verdict"] for check in checks)
    if verdict == "pass":
        write_files({output: correction.to_ccmx().encode()}, "Give --output a new name.")
    fields = {"file": str(output) if verdict == "pass" else None, "matrix": matrix, "colours": colours}
    outcome = Outcome("correction", verdict, simulated, checks, fields=fields)
    announce(outcome, lambda: _print(outcome.to_json()), as_json=as_json)


def _verdict(error: dict[str, float]) -> Literal["pass", "fail"]:
    near = (
        error["delta_uv"] <= _WORST_DELTA_UV and abs(error["luminance_percent"]) <= _WORST_LUMINANCE_PERCENT
    )
    return "pass" if near else "fail"


def _read_colours(
    lab: "Lab", spec: str, role: str, unattended: bool, options: dict[str, Any]
) -> tuple[str, dict[str, "Xyz"]]:
    """Each meter has its own turn, so that both can look at the same spot."""
    from calib.bench import is_simulated, open_bench
    from calib.cli.terminal import TerminalOperator, tell
    from calib.errors import EquipmentError, InputError
    from instruments.correction import SIMULATED_MARK

    operator = None if unattended or is_simulated(spec) else TerminalOperator()
    try:
        if operator:
            operator.ask(f"Aim the {role} at the centre of the screen, then press Enter.")
    except EOFError:
        raise InputError("Nobody is there to place the meters. Aim both, and add --unattended.") from None
    with open_bench(lab, spec, operator=operator, **options) as bench:
        identity, abilities = bench.meter.identity, bench.meter.abilities
        if not (abilities.colour and abilities.luminance):
            raise InputError(f"The {identity.model} does not read a display's colour. Use another {role}.")
        colours = {}
        for colour, rgb in (_FITTED | _CHECKED).items():
            tell(f"{role.capitalize()}: {colour}")
            reading = bench.measure(rgb, lambda *_: None, steady=bench.origin != "typed")
            if reading.xyz is None:
                raise EquipmentError(
                    f"The {role} gave no colour for {colour}. Check its aim, and that the display is bright "
                    "enough for it. When typing, give x and y too."
                )
            colours[colour] = reading.xyz
    return f"{SIMULATED_MARK if is_simulated(spec) else ''}{identity.model}", colours


def _compare(colour: str, raw: "Xyz", reference: "Xyz", correction: "Correction") -> dict[str, Any]:
    from calib.display.colorimetry import delta_uv

    def error(xyz: "Xyz") -> dict[str, float]:
        first, second = ((each[0] / sum(each), each[1] / sum(each)) for each in (xyz, reference))
        return {"delta_uv": delta_uv(first, second), "luminance_percent": 100 * (xyz[1] / reference[1] - 1)}

    readings = {"colour": colour, "fitted": colour in _FITTED, "raw_xyz": raw, "reference_xyz": reference}
    return readings | {"before": error(raw), "after": error(correction.apply(raw))}


def _print(result: dict[str, Any]) -> None:
    from calib.cli.terminal import print_table, say

    print_table(
        ("Colour", "Used to", "Δu′v′ before", "after", "Luminance before", "after"),
        (
            [
                colour["colour"],
                "fit" if colour["fitted"] else "check",
                *(f"{colour[when]['delta_uv']:.4f}" for when in ("before", "after")),
                *(f"{colour[when]['luminance_percent']:+z.1f} %" for when in ("before", "after")),
            ]
            for colour in result["colours"]
        ),
    )
    if result["verdict"] == "pass":
        say(f"\nWrote {'SIMULATED ' if result['simulated'] else ''}{result['file']}.")
        say(f"Use it, for this meter on this display, with --correction {result['file']}.")
    else:
        say(
            f"\nThe matrix fails its check, and was not written: a check colour is out by more than Δu′v′ "
            f"{_WORST_DELTA_UV} or {_WORST_LUMINANCE_PERCENT:g} %. {_CURE}"
        )
