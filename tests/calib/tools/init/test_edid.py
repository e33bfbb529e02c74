import csv
import os
import sys
import textwrap
import types
from contextlib import nullcontext

import pytest

from calib.errors import InputError
from calib.tools.init import connected
from calib.tools.init.edid import parse_edid, read_edid


@pytest.fixture
def eizo(real_data):
    return (real_data / "edid/eizo_cg2420.bin").read_bytes()


@pytest.fixture
def dell(real_data):
    return (real_data / "edid/dell_u2718q.bin").read_bytes()


def hex_lines(data, separator=""):
    return [data[start : start + 16].hex(*separator) for start in range(0, len(data), 16)]


def xrandr_text(*edids):
    lines = ["Screen 0: minimum 8 x 8, current 3840 x 2160, maximum 32767 x 32767"]
    for number, data in enumerate(edids):
        lines += [f"DP-{number} connected", "\tEDID: ", *(f"\t\t{line}" for line in hex_lines(data))]
        lines += ["\tBorderDimensions: 4 ", "   3840x2160     60.00*+"]
    return "\n".join(lines)


def ioreg_text(*edids):
    return "\n".join(f'  | |   "IODisplayEDID" = <{data.hex()}>\n  | |   "Id" = 12' for data in edids)


def test_every_edid_agrees_with_edid_decode(real_data):
    with (real_data / "edid/expected.tsv").open() as file:
        table = list(csv.DictReader(file, delimiter="\t"))
    assert len(table) >= 8
    for row in table:
        edid = read_edid(real_data / "edid" / row["file"])
        pairs = [
            (row[f"{a}_width_{b}"], row[f"{a}_height_{b}"])
            for a, b in (("dtd1", "px"), ("header", "cm"), ("dtd1", "mm"))
        ]
        assert (edid.maker_id, edid.name) == (row["manufacturer"], row["name"])
        assert [edid.resolution, edid.header_size_cm, edid.timing_size_mm] == [
            tuple(map(int, pair)) if pair[0] else None for pair in pairs
        ]


def test_only_monitors_with_a_consistent_size_are_believed(real_data):
    edids = {path.stem: read_edid(path) for path in (real_data / "edid").glob("*.bin")}
    believed = {name: edid.diagonal_in for name, edid in edids.items() if not edid.doubt}
    assert believed == {
        "eizo_cg2420": 24.1,
        "samsung_oled_laptop_no_name": 14.0,
        "dell_u3415w_ultrawide": 34.1,
    }


def test_an_interlaced_timing_counts_both_fields(eizo):
    block = bytearray(eizo)
    block[54:72] = bytes.fromhex("011d8018711c1620582c2500c48e2100009e")  # CTA-861 1080i
    block[127] = -sum(block[:127]) % 256
    assert parse_edid(bytes(block), "tv").resolution == (1920, 1080)


DUMPS = {
    "xrandr": xrandr_text,
    "ioreg": ioreg_text,
    "edid-decode": lambda data: "edid-decode (hex):\n\n" + "\n".join(hex_lines(data, " ")) + "\n\n--------\n",
    "regedit": lambda data: '"EDID"=hex:' + ",\\\r\n  ".join(hex_lines(data, ",")),
    "xxd": lambda data: "\n".join(
        f"{16 * n:08x}: {' '.join(textwrap.wrap(line, 4))}  ..ab=cd:."
        for n, line in enumerate(hex_lines(data))
    ),
    "hexdump": lambda data: "\n".join(
        f"{16 * n:08x}  {line}  |..ab=cd:.|" for n, line in enumerate(hex_lines(data, " "))
    ),
    "C": lambda data: ", ".join(f"0x{byte:02X}" for byte in data),
}


@pytest.mark.parametrize("style", DUMPS)
def test_a_hex_dump_reads_as_its_bytes(dell, tmp_path, style):
    (tmp_path / "dump").write_bytes(DUMPS[style](dell).encode("utf-16" if style == "regedit" else "ascii"))
    assert read_edid(tmp_path / "dump") == parse_edid(dell, "raw")


def test_damaged_foreign_and_multiple_edids_are_refused(dell, eizo, tmp_path):
    cases = {
        dell[:100]: "cut short",
        dell[:21] + b"\x50" + dell[22:]: "checksum",
        b"hello": "not an EDID",
        xrandr_text(dell, eizo).encode(): "2 EDIDs",
    }
    for data, cause in cases.items():
        (tmp_path / "edid").write_bytes(data)
        with pytest.raises(InputError, match=cause):
            read_edid(tmp_path / "edid")


def names_on(platform, monkeypatch):
    monkeypatch.setattr(connected, "sys", types.SimpleNamespace(platform=platform))
    return [edid.name for edid in connected.connected_displays()]


def test_linux_skips_empty_and_damaged_connectors(dell, eizo, tmp_path, monkeypatch):
    for connector, data in {
        "card0-DP-1": dell,
        "card0-DP-2": b"",
        "card0-DP-3": dell[:50],
        "card1-DP-1": eizo,
    }.items():
        (tmp_path / connector).mkdir()
        (tmp_path / connector / "edid").write_bytes(data)
    monkeypatch.setattr(connected, "_DRM", tmp_path)
    assert names_on("linux", monkeypatch) == ["DELL U2718Q", "CG2420"]


@pytest.mark.skipif(os.name != "posix", reason="the stand-in program is a shell script")
@pytest.mark.parametrize(("platform", "program"), [("linux", "xrandr"), ("darwin", "ioreg")])
def test_a_system_program_is_asked(dell, eizo, tmp_path, monkeypatch, platform, program):
    monkeypatch.setattr(connected, "_DRM", tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert names_on(platform, monkeypatch) == []
    (tmp_path / program).write_text(f"#!/bin/sh\necho '{DUMPS[program](dell, eizo)}'\n")
    (tmp_path / program).chmod(0o755)
    assert names_on(platform, monkeypatch) == ["DELL U2718Q", "CG2420"]


def test_windows_lists_only_displays_that_are_present(dell, eizo, monkeypatch):
    root = "SYSTEM\\CurrentControlSet\\"
    registry = {
        root + r"Services\monitor\Enum": {"Count": 2, "0": r"DISPLAY\Default\1", "1": r"DISPLAY\ENC2736\5"},
        root + r"Enum\DISPLAY\Default\1\Device Parameters": {},
        root + r"Enum\DISPLAY\ENC2736\5\Device Parameters": {"EDID": eizo},
        root + r"Enum\DISPLAY\DELA0EC\4\Device Parameters": {"EDID": dell},
    }

    def query(key, name):
        if name not in key:
            raise FileNotFoundError(name)
        return key[name], 3

    winreg = types.SimpleNamespace(
        HKEY_LOCAL_MACHINE=0, OpenKey=lambda _, path: nullcontext(registry[path]), QueryValueEx=query
    )
    monkeypatch.setitem(sys.modules, "winreg", winreg)
    assert names_on("win32", monkeypatch) == ["CG2420"]
