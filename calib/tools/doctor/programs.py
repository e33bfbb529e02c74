"""What needs no screen: other programs, fonts and the meter."""

from collections.abc import Iterator

from calib.bench.opening import open_named_meter, origin_of
from calib.runs.outcome import Json
from calib.tools.doctor.findings import finding
from instruments import Operator, PortError
from instruments.drivers.argyll_version import argyll_version, version_fault
from instruments.drivers.spotread import find_spotread
from instruments.request import parse_spec
from patterns.player.process import find_mpv
from reports.drawing.fonts import Fonts

_SCRIPTS = {"Latin": "Éß²", "Greek": "Δγ", "Cyrillic": "Жя", "Chinese": "优良"}


def mpv_checks() -> Iterator[Json]:
    find_mpv()
    yield finding("mpv_installed", "mpv installed", True, "on the PATH")


def argyll_checks(meter: str | None) -> Iterator[Json]:
    """Required only where the meter that is named needs it."""
    request = parse_spec(meter or "")
    needed = request.model == "argyll"
    try:
        version = argyll_version(find_spotread(request.settings.get("program") if needed else None))
    except PortError as error:
        advice = str(error) if needed else f"{error} Only USB probes such as the i1Display need it."
        yield finding("argyll", "ArgyllCMS", False, "not installed", advice, required=needed)
        return
    if version is None:
        advice = "Its targen is not beside spotread. `spotread -?` gives the version; Windows needs 3.2.0."
        yield finding("argyll", "ArgyllCMS", None, "version unknown", advice, required=False)
    else:
        fault = version_fault(version)
        yield finding("argyll", "ArgyllCMS", fault is None, version, fault or "", required=needed)


def font_checks() -> Iterator[Json]:
    """Only names in those scripts need them, so a gap is advice."""
    fonts = Fonts()
    lacking = [script for script, sample in _SCRIPTS.items() if fonts.printable(sample) != sample]
    found = f"no {', '.join(lacking)}" if lacking else ", ".join(_SCRIPTS)
    yield finding(
        "fonts", "Fonts for reports", not lacking, found, " ".join(fonts.warnings()), required=False
    )


def meter_checks(spec: str, operator: Operator | None, timeout_s: float | None) -> Iterator[Json]:
    with open_named_meter(spec, operator=operator, timeout_s=timeout_s) as meter:
        reading = meter.read("luminance" if meter.abilities.luminance else "illuminance")
        identity = meter.identity
    unit = "cd/m²" if reading.quantity == "luminance" else "lx"
    found = f"{identity.model} reads {'under ' if reading.too_dark else ''}{reading.value:.4g} {unit}"
    yield finding("meter", "Meter", True, found) | {"firmware": identity.firmware, "origin": origin_of(spec)}
