"""Units, levels and tables without headings: the right value, or a stop whose advice leads to it."""

import html

import pytest

from tests.calib.advice import outcomes


def white_and_black(readings):
    by_signal = {sample.rgb: sample.luminance for sample in readings.samples}
    return by_signal[1, 1, 1], by_signal[0, 0, 0]


PLACES = {
    "heading": "Level,Y ({unit})\n255,201\n0,0.2\n",
    "column": "Level,Y,Unit\n255,201,{unit}\n0,0.2,{unit}\n",
    "cells": "Level,Y\n255,201 {unit}\n0,0.2 {unit}\n",
    "row": "Level,Y\n,{unit}\n255,201\n0,0.2\n",
    "remark": "# Luminance in {unit}\nLevel,Y\n255,201\n0,0.2\n",
}
IN_CD_M2 = {
    "cd/m²": 1,
    "nits": 1,
    "fL": 3.42626,
    "cd/ft2": 10.76391,
    "cd/ft²": 10.76391,
    "mcd/m2": 0.001,
    "asb": 0.31831,
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("unit", IN_CD_M2)
def test_a_unit_is_converted_wherever_it_is_written(read, place, unit):
    readings = read(PLACES[place].format(unit=unit))
    assert white_and_black(readings) == pytest.approx((201 * IN_CD_M2[unit], 0.2 * IN_CD_M2[unit]), rel=1e-5)
    assert ("converted from" in readings.how_read[-1]) == (IN_CD_M2[unit] != 1)
    assert "names no unit" not in " ".join(readings.notes)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("unit", ["lux", "fc", "W/sr"])
def test_what_is_no_luminance_is_refused_wherever_it_is_written(refusal, place, unit):
    text = PLACES[place].format(unit=unit)
    assert "cannot be turned into luminance" in refusal(text, columns={"Y": "2"}, luminance="absolute")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLACES["column"].format(unit="counts"), "line 2, column 3: 'counts' is not a unit"),
        (PLACES["heading"].format(unit="cd/yd2"), "'cd/yd2' is not a unit"),
        (PLACES["row"].format(unit="cd/yd2"), "'cd/yd2' is not a unit"),
        ("Level,Y (cd/m2),in\n255,201,fL\n0,0.2,fL\n", "cd/m² and fL"),
        ("# Luminance in fL\nLevel,Y (cd/m2)\n255,201\n0,0.2\n", "cd/m² and fL"),
        ("# meter 2 was set to cd/ft2\nLevel,Y\n255,201\n0,0.2\n", "ambiguous"),
    ],
)
def test_an_unknown_unit_or_two_units_are_refused(refusal, text, cause):
    assert cause in refusal(text, columns={"Y": "2"})


@pytest.mark.parametrize("codes", [(255, 235, 16), (1023, 940, 64)])
@pytest.mark.parametrize("heading", ["Level", "Level (0-{})"])
def test_full_codes_for_a_display_with_limited_levels_are_ambiguous(read, codes, heading):
    text = f"{heading.format(codes[0])},Y (cd/m2)\n" + "{},165\n{},133\n{},3\n0,0.15\n".format(*codes)
    limited, full = outcomes(read, text, levels="limited").values()
    assert (white_and_black(limited), white_and_black(full)) == ((133, 3), (165, 0.15))
    assert white_and_black(read(text, levels="full")) == (165, 0.15)


def test_the_labs_levels_matter_only_where_the_other_reading_is_fair(read):
    video, computer = "Level,nits\n235,133\n16,3\n", "Level,nits\n255,165\n0,0.15\n"
    assert white_and_black(read(video, levels="limited")) == (133, 3)
    assert white_and_black(outcomes(read, video, levels="full")["--rgb-scale 16-235"]) == (133, 3)
    assert white_and_black(read(computer, levels="limited")) == (165, 0.15)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("0\t0.21\n128\t32.71\n255\t171.0\n", "--column level=1 --column Y=2"),
        ("0,21;0\n32,71;50\n171;100\n", "--column level=2 --column Y=1"),
        ("drive,photometer\n0,0.21\n0.5,32.7\n1,171\n", "--column level=1 --column Y=2"),
        (
            "1 0 0 0 0.21\n2 255 0 0 36.5\n3 255 255 255 171\n",
            "--column R=2 --column G=3 --column B=4 --column Y=5",
        ),
        (
            "0 0.2 0.21 0.25\n128 31 32.7 35\n255 162.5 171 186.2\n",
            "--column level=1 --column X=2 --column Y=3 --column Z=4",
        ),
        (
            "#  grey ramp\n#  delay=2  average=3  R=22% G=70% B=8%\n"
            "1 0.21 #000000 1 1 0.000\n2 35.40 #808080 129 1 0.010\n3 171.00 #ffffff 256 1 0.004\n",
            "--column Y=2",
        ),
    ],
)
def test_one_piece_of_advice_settles_a_table_without_known_headings(read, text, advice):
    found = outcomes(read, text)
    assert {words: white_and_black(each) for words, each in found.items()} == {advice: (171, 0.21)}


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{n / 20} {(n / 20) ** 0.45} {(n / 20) ** 0.5} {(n / 20) ** 0.4}\n" for n in range(21)),
        "0 0.21 0.22 0.2\n128 32.7 32.6 32.8\n255 171.1 171.3 170.9\n",
    ],
)
def test_no_columns_are_suggested_for_a_look_up_table_or_for_repeated_readings(read, refusal, text):
    assert outcomes(read, text) == {}
    assert "--column level=NAME --column Y=NAME" in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "# Level Y\n0 0.21\n255 171\n",
        "# Level Y\n1 0 0.21\n2 255 171\n",
        "hex,Y\n#000000,0.21\n#FFFFFF,171\n",
    ],
)
def test_headings_behind_a_hash_and_signals_in_hex(read, text):
    assert white_and_black(read(text)) == (171, 0.21)


def test_where_keeps_one_run_of_several(read, refusal):
    text = "mode,Level,nits\ncinema,255,100\ncinema,0,0.1\nvivid,255,400\nvivid,0,0.4\n"
    assert "--where" in refusal(text)
    assert white_and_black(read(text, where={"mode": "Vivid"})) == (400, 0.4)


def report(title="Measurement Report 3.8", black="0.1", script=""):
    def field(name, white):
        table = (
            f'CTI3\nDEVICE_CLASS "DISPLAY"\nLUMINANCE_XYZ_CDM2 "{white}"\nBEGIN_DATA_FORMAT\n'
            "RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z\nEND_DATA_FORMAT\nBEGIN_DATA\n"
            f"100 100 100 95.05 100 108.9\n0 0 0 0.095 {black} 0.109\nEND_DATA"
        )
        return f'<input type="hidden" name="FF_{name}" value="{html.escape(table)}" />\n'

    return (
        f"<!DOCTYPE html>\n<title>{title}</title><script>{script}</script>\n"
        '<input type="hidden" name="FF_instrument" value="Meter &amp; hood — LCD" />\n'
        f"{field('data_in', '171.09 180 196.02')}{field('data_ref', '95 100 109')}"
    )


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("utf-8", "&#10;")]
)
def test_displaycals_report_gives_what_was_measured_and_not_what_was_aimed_at(read, encoding, line_end):
    readings = read(report().replace("\n", line_end).encode(encoding), "report.html")
    assert white_and_black(readings) == pytest.approx((180, 0.18))
    assert (readings.instrument, readings.absolute) == ("Meter & hood — LCD", True)


def test_a_report_of_converted_patches_says_so(read):
    assert (
        "converted each patch for 'Rec709'" in read(report(script='SIMULATION_PROFILE = "Rec709",')).notes[0]
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (report("Self Check Report"), "were not measured"),
        (report("Uniformity Check"), "uniformity check"),
        (report(black="dark"), "line 12, XYZ_Y"),
        (report()[:300], "cut short"),
        ("<html><body>Results</body></html>", "a web page without readings"),
        ('{"1700000000": {"calibDate": 1, "gamma": 2.2}}', "PsychoPy monitor calibration"),
        ('{"white": 100}', "this is JSON"),
        (b"COLORHCF\x03\0\0\0\x9a\x99", "HCFR's own file"),
    ],
)
def test_pages_and_files_without_readings_are_named(refusal, content, cause):
    assert cause in refusal(content)
