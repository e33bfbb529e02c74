"""EDIDs with extension blocks, made here and checked with edid-decode."""

import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.tools.init.edid import parse_edid, read_edid
from calib.tools.init.template import describe
from tests.support import require


def sealed(data):
    data = bytes(data).ljust(127, b"\0")
    return data + bytes([-sum(data) % 256])


def timing(width, height):
    sizes = [width & 255, 160, width >> 8 << 4, height & 255, 40, height >> 8 << 4]
    return bytes([0x66, 0x47, *sizes, 48, 32, 0x35, 0, 0, 0, 0, 0, 0, 0x1A])


def edid(*extensions, timings=((2560, 1080),), announced=None):
    base = bytes.fromhex("00ffffffffffff00 5274 0100 00000000 0120 0104 b5 5022 78 02").ljust(54, b"\0")
    base += b"".join(timing(*each) for each in timings)
    return sealed(base.ljust(126, b"\0") + bytes([announced or len(extensions)])) + b"".join(extensions)


def words(*numbers):
    return b"".join(number.to_bytes(2, "little") for number in numbers)


def display_id(tag, body):
    section = bytes([0x20 if tag >= 0x20 else 0x12, 3 + len(body), 0, 0, tag, 0, len(body)]) + body
    return sealed(b"\x70" + section + bytes([-sum(section) % 256]))


def detailed(width, height, *, preferred):
    return bytes([0x3F, 0x10, 1, 8 + 128 * preferred]) + words(width - 1, 159, 47, 31, height - 1, 39, 2, 4)


def cta(*blocks, timings=b""):
    data = b"".join(bytes([tag << 5 | len(body), *body]) for tag, body in blocks)
    return sealed(bytes([2, 3, 4 + len(data), 0]) + data + timings)


WIDE = detailed(5120, 2160, preferred=True)
BASE, TAKES = "its base block prefers 2560x1080", "it also takes 3840x2160"
HDMI_4K = [3, 12, 0, 0x10, 0, 0, 0x3C, 0xA0, 1, 1, 0, 0x20, 1]
# The EDID; the resolution; the doubt; and what edid-decode prints of the same block.
CASES = {
    "preferred in DisplayID 1": (edid(display_id(0x03, WIDE)), (5120, 2160), BASE, "5120x2160"),
    "preferred in DisplayID 2": (edid(cta(), display_id(0x22, WIDE)), (5120, 2160), BASE, "5120x2160"),
    "only listed": (
        edid(display_id(0x03, detailed(3840, 2160, preferred=False))),
        (2560, 1080),
        TAKES,
        "3840x2160",
    ),
    "native pixels": (edid(display_id(0x01, words(0, 0, 6016, 3384, 0, 0))), (6016, 3384), BASE, "6016x3384"),
    "tiles": (
        edid(display_id(0x12, bytes([0x82, 0x10, 0, 0]) + words(2559, 2879) + bytes(14))),
        (5120, 2880),
        BASE,
        "2560x2880",
    ),
    "CTA's codes": (edid(cta((2, [128 + 16, 97]))), (2560, 1080), TAKES, "3840x2160"),
    "CTA's 4:2:0 codes": (edid(cta((7, [14, 96]))), (2560, 1080), TAKES, "3840x2160"),
    "HDMI's codes": (edid(cta((3, HDMI_4K))), (2560, 1080), TAKES, "3840x2160"),
    "CTA's preferred code": (edid(cta((2, [16, 199]), (7, [13, 199]))), (7680, 4320), BASE, "7680x4320"),
    "CTA's preferred timing": (
        edid(cta((7, [13, 130]), timings=timing(3440, 1440))),
        (3440, 1440),
        BASE,
        "3440x1440",
    ),
    "second timing": (edid(timings=[(1920, 1080), (3840, 2160)]), (1920, 1080), TAKES, "3840x2160"),
    "a 4K television": (edid(cta((2, [97, 102])), timings=[(3840, 2160)]), (3840, 2160), None, "4096x2160"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_resolution_comes_from_every_block(case, tmp_path):
    data, resolution, doubt, _ = CASES[case]
    (tmp_path / "edid.txt").write_text("\n".join(data[n : n + 16].hex(" ") for n in range(0, len(data), 16)))
    for found in (parse_edid(data, "e"), read_edid(tmp_path / "edid.txt")):
        assert (found.resolution, found.resolution_doubt) == (resolution, doubt)
        assert ("Check the resolution" in describe(found)) == bool(doubt)


@pytest.mark.parametrize("case", CASES)
def test_edid_decode_finds_the_same_sizes_in_these_blocks(case):
    require("edid-decode")
    done = subprocess.run(["edid-decode"], input=CASES[case][0], capture_output=True, timeout=30)
    assert CASES[case][3] in done.stdout.decode()


@pytest.mark.parametrize("data", [edid(announced=1), edid(display_id(0x03, WIDE))[:-1] + b"\1"])
def test_a_missing_or_damaged_block_is_not_trusted_and_is_mentioned(data):
    found = parse_edid(data, "e")
    assert (found.resolution, found.resolution_doubt) == (
        (2560, 1080),
        "a block of the EDID is missing or damaged",
    )


@given(
    st.sampled_from([b"\x02\x03\x7f\0", b"\x70\x12\x79\0\0\x22", b"\x70\x20\x79\0\0\x28"]),
    st.binary(max_size=120),
)
def test_no_block_is_too_odd(start, rest):
    assert parse_edid(edid(sealed(start + rest)), "e").resolution


@pytest.mark.parametrize(("features", "doubt"), [(0, "it prefers no picture"), (2, None)])
def test_an_old_edid_is_trusted_only_if_it_prefers_its_first_timing(features, doubt):
    data = bytearray(edid(timings=((640, 350),)))
    data[19], data[24] = 1, features
    assert parse_edid(sealed(data[:127]), "e").resolution_doubt == doubt
