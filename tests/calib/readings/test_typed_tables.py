"""Small tables as labs type them."""

from io import BytesIO

import pytest
from openpyxl import Workbook

ROWS = "255,255,255,0.3127,0.329,100{0}\n0,0,0,0.31,0.33,0.1{0}\n"
XYY = "R,G,B,x,y,Y\n" + ROWS.format("")


@pytest.mark.parametrize(("unit", "white"), [("fL", 342.626), ("cd/m2", 100)])
@pytest.mark.parametrize(
    "text",
    [
        "# Y in UNIT\n" + XYY,
        "Room 1\nLuminance is in UNIT\n\n" + XYY,
        "Units,UNIT\nMeter,LS-100\n" + XYY,
        XYY + "All readings in UNIT\n",
        "R,G,B,x,y,Y,Unit\n" + ROWS.format(",UNIT"),
        "R,G,B,x,y,Y\n" + ROWS.format(" UNIT"),
        "R,G,B,X (UNIT),Y,Z\n255,255,255,95,100,109\n",
    ],
)
def test_the_unit_is_found_wherever_it_is_written(read, text, unit, white):
    readings = read(text.replace("UNIT", unit))
    assert (readings.samples[0].luminance, readings.absolute) == (pytest.approx(white), True)


def test_a_target_in_a_title_is_not_the_unit(read, refusal):
    assert not read("Target luminance 100 cd/m2\n" + XYY).absolute
    assert not read("White luminance (cd/m2),391\n" + XYY).absolute
    assert read("RGB values in %\n" + XYY.replace("100", "200")).absolute
    assert "unit of luminance is ambiguous" in refusal("Projector set to 30 fL\n" + XYY)
    assert read("Projector set to 30 fL\n" + XYY.replace("Y", "Y (nits)")).samples[0].luminance == 100
    assert not read("Y normalised to 200\n" + XYY.replace("100", "200")).absolute


def test_two_units_are_refused(refusal):
    assert "cd/m² and fL" in refusal("R,G,B,x,y,Y (cd/m2)\n" + ROWS.format(" fL"))


@pytest.mark.parametrize(
    ("headings", "light"),
    [
        ("R_in,G_in,B_in,X_out,Y_out,Z_out", "190,200,218"),
        ("Rin,Gin,Bin,Xmeas,Ymeas,Zmeas", "190,200,218"),
        ("R255,G255,B255,CIEX,CIEY,CIEZ", "190,200,218"),
        ("R,G,B,X raw,Y raw [cd/m**2],Z raw", "190,200,218"),
        ("R,G,B,cx,cy,Y (cd)", "0.3125,0.32895,200"),
        ("R,G,B,chroma_x,chroma_y,Lv", "0.3125,0.32895,200"),
        ("R,G,B,x: CIE31,y: CIE31,Y", "0.3125,0.32895,200"),
        ("R,G,B,X,Y,Z,x,y,Y", "190,200,218,0.31,0.33,200"),
        ("R,G,B,X,Y,Z,x,y,z", "190,200,218,0.31,0.33,0.36"),
        ("R,G,B,X,Y,Z,L,a,b", "190,200,218,100,0,0"),
    ],
)
def test_more_headings(read, headings, light):
    assert read(f"{headings}\n255,255,255,{light}\n").samples[0].xyz == pytest.approx(
        (190, 200, 218), rel=1e-4
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("R,G,B,L,u,v\n255,255,255,100,0,0\n", "no column for Y"),
        ("R,G,B,Y (lux)\n255,255,255,100\n", "are in lux"),
        ("R,G,B,x,y,z\n255,255,255,0.3127,0.329,0.3583\n", "chromaticities"),
        ("R,G,B,X,Y,Z,x,y,Y\n255,255,255,190,200,218,0.31,0.33,120\n", "Y is ambiguous"),
        (XYY.replace("100", "bright"), "line 2, column 6"),
        ("Level,Y\n0,0.1\n16,0.1\n235,170\n255,205\n", "--rgb-scale"),
    ],
)
def test_what_is_not_what_it_seems(refusal, text, cause):
    assert cause in refusal(text)


def test_a_full_range_display_may_be_read_at_the_limited_codes(read):
    assert read("Level,Y\n0,0.1\n16,0.35\n235,170\n255,205\n").samples[-1].rgb == (1, 1, 1)


@pytest.mark.parametrize("xy", ["0.6,0.6", "0.9,0.05", "0.2,1.0"])
def test_a_meters_noisy_chromaticity_at_black_does_not_cost_the_file(read, xy):
    white, black = read(XYY.replace("0.31,0.33", xy)).samples
    assert (white.xyz[0], black.luminance) == (pytest.approx(95.05, abs=0.01), 0.1)


def test_black_typed_as_less_than_is_a_bound(read):
    black = read(XYY.replace("0.31,0.33,0.1", ",,< 0.01")).samples[1]
    assert (black.luminance, black.too_dark, black.xyz) == (0.01, True, None)


def test_colour_under_unknown_headings_is_not_dropped_in_silence(read):
    assert "not read: 4, 5" in " ".join(read(XYY.replace("x,y", "u,v")).notes)


def test_a_black_that_fails_is_not_averaged_into_one_that_passes(read, refusal):
    text = "Level,Y\n255,200\n0,2.9\n0,1.0\n"
    assert "mixes several runs" in refusal(text)
    assert len(read(text.replace("2.9", "<2.9")).samples) == 3


@pytest.mark.parametrize(
    ("heading", "codes", "scale"),
    [
        ("level", "-1 -0.5 0 1", None),
        ("level", "−1 −0.5 0 +1", "-1..1"),
        ("level (-100 to 100)", "-100 -50 0 100", None),
        ("level", "-2 -1 0 2", "-2-2"),
        ("level", "0.5 0.625 0.75 1", "0.5:1"),
        ("level-0-100", "0 25 50 100", None),
    ],
)
def test_a_signal_may_run_between_any_two_codes(read, heading, codes, scale):
    rows = "".join(f"{code},{y}\n" for code, y in zip(codes.split(), (0.25, 7.7, 36.8, 180), strict=True))
    samples = read(f"{heading},Lv\n{rows}", rgb_scale=scale).samples
    assert [(each.rgb[0], each.luminance) for each in samples] == [
        (0, 0.25),
        (0.25, 7.7),
        (0.5, 36.8),
        (1, 180),
    ]


@pytest.mark.parametrize(
    ("low", "high", "offered"),
    [(-0.75, 1, "-1:1"), (-1, 0, "-1:1"), (-100, 100, "-100:100"), (1, 256, "1-256")],
)
def test_an_odd_scale_is_offered_and_not_assumed(refusal, low, high, offered):
    assert f"--rgb-scale {offered}" in refusal(f"level,Lv\n{low},1.8\n{high},180\n")


@pytest.mark.parametrize("headings", [[[None, "Lv"]], [["Room 1"], [None, "Lv"]], [["step", "Lv"]], []])
@pytest.mark.parametrize("form", ["xlsx", "padded", "typed"])
def test_darkest_levels_without_a_reading_are_not_taken_for_headings(read, refusal, headings, form):
    rows = [*headings, [0], [5], [64, 8.7], [128, 39.2], [192, 99.1], [255, 190]]
    if form == "typed":
        content = "".join(",".join(str("" if cell is None else cell) for cell in row) + "\n" for row in rows)
    else:
        rows[-4] += [8.4, 8.6]  # read again, beside the table
        book, saved = Workbook(), BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(saved)
        padded = (";".join(str("" if cell is None else cell) for cell in row) for row in book.active.values)
        content = saved.getvalue() if form == "xlsx" else "\n".join(padded) + "\n"
    readings = read(content, columns={"level": "1", "Y": "2"})
    assert [each.luminance for each in readings.samples] == [8.7, 39.2, 99.1, 190]
    assert "2 readings were left out: no value was measured." in readings.notes
    assert ("The headings are " if headings else "no headings") in (message := refusal(content))
    assert "--column level=1" in message
