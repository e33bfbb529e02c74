"""Other programs' own formats, which are named with the way out. Nothing in them is opened or run."""

import re
from pathlib import PurePath
from typing import NamedTuple

from calib.errors import InputError

_START_BYTES = 4096
_AS_CSV = "Save the table as CSV from the program that wrote it."


class _Format(NamedTuple):
    what: str
    way_out: str
    start: bytes | None = None
    """A pattern that the file begins with."""
    endings: str = ""
    """Of its name. They count only where the content is not plain text."""


_FORMATS = (
    _Format(
        "HCFR's own file",
        "Open it in HCFR, export it as CSV (File, Export), and give the GrayScaleSheet.",
        rb"COLORHCF",
        ".chc",
    ),
    _Format(
        "a ColourSpace or LightSpace profile",
        "Export the measurements as CSV, with columns R, G, B, X, Y and Z.",
        rb"\s*(<\?xml[^>]*>\s*)?<builder_color_space",
        ".bcs .bpd",
    ),
    _Format("a Calman session or workflow", "Export the data grid from Calman as CSV.", None, ".cpfx .cwfx"),
    _Format(
        "a CxF file (as i1Profiler writes)", "Export the readings as CGATS text.", rb"\s*<.{0,300}<(cc:)?CxF"
    ),
    _Format("a colour-specio measurement file", _AS_CSV, None, ".csmf"),
    _Format(
        "a PsychoPy monitor calibration",
        "Save its levels and luminances as CSV, with the headings Level and Luminance.",
        rb'\s*\{.*"(calibDate|gammaGrid|lumsPre)"',
    ),
    _Format("a PsychoPy experiment", "Give the CSV file in its data folder.", rb"\s*<.{0,200}<PsychoPy2exp"),
    _Format(
        "a Python pickle (as PsychoPy's .psydat and .calib files are)",
        "Opening one can run any code. Give the CSV file that PsychoPy saves beside it, or save the table as "
        "CSV from Python.",
        rb"\x80[\x02-\x05]|\([dl]p\d\r?\n|ccopy_reg\r?\n",
        ".psydat .pkl .pickle",
    ),
    _Format(
        "a MATLAB file (as Psychtoolbox writes)",
        "Load it in MATLAB or Octave, and save the table as CSV with writematrix or csvwrite.",
        rb"MATLAB \d\.\d MAT-file|Octave-1-[LB]|# Created by Octave",
        ".mat",
    ),
    _Format("a NumPy array", "Save it as CSV with numpy.savetxt.", rb"\x93NUMPY", ".npz"),
    _Format("an E-Prime data file", "Export it as text from E-DataAid.", None, ".edat .edat2 .edat3 .emrg2"),
    _Format("an R data file", "Save it with write.csv.", rb"RD[XA][23]\n", ".rds .rdata .rda"),
    _Format("an SPSS data file", _AS_CSV, rb"\$FL[23]@"),
    _Format("an HDF5 file", _AS_CSV, rb"\x89HDF\r\n"),
    _Format("a Parquet or Arrow table", _AS_CSV, rb"PAR1[\x00-\x1f]|ARROW1\x00"),
    _Format(
        "an OpenDocument file", "Save it as .xlsx or CSV.", rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis"
    ),
    _Format("a Numbers or binary Excel workbook", "Save it as .xlsx or CSV.", None, ".numbers .xlsb"),
    _Format("a PDF document", "Give the file of data that it was made from.", rb"%PDF-\d"),
    _Format(
        "a picture",
        "It is not a text file: give the data that it shows.",
        rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a",
    ),
    _Format("a compressed file", "Unpack it first.", rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY"),
    _Format("a web page", _AS_CSV, rb"(?i:\s*(<\?xml[^>]*>\s*)?<(!doctype html|html))"),
    _Format("an XML file", _AS_CSV, rb"\s*<\?xml"),
)
_NOT_PLAIN_TEXT = re.compile(rb"\A\s*[<{]|[\x00-\x08]")
_UTF16_OR_32 = (b"\xff\xfe", b"\xfe\xff", b"\x00\x00\xfe\xff")


def refuse_foreign(data: bytes, name: str) -> None:
    """Raise `InputError` if the file is in a format that is known, but not read."""
    start = data[:_START_BYTES].removeprefix(b"\xef\xbb\xbf")
    plain = start.startswith(_UTF16_OR_32) or not _NOT_PLAIN_TEXT.search(start)
    ending = None if plain else PurePath(name).suffix.lower()
    for known in _FORMATS:
        if ending in known.endings.split() or (known.start and re.match(known.start, start, re.DOTALL)):
            raise InputError(f"{name}: this is {known.what}, which calib does not read. {known.way_out}")
