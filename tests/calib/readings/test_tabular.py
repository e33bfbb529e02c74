import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.errors import InputError
from calib.readings import MAX_BYTES, read_readings
from tests.calib.files.test_tables import workbook_bytes

XYZ = "255,255,255,190,200,218\n0,0,0,0.19,0.2,0.218\n"
XYY = "255,255,255,0.3125,0.328947,200\n0,0,0,0.3125,0.328947,0.2\n"
PLAIN = "R,G,B,X,Y,Z\n" + XYZ
WHITE = pytest.approx((190, 200, 218), rel=1e-4)


def table(*rows):
    return "\n".join(["R,G,B,Y", *rows, ""])


def notes(readings):
    return " ".join(readings.notes)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "r,g,b,x,y,z\n" + XYZ,
        "Red,Green,Blue,CIE X,CIE Y,CIE Z\n" + XYZ,
        "RGB_R,RGB_G,RGB_B,XYZ_X,XYZ_Y,XYZ_Z\n" + XYZ,
        "R (8-bit),G (8-bit),B (8-bit),X [cd/m^2],Y [cd/m^2],Z [cd/m^2]\n" + XYZ,
        "inputR,inputG,inputB,measuredX,measuredY,measuredZ\n" + XYZ,
        "R,G,B,X,Luminance,Z\n" + XYZ,
        "R,G,B,x,y,Y\n" + XYY,
        "R,G,B,X,Y,Y\n" + XYY,
        "R,G,B,x,y,Lv\n" + XYY,
        "R,G,B,x,y,nits\n" + XYY,
        "R,G,B,xyY_x,xyY_y,xyY_Y\n" + XYY,
        "R,G,B,x,y,Luminance (cd/m²)\n" + XYY,
        "R,G,B,x,y,luminance_cd_m2\n" + XYY,
        "R,G,B,x,y,L\n,,,,,cd/m2\n" + XYY,
        "R,G,B,Y,x,y\n255,255,255,200 cd/m²,0.3125,0.328947\n0,0,0,0.2 cd/m²,,\n",
        "R,G,B,x,y,fL\n255,255,255,0.3125,0.328947,58.3727\n0,0,0,0,0,0.0583727\n",
        "R,G,B,Lv,u′,v′\n255,255,255,200,0.197711,0.468262\n0,0,0,0.2,0.2,0.46\n",
        "R,G,B,Lv,u_prime,v_prime\n255,255,255,200,0.197711,0.468262\n0,0,0,0.2,0.2,0.46\n",
        "% White,X,Y,Z\n100,190,200,218\n0,0.19,0.2,0.218\n",
        "Stimulus,X,Y,Z\n255,190,200,218\n0,0.19,0.2,0.218\n",
        "Patch;R;G;B;x;y;Y (cd/m²)\nWhite;255;255;255;0,3125;0,328947;200,0\nBlack;0;0;0;;;0,2\n",
        "Grey level,X,Y,Z\n100%,190,200,218\n0%,0.19,0.2,0.218\n",
        "R,G,B,X,Y,Z,x,y\n255,255,255,190,200,218,0.31,0.33\n0,0,0,0.19,0.2,0.218,0.31,0.33\n",
        "R,G,B,X,Y,Z,cd/m2\n255,255,255,95,100,109,200\n0,0,0,0.095,0.1,0.109,0.2\n",
        "R,G,B,Target Y,X,Y,Z\n255,255,255,120,190,200,218\n0,0,0,0,0.19,0.2,0.218\n",
        "Display,EIZO\nDate,May\n\n" + PLAIN + "R,G,B,X,Y,Z\n# done\n",
        "Patch,R,G,B,X,Y,Z\nw,255,255,255,190,200,218\nk,0,0,0,0.19,0.2,0.218\nMean,128,128,128,95,100,109\n",
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("255", "235").replace("0,0,0,0", "16,16,16,0"),
        PLAIN.replace("255", "940").replace("0,0,0,0", "64,64,64,0"),
        PLAIN.replace("255", "1023"),
        PLAIN.replace("255", "100"),
        PLAIN.replace("255", "1.0"),
    ],
)
def test_the_same_display_under_the_headings_that_people_use(read, text):
    readings = read(text)
    white, black = readings.samples
    assert (white.rgb, white.xyz, black.rgb) == ((1, 1, 1), WHITE, (0, 0, 0))
    assert black.luminance == pytest.approx(0.2, rel=1e-4)
    assert readings.absolute


def test_the_sheet_with_readings_is_found_in_a_workbook(read):
    rows = [["Room 1"], [], [None, *"RGBXYZ"], [None, 255, 255, 255, 190, 200, 218.0]]
    readings = read(workbook_bytes(Prices=[[1, 2], [3, 4]], Readings=rows))
    assert (readings.file_format, readings.samples[0].xyz) == ("xlsx", WHITE)


@pytest.mark.parametrize("white", [100, 99.7, 1])
def test_a_white_that_looks_normalised_is_not_taken_for_cd_m2(read, white):
    text = table(f"255,255,255,{white}", "0,0,0,0.001")
    assert not read(text).absolute
    assert "--luminance absolute" in notes(read(text))
    assert read(text, luminance="absolute").absolute
    assert read(text.replace("Y", "Y (cd/m2)")).absolute


def test_relative_luminance_can_be_stated_but_not_contradicted(read, refusal):
    assert not read(PLAIN, luminance="relative").absolute
    assert not read(PLAIN.replace("Y", "Y (%)")).absolute
    assert "cannot be right" in refusal(PLAIN.replace("Y", "Y_rel"), luminance="absolute")


def test_the_brightest_grey_does_not_stand_in_for_white(read, refusal):
    text = table("0,0,0,0.2", "192,192,192,200")
    assert "--rgb-scale" in refusal(text)
    readings = read(text, rgb_scale=255)
    assert (1, 1, 1) not in [sample.rgb for sample in readings.samples]
    assert "no reading of full white" in notes(readings)
    assert "no reading of black" in notes(read(table("255,255,255,200", "8,8,8,0.3")))


@pytest.mark.parametrize("codes", [(0, 235), (16, 235, 255), (0, 16, 235)])
def test_codes_that_may_be_limited_range_need_the_option(read, refusal, codes):
    text = table(*(f"{code},{code},{code},{code + 1}" for code in codes))
    assert "ambiguous. Give --rgb-scale" in refusal(text)
    kept = [sample.luminance - 1 for sample in read(text, rgb_scale="16-235").samples]
    assert kept == [code for code in codes if 16 <= code <= 235]


def test_an_ambiguous_column_is_settled_by_name_or_number(read, refusal):
    text = "R,G,B,Y,Y2,Measured Y\n255,255,255,120,150,391\n"
    assert "--column Y=NAME" in refusal(text)
    for name, luminance in {"measured y": 391, "Y2": 150, "4": 120}.items():
        assert read(text, columns={"Y": name}).samples[0].luminance == luminance
    numbered = {key: str(number) for number, key in enumerate("RGBXYZ", 1)}
    assert read(XYZ, columns=numbered).samples[0].xyz == WHITE


def test_rows_that_were_not_measured_are_left_out_and_counted(read):
    rows = ["255,255,255,200,True,", "0,0,0,NaN,True,", "0,0,0,0,False,", "128,128,128,900,True,1000"]
    readings = read("\n".join(["R,G,B,Y,Is Valid,Patch Nits", *rows, ""]))
    assert len(readings.samples) == 1
    assert notes(readings).count("1 reading was left out") == 3


def test_a_workbooks_percentages_are_fractions(read):
    readings = read(workbook_bytes(Greys=[["Level (%)", "Y"], [0, 0.2], [0.5, 40], [1, 200]]))
    assert [sample.rgb[0] for sample in readings.samples] == [0, 0.5, 1]


@pytest.mark.parametrize("end", ["k,0,0,0,0.2", "bla"])
def test_a_file_that_may_be_cut_short_says_so(read, end):
    assert "no line end" in notes(read("Patch,R,G,B,Y\nw,255,255,255,200\n" + end))


def test_noise_below_zero_is_a_bound_and_not_a_perfect_black(read):
    black = read(table("255,255,255,200", "0,0,0,-0.004")).samples[1]
    assert (black.luminance, black.too_dark) == (0.05, True)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (table("255,255,255,200", "0,0,0,-3"), {}, "line 3: -3 is negative"),
        (table("255,255,255,200", "0,0,0,inf"), {}, "line 3, column 4"),
        (table("255,255,255,200123456"), {}, "brighter than any display"),
        (table("255,255,255,0", "0,0,0,0"), {}, "no reading shows any light"),
        (table("255,255,255,100", "255,255,255,390"), {}, "mixes several runs"),
        (table("255,255,255,200", "0,0,0,0", "0,0,0,4"), {}, "mixes several runs"),
        (table("255,255,255,200", "192,192,192,390"), {}, "out of step"),
        (table("255,255,255,200,5", "0,0,0,0,2"), {}, "decimal commas"),
        (table("255,255,255,200", "0,0"), {}, "cut short"),
        (table(*["0,0,0,0.20"] * 4) + "255,255,255,120", {}, "looks cut short"),
        (table(), {}, "no readings"),
        (PLAIN.replace("200", "NaN"), {}, "line 2, column 5"),
        (PLAIN.replace("218\n0", "21\n0"), {}, "no white"),
        (PLAIN.replace("Z", "Q"), {}, "no column for Z"),
        (PLAIN.replace("X,Y,Z", "target_X,target_Y,target_Z"), {}, "no column for Y"),
        ("R,G,B,L*,a*,b*\n255,255,255,100,0,0\n", {}, "no column for Y"),
        ("R,G,B,Y,nits\n255,255,255,391,200\n0,0,0,0.4,0\n", {}, "luminance is ambiguous"),
        ("R,G,B,x,y,Y\n255,255,255,0.7,0.6,200\n", {}, "no light has the chromaticity"),
        (XYZ, {}, "has no headings"),
        (PLAIN, {"rgb_scale": 100}, "outside the scale"),
        (PLAIN, {"rgb_scale": "235-16"}, "not a scale"),
        (PLAIN, {"columns": {"Q": "Y"}}, "not known"),
        (PLAIN, {"columns": {"Y": "Lum"}}, "no column is headed 'Lum'"),
        (PLAIN, {"luminance": "nits"}, "absolute or relative"),
    ],
)
def test_what_could_be_misjudged_is_refused_with_its_cause(refusal, text, options, cause):
    assert cause in refusal(text, **options)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 32 MiB"):
        read_readings(tmp_path / "huge.csv")


CELLS = st.sampled_from(["", "0", "255", "1", "-1", "0.3", "200", "1e308", "1e-320", "NaN", "x", "Y", "50%"])


@given(st.sampled_from(["XYZ", "xyY", "Y"]), st.lists(st.lists(CELLS, min_size=4, max_size=6), max_size=3))
def test_any_cells_give_possible_light_or_a_refusal(tmp_path_factory, light, rows):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(",".join(row) + "\n" for row in ["RGB" + light, *rows]))
    try:
        samples = read_readings(path).samples
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert all(0 <= value <= 1e5 for s in samples for value in (*s.rgb, s.luminance, *(s.xyz or ())))
