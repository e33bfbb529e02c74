"""Colorimeter corrections: the .ccmx file, the four-colour method, and applying a matrix."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from instruments.errors import MeterChoiceError, MeterError
from instruments.meter import Identity, Meter, Quantity, Reading, Xyz
from instruments.values import from_xyz

Matrix = tuple[Xyz, Xyz, Xyz]

MAX_CCMX_BYTES = 2**20
SIMULATED_MARK = "SIMULATED "
_COLUMNS = ["XYZ_X", "XYZ_Y", "XYZ_Z"]
_WORST_CONDITION = 100
_NUMBER = re.compile(r"[+-]?(?:\d{1,6}(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,2})?", re.ASCII)
_OBSERVER = re.compile(r'((?:REFERENCE_)?OBSERVER)\s+"?([^"#]*)', re.IGNORECASE)
# The most X and Z that a dark patch is taken to hold for each unit of Y: a deep purple.
_WORST_DARK_XYZ = (2.5, 1.0, 6.0)
_DIM_CD_M2 = 1.0


@dataclass(frozen=True)
class Correction:
    """Corrected XYZ is `matrix` times the column of raw XYZ."""

    matrix: Matrix
    keywords: Mapping[str, str] = field(default_factory=dict)
    """The .ccmx header: DESCRIPTOR, INSTRUMENT, DISPLAY, REFERENCE and so on."""

    def apply(self, xyz: Xyz) -> Xyz:
        return _triple(np.array(self.matrix) @ xyz)

    def undo(self, xyz: Xyz) -> Xyz:
        return _triple(np.linalg.solve(np.array(self.matrix), np.array(xyz)))

    def correct(self, reading: Reading) -> Reading:
        if reading.xyz is not None:
            corrected = from_xyz(reading.quantity, self.apply(reading.xyz))
            if corrected.value <= 0:
                return replace(self._bound(reading), raw_xyz=reading.xyz)
            return replace(corrected, raw_xyz=reading.xyz, spectrum=reading.spectrum)
        if reading.too_dark or reading.value < _DIM_CD_M2:
            return self._bound(reading)
        raise MeterError(
            "The reading has no colour, so the correction cannot be applied. "
            "Read x and y as well, or leave out the correction."
        )

    def _bound(self, reading: Reading) -> Reading:
        gain = sum(
            max(weight, 0) * share for weight, share in zip(self.matrix[1], _WORST_DARK_XYZ, strict=True)
        )
        return Reading(reading.quantity, reading.value * max(gain, 1.0), too_dark=True)

    def noted(self, identity: Identity, path: Path) -> Identity:
        """`identity` with this correction in its notes."""
        made_for = [self.keywords[key] for key in ("INSTRUMENT", "DISPLAY") if self.keywords.get(key)]
        notes = {
            "correction": path.name + (f", made for {' on '.join(made_for)}" if made_for else ""),
            "correction_matrix": "; ".join(" ".join(f"{cell:.7g}" for cell in row) for row in self.matrix),
        }
        return replace(identity, notes=identity.notes | notes)

    def to_ccmx(self) -> str:
        """The text of a .ccmx file, in the dialect of CGATS that ArgyllCMS and DisplayCAL read."""
        header = [
            f'{key} "{" ".join(value.replace(chr(34), chr(39)).split())}"'
            for key, value in {**self.keywords, "COLOR_REP": "XYZ"}.items()
        ]
        rows = [" ".join(f"{cell:.8f}" for cell in row) for row in self.matrix]
        layout = ["NUMBER_OF_FIELDS 3", "BEGIN_DATA_FORMAT", " ".join(_COLUMNS), "END_DATA_FORMAT"]
        data = ["NUMBER_OF_SETS 3", "BEGIN_DATA", *rows, "END_DATA"]
        return "\n".join(["CCMX   ", "", *header, "", *layout, "", *data, ""])


class CorrectedMeter(Meter):
    """A colorimeter whose luminance readings pass through a matrix. Room light is left as it is."""

    def __init__(self, meter: Meter, correction: Correction, path: Path) -> None:
        self._meter, self._correction, self._path = meter, correction, path
        self.abilities = meter.abilities
        self.identity = correction.noted(meter.identity, path)

    def read(self, quantity: Quantity = "luminance") -> Reading:
        reading = self._meter.read(quantity)
        self.identity = self._correction.noted(self._meter.identity, self._path)
        return self._correction.correct(reading) if quantity == "luminance" else reading

    def close(self) -> None:
        self._meter.close()


def four_colour_matrix(measured: Sequence[Xyz], reference: Sequence[Xyz]) -> Matrix:
    """The matrix of Ohno and Hardis (1997), from two meters' readings of red, green, blue and white.

    It rests on chromaticities alone, so drift in luminance between readings does not bend it. It is then
    scaled so that white has the reference's luminance.
    """
    matrix = _balanced_primaries(reference) @ np.linalg.inv(_balanced_primaries(measured))
    if not _is_plausible(matrix):
        raise MeterError("The two meters disagree too much. Check that both look at the patch.")
    return _triple(matrix[0]), _triple(matrix[1]), _triple(matrix[2])


def _balanced_primaries(readings: Sequence[Xyz]) -> NDArray[np.float64]:
    """Columns with the chromaticities of red, green and blue, scaled so that they add up to white."""
    primaries = np.array(readings[:3], dtype=np.float64).T
    if primaries.sum(axis=0).min() > 0:
        primaries /= primaries.sum(axis=0)
        if np.linalg.cond(primaries) < _WORST_CONDITION:
            shares = np.linalg.solve(primaries, np.array(readings[3]))
            if shares.min() > 0:
                return primaries * shares
    raise MeterError(
        "The readings are not those of red, green, blue and white. Check that the meter looks at the patch."
    )


def load_ccmx(path: Path) -> Correction:
    text = _read(path)
    lines = [(number, line.strip()) for number, line in enumerate(re.split(r"\r*\n|\r", text), start=1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    kind = lines[0][1].split()[0].upper() if lines else ""
    if kind == "CCSS":
        raise MeterChoiceError(
            f"{path}: a .ccss needs the meter's own spectral data, so it works only with the argyll meter. "
            "Use a .ccmx, which `calib correct` can make."
        )
    if kind != "CCMX":
        raise MeterChoiceError(f"{path}: this is not a .ccmx file, whose first line is CCMX.")
    columns = " ".join(line for _, line in _block(lines, "DATA_FORMAT", path)).upper().split()
    rows = _block(lines, "DATA", path)
    if sorted(columns) != _COLUMNS or len(rows) != 3:
        raise MeterChoiceError(
            f"{path}: a .ccmx has three rows of XYZ_X, XYZ_Y and XYZ_Z. Get a new copy of the file."
        )
    order = [columns.index(name) for name in _COLUMNS]
    first, second, third = (_row(number, line, order, path) for number, line in rows)
    if not _is_plausible(np.array((first, second, third))):
        raise MeterChoiceError(f"{path}: this matrix cannot be a meter's correction. Make or get a new one.")
    _refuse_other_observer(lines, path)
    pairs = (re.fullmatch(r'(\w+)\s+"(.*)"', line) for _, line in lines)
    keywords = {pair[1].upper(): pair[2] for pair in pairs if pair and pair[1].upper() != "KEYWORD"}
    return Correction((first, second, third), keywords)


def refuse_simulated(path: Path) -> None:
    """A matrix that was made from simulated readings would make a real meter's wrong."""
    if re.search(rf'^\s*(INSTRUMENT|REFERENCE)\s+"?{SIMULATED_MARK}', _read(path), re.MULTILINE):
        raise MeterChoiceError(
            f"{path}: this correction was made with simulated meters. Make one for this meter with "
            "`calib correct`, or leave out --correction."
        )


def _refuse_other_observer(lines: list[tuple[int, str]], path: Path) -> None:
    """The matrix takes XYZ for OBSERVER to XYZ for REFERENCE_OBSERVER, and every limit is for CIE 1931."""
    for number, line in lines:
        if (stated := _OBSERVER.match(line)) and stated[2].strip() not in ("", "1931_2"):
            raise MeterChoiceError(
                f"{path}, line {number}: {stated[1]} is {stated[2][:40]!r}, but every limit is for the "
                "CIE 1931 2° observer. Use a correction for that observer; `calib correct` makes one."
            )


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_CCMX_BYTES + 1)
    except OSError as error:
        raise MeterChoiceError(f"{path}: {error.strerror}. Check the name of the correction.") from error
    if len(data) > MAX_CCMX_BYTES:
        raise MeterChoiceError(f"{path}: over 1 MiB, which no .ccmx is. Check that it is the right file.")
    # The file starts with ASCII, so its zero bytes tell the encoding. Only its names can be other than ASCII.
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8"):
        text = data.decode(encoding, errors="replace").lstrip("\ufeff")
        if text[:4].isascii() and "\0" not in text[:4]:
            break
    return text.rstrip("\0\x1a")


def _block(lines: list[tuple[int, str]], name: str, path: Path) -> list[tuple[int, str]]:
    words = [line.upper() for _, line in lines]
    if f"BEGIN_{name}" not in words or f"END_{name}" not in words:
        raise MeterChoiceError(
            f"{path}: BEGIN_{name} or END_{name} is missing, so the file is incomplete. Get a new copy."
        )
    return lines[words.index(f"BEGIN_{name}") + 1 : words.index(f"END_{name}")]


def _row(number: int, line: str, order: list[int], path: Path) -> Xyz:
    cells = line.partition("#")[0].replace("\u2212", "-").split()
    if len(cells) != 3 or not all(map(_NUMBER.fullmatch, cells)):
        raise MeterChoiceError(f"{path}, line {number}: three numbers are needed here. Get a new copy.")
    return _triple([float(cells[index].replace(",", ".")) for index in order])


def _is_plausible(matrix: NDArray[np.float64]) -> bool:
    return bool(
        np.linalg.det(matrix) > 0 and np.linalg.cond(matrix) < _WORST_CONDITION and matrix[1].sum() > 0
    )


def _triple(values: Sequence[float] | NDArray[np.float64]) -> Xyz:
    return float(values[0]), float(values[1]), float(values[2])
