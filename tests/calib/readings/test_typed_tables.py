"""Small tables as labs type them."""

import pytest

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
