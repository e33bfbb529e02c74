"""Running ArgyllCMS against a simulated display, and the one scorer for it and for calib."""

import os
import subprocess
import tempfile
import threading
import warnings
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from benchmarks.calibration_displays import BT709, matrix, xyz_of
from calib.files.cgats import format_cgats, parse_cgats

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import colour

D65 = (0.3127, 0.3290)
DISPCAL = "dispcal -dfake -m -qm -w0.3127,0.3290 -G2.4 -f0 -Yp -M ./METER out"
BT709_PROFILE = "/usr/share/color/argyll/ref/Rec709.icm"
# Absolute colorimetry with white scaled to fit, from BT.1886, at the size of calib's cube.
COLLINK = f"collink -qh -G -iaw -IB -r33 -3c {BT709_PROFILE} display.icc link.icc"
CALLOUT = '#!/bin/sh\necho "$4 $5 $6" > request\nread xyz < reply\necho "$xyz" > METER.meas\n'


def dispcal_curves(meter, wrapper):
    """dispcal's (256, 3) curves. `wrapper` is the program that keeps it away from real devices."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "METER").write_text(CALLOUT)
        (folder / "METER").chmod(0o755)
        for pipe in ("request", "reply"):
            os.mkfifo(folder / pipe)

        def answer():
            while request := (folder / "request").read_text().split():
                xyz = meter.read([float(value) for value in request])
                (folder / "reply").write_text(" ".join(f"{value:.8f}" for value in xyz) + "\n")

        server = threading.Thread(target=answer, daemon=True)
        server.start()
        command = [wrapper, *DISPCAL.split()]
        subprocess.run(command, cwd=folder, input=b"", capture_output=True, timeout=300, check=True)
        (folder / "request").write_text("")
        server.join()
        rows = (folder / "out.cal").read_text().split("BEGIN_DATA\n")[1].split("END_DATA")[0]
    return np.array(rows.split(), dtype=float).reshape(-1, 4)[:, 1:]


def collink_cube(meter, wrapper, patches):
    """The text of the .cube file that targen, colprof and collink make from so many readings."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(command):
            subprocess.run(
                [wrapper, *command.split()], cwd=folder, capture_output=True, timeout=3000, check=True
            )

        run(f"targen -d3 -f{patches} display")
        table = parse_cgats((folder / "display.ti1").read_text(), "display.ti1")[0]
        fields = ("RGB_R", "RGB_G", "RGB_B")
        drives = (
            np.round(np.column_stack([table.numbers(f) for f in fields]) / 100 * meter.steps) / meter.steps
        )
        xyz = np.array([meter.read(drive) for drive in drives])
        white = xyz[(drives == 1).all(axis=1)].mean(axis=0)
        keywords = {
            "DEVICE_CLASS": "DISPLAY",
            "COLOR_REP": "RGB_XYZ",
            "LUMINANCE_XYZ_CDM2": " ".join(map(str, white)),
        }
        rows = np.column_stack([100 * drives, 100 * xyz / white[1]]).tolist()
        readings = format_cgats("CTI3", keywords, (*fields, "XYZ_X", "XYZ_Y", "XYZ_Z"), rows)
        (folder / "display.ti3").write_bytes(readings)
        # collink -G inverts the forward table, so -bl only saves the time for a table that is not used.
        run("colprof -qh -ax -bl -O display.icc display")
        run(COLLINK)
        return (folder / "link.cube").read_text()


def errors(display, look_up, signals):
    """ΔE2000 from BT.1886, BT.709 and D65, between the calibrated display's own black and white."""
    black, white = display(look_up(np.array([[0.0] * 3, [1.0] * 3])))[:, 1]
    wanted = colour.models.eotf_BT1886(signals, L_B=max(black, 0), L_W=white) @ matrix(BT709, D65, 1).T
    shown = display(look_up(signals))
    reference = colour.XYZ_to_xy(xyz_of(D65))
    return colour.delta_E(*(colour.XYZ_to_Lab(xyz / white, reference) for xyz in (wanted, shown)))


def brightest_d65(display):
    """The most luminance that the display truly has at D65."""

    def off_d65(drive):
        return 100 * (colour.XYZ_to_xy(display(drive[None])[0]) - D65)

    def dimness(drive):
        return -np.log(display(drive[None])[0, 1])

    constraint = {"type": "eq", "fun": off_d65}
    found = minimize(dimness, [0.8, 0.78, 0.76], method="SLSQP", bounds=[(0, 1)] * 3, constraints=constraint)
    assert found.success, found.message
    return np.exp(-found.fun)


def score_curves(display, curves):
    """Mean and worst ΔE2000 on 96 greys from 5 % up, and white in cd/m². The curves are interpolated."""

    def look_up(signals):
        levels = np.linspace(0, 1, len(curves))
        return np.stack([np.interp(signals[:, c], levels, curves[:, c]) for c in range(3)], axis=1)

    found = errors(display, look_up, np.linspace([0.05] * 3, [1.0] * 3, 96))
    return found.mean(), found.max(), display(curves[-1:])[0, 1]


def reachable_colours(display, count=2000):
    """Random signals whose target the display can truly show. Beyond its gamut, no calibration is right."""
    signals = np.random.default_rng(0).random((3 * count, 3))
    black, white = max(display(np.zeros((1, 3)))[0, 1], 0), brightest_d65(display)
    wanted = colour.models.eotf_BT1886(signals, L_B=black, L_W=white) @ matrix(BT709, D65, 1).T
    drives = 0.05 + 0.9 * signals
    for _ in range(30):  # Newton's method, in short steps
        shown = display(drives)
        nudges = np.where(drives > 0.5, -1e-3, 1e-3)
        slopes = [(display(drives + nudges * axis) - shown) / (nudges @ axis)[:, None] for axis in np.eye(3)]
        steps = (np.linalg.pinv(np.stack(slopes, axis=2)) @ (wanted - shown)[:, :, None])[:, :, 0]
        drives = np.clip(drives + np.clip(steps, -0.05, 0.05), 0, 1)
    reached = np.abs(display(drives) - wanted).max(axis=1) < 1e-3 * wanted.max(axis=1)
    return signals[reached][:count]


def score_cube(display, lut, signals):
    """The mean, the 95th percentile and the worst ΔE2000. The player is taken to dither."""
    found = errors(display, lut.apply_all, signals)
    return found.mean(), np.percentile(found, 95), found.max()
