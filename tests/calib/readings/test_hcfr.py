import pytest

from tests.calib.files.test_tables import workbook_bytes

UNMEASURED = -99999.992188
GREYS = [
    ["Measure", 0, 1, 2, 3],
    ["% White", 0.0, 25.114155, 50.228311, 100.0],
    ["X", 0.19, UNMEASURED, 41.8, 190.0],
    ["Y", 0.2, UNMEASURED, 44.0, 200.0],
    ["Z", 0.22, UNMEASURED, 47.9, 218.0],
    *([name, 0.2, UNMEASURED, 44.1, 255.0] for name in "RGB"),
]


def primaries(gain=1.0):
    rows = {"X": (82.5, 71.5, 36.1), "Y": (42.5, 143.0, 14.4), "Z": (3.9, 23.8, 190.1)}
    values = [[name, *(gain * value for value in row), *[UNMEASURED] * 3] for name, row in rows.items()]
    return [["Measure", "Rouge", "Vert", "Bleu", "Jaune", "Cyan", "Magenta"], *values]


def sheet(rows):
    return "".join(";".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows)


@pytest.mark.parametrize(
    "text", [sheet(GREYS), sheet(GREYS).replace(".", ","), sheet(GREYS).replace("% White", "IRE")]
)
def test_levels_are_the_signal_and_unmeasured_columns_are_left_out(read, text):
    readings = read(text)
    assert [s.rgb[0] for s in readings.samples] == pytest.approx([0, 0.50228311, 1])
    assert [s.luminance for s in readings.samples] == [0.2, 44, 200]
    assert "1 reading was left out" in readings.notes[0]


def test_primaries_come_from_the_workbook_or_the_file_beside(read, tmp_path):
    (tmp_path / "tv.PrimariesSheet.csv").write_bytes(sheet(primaries()).encode())
    beside = read(sheet(GREYS), name="tv.GrayScaleSheet.csv")
    book = read(
        workbook_bytes(GeneralSheet=[["Num", "Name"]], GrayScaleSheet=GREYS, PrimariesSheet=primaries())
    )
    assert beside.samples == book.samples
    assert [(s.rgb, s.luminance) for s in book.samples[3:]] == [
        ((1, 0, 0), 42.5),
        ((0, 1, 0), 143),
        ((0, 0, 1), 14.4),
    ]


def test_primaries_shown_at_75_per_cent_are_not_taken_for_full_ones(read):
    readings = read(workbook_bytes(GrayScaleSheet=GREYS, PrimariesSheet=primaries(0.52)))
    assert len(readings.samples) == 3
    assert "do not add up" in " ".join(readings.notes)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (primaries(), "GrayScaleSheet"),
        ([["Color", *"XYZRGB", "deltaE"], ["White", 190, 200, 218, 255, 255, 255, 0]], "GrayScaleSheet"),
        (GREYS + GREYS[1:], "a second run"),
        ([*GREYS[:4], GREYS[4][:3]], "a number is missing"),
    ],
)
def test_a_sheet_that_cannot_be_judged_is_refused(refusal, rows, cause):
    assert cause in refusal(sheet(rows))
