import struct

import pytest
from PIL import ImageCms

LUMINANCE = 'LUMINANCE_XYZ_CDM2 "380 400 436"\n'
NORMALISED = 'NORMALIZED_TO_Y_100 "YES"\n'
TI3 = f"""CTI3
DEVICE_CLASS "DISPLAY"
{LUMINANCE}{NORMALISED}BEGIN_DATA_FORMAT
SAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z
END_DATA_FORMAT
NUMBER_OF_SETS 2
BEGIN_DATA
1 100 100 100 95.0 100.0 109.0
2 0 0 0 0.09 0.10 0.11 # black
END_DATA
"""
BARE = TI3.replace(LUMINANCE, "").replace(NORMALISED, "")


def profile(text, device=b"mntr"):
    tag = b"text\0\0\0\0" + text.encode() + b"\0"
    header = struct.pack(">I8x4s20x4s88x", 144 + len(tag), device, b"acsp")
    return header + struct.pack(">I4sII", 1, b"targ", 144, len(tag)) + tag


@pytest.mark.parametrize(
    "content",
    [
        TI3,
        TI3.replace(NORMALISED, ""),
        TI3.replace(".", ","),
        TI3.replace("\n", "\r\n").encode("utf-16"),
        TI3.replace("100 100 100", "255 255 255").replace("CTI3", "CGATS.17"),
        profile(TI3),
    ],
)
def test_normalised_readings_are_scaled_to_cd_m2(read, content):
    readings = read(content)
    assert [(s.rgb, s.luminance) for s in readings.samples] == [((1, 1, 1), 400), ((0, 0, 0), 0.4)]
    assert readings.absolute


@pytest.mark.parametrize("text", [TI3.replace(LUMINANCE, ""), BARE])
def test_y_of_100_is_not_cd_m2_unless_the_file_says_so(read, refusal, text):
    assert not read(text).absolute
    assert "cannot be right" in refusal(text, luminance="absolute")
    assert read(TI3.replace(LUMINANCE, "").replace("YES", "NO")).absolute


def test_a_computed_file_is_marked_as_simulated(read):
    assert read(TI3.replace("CTI3", 'CTI3\nORIGINATOR "Argyll fakeread"')).simulated


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TI3.replace("DISPLAY", "OUTPUT"), "a printer"),
        (TI3.replace("DISPLAY", "INPUT"), "a scanner"),
        (BARE.replace('DEVICE_CLASS "DISPLAY"', ""), "may be readings of a print"),
        (TI3.replace("CTI3", "CTI1"), "patches to measure"),
        (TI3.replace("CTI3", "CAL"), "calibration curves"),
        (TI3.replace("YES", "NO"), "should be 400"),
        (TI3.replace("YES", "MAYBE"), "YES or NO"),
        (TI3.replace("380 400 436", "nan nan nan"), "LUMINANCE_XYZ_CDM2"),
        (TI3.replace("0.10", "nan"), "line 11, XYZ_Y"),
        (TI3.replace("0.10", "-5"), "negative"),
        (TI3.replace(" 0.10", ""), "line 11: 6 values for 7 fields"),
        (TI3.replace("SETS 2", "SETS 3"), "has 2 rows"),
        (TI3.removesuffix("END_DATA\n"), "cut short before END_DATA"),
        (TI3.replace("XYZ_X XYZ_Y XYZ_Z", "LAB_L LAB_A LAB_B"), "neither XYZ nor spectra"),
        (TI3.replace("XYZ_X XYZ_Y XYZ_Z", "SPEC_500 SPEC_510 SPEC_520"), "400 to 700 nm"),
        (TI3.replace("CTI3", 'CTI3\nOBSERVER "1964_10"'), "CIE 1931"),
        (TI3 + TI3, "several tables"),
        (profile(TI3)[:-20], "cut short"),
        (profile(TI3, b"prtr"), "not of a display"),
        (ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(), "holds no readings"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_not_a_displays_whole_readings_is_refused(refusal, content, cause):
    assert cause in refusal(content)
