"""Simulated displays for the calibration benchmark. None of them uses calib's own model of a display.

A display is a function from (n, 3) drives, 0 to 1, to (n, 3) XYZ in cd/m².
"""

import numpy as np
from scipy.interpolate import PchipInterpolator, RBFInterpolator
from scipy.optimize import least_squares

BT709 = ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060))
P3 = ((0.680, 0.320), (0.265, 0.690), (0.150, 0.060))
WIDE = ((0.690, 0.305), (0.200, 0.720), (0.145, 0.050))


def xyz_of(xy, luminance=1.0):
    x, y = xy
    return np.array([x / y, 1, (1 - x - y) / y]) * luminance


def matrix(primaries, white_xy, white_cd_m2):
    columns = np.stack([xyz_of(xy) for xy in primaries], axis=1)
    return columns * np.linalg.solve(columns, xyz_of(white_xy, white_cd_m2))


def s_curve(drive):
    """Unequal gammas, an S-shaped error, and a bluish white and black."""
    light = (drive + 0.02 * np.sin(2 * np.pi * drive)) ** np.array([2.05, 2.2, 2.35])
    return light @ matrix(BT709, (0.298, 0.315), 200).T + xyz_of((0.27, 0.28), 0.2)


def wide_gamut(drive):
    """sRGB's tone, a warm white, and channels that load each other."""
    light = np.where(drive < 0.04045, drive / 12.92, ((drive + 0.055) / 1.055) ** 2.4) ** [1.03, 1, 0.96]
    light = light * (1 - 0.03 * np.roll(drive, 1, axis=1))
    return light @ matrix(WIDE, (0.322, 0.338), 180).T + xyz_of((0.29, 0.29), 0.16)


def white_oled(drive):
    """A fourth, white subpixel that adds 30 %, a true black, and crushed shadows."""
    light = np.maximum((drive - 0.012) / 0.988, 0) ** np.array([2.25, 2.2, 2.15])
    white = light.min(axis=1, keepdims=True) * xyz_of((0.29, 0.31), 45)
    return light @ matrix(P3, (0.305, 0.325), 150).T + white


def lumpy_television(drive):
    """A badly set 10-point white balance, and a contrast control that rolls white off."""
    knots = np.linspace(0, 1, 11)
    errors = np.random.default_rng(7).normal(0, 0.004, (3, 11)) * (knots > 0)
    bent = np.stack([np.interp(drive[:, c], knots, knots + errors[c]) for c in range(3)], axis=1)
    light = (1.08 * bent) ** 2.3
    light = light / (1 + light**8) ** (1 / 8)
    return light @ matrix(BT709, (0.285, 0.295), 240).T + xyz_of((0.26, 0.26), 0.06)


def liquid_crystal(drive):
    """An uncorrected cell: sin² transmission, and primaries that fade and turn blue in the shadows."""
    light = np.sin(drive**1.25 * np.array([1.25, 1.32, 1.42])) ** 2
    scatter = (0.012 * np.sqrt(light) * (1 - light)).sum(axis=1, keepdims=True) * xyz_of((0.24, 0.24), 50)
    return light @ matrix(BT709, (0.31, 0.335), 160).T + scatter + xyz_of((0.28, 0.28), 0.3)


def power_limited(drive):
    """An emissive panel whose supply sags as the load rises."""
    light = drive ** np.array([2.3, 2.4, 2.3])
    load = (light @ [0.3, 0.3, 0.4])[:, None]
    return (light / (1 + (load / 0.9) ** 3) ** (1 / 3)) @ matrix(P3, (0.303, 0.318), 260).T + 0.01


def cathode_ray(drive):
    """Guns with unequal cut-offs, a 9300 K white, and a supply that each gun pulls down."""
    light = np.maximum(drive * [1.02, 0.99, 0.97] + [-0.02, 0.01, 0.03], 0) ** 2.5
    light = light * (1 - 0.025 * np.sqrt(light).sum(axis=1, keepdims=True))
    return light @ matrix(((0.625, 0.34), (0.28, 0.595), (0.155, 0.07)), (0.283, 0.297), 110).T + 0.03


def projector(drive):
    """A colour wheel whose clear segment comes in above half drive, and a greenish lamp."""
    clear = np.maximum(2 * drive.min(axis=1, keepdims=True) - 1, 0) ** 2 * xyz_of((0.31, 0.35), 6)
    light = drive ** (2.0 + 0.4 * drive * [1.0, 0.8, 0.6])
    return light @ matrix(BT709, (0.305, 0.34), 55).T + clear + xyz_of((0.3, 0.33), 0.04)


def vivid_television(drive):
    """A wide gamut, channels that do not add up, and a processor that lifts the middle saturations."""
    luma = (drive @ [0.2126, 0.7152, 0.0722])[:, None]
    spread = np.ptp(drive, axis=1, keepdims=True)
    saturation = spread / np.maximum(drive.max(axis=1, keepdims=True), 0.05)
    bent = np.clip(luma + (drive - luma) * (1 + 0.14 * np.sin(np.pi * saturation)), 0, 1)
    light = bent ** np.array([2.15, 2.25, 2.3])
    light = light * (1 - 0.05 * np.roll(light, 1, axis=1) - 0.03 * np.roll(light, 2, axis=1))
    return light @ matrix(WIDE, (0.298, 0.312), 220).T + xyz_of((0.27, 0.27), 0.06)


def six_axis_television(drive):
    """A wide gamut behind a badly set colour menu, which turns, saturates and dims each of six hues."""
    grey = drive.mean(axis=1, keepdims=True)
    plane = np.array([[2, -1, -1] / np.sqrt(6), [0, 1, -1] / np.sqrt(2)])
    chroma = (drive - grey) @ plane.T @ [1, 1j]
    settings = np.random.default_rng(11).normal(0, [[0.03], [0.04], [0.02]], (3, 6))
    hues = np.arange(6) * np.pi / 3
    turn, gain, lift = (np.interp(np.angle(chroma), hues, row, period=2 * np.pi) for row in settings)
    moved = chroma * (1 + gain) * np.exp(1j * turn)
    bent = grey + (lift * np.abs(chroma))[:, None] + np.stack([moved.real, moved.imag], axis=1) @ plane
    light = np.clip(bent, 0, 1) ** np.array([2.3, 2.2, 2.25])
    light = light * (1 - 0.04 * light.mean(axis=1, keepdims=True))
    return light @ matrix(P3, (0.303, 0.32), 190).T + xyz_of((0.28, 0.28), 0.05)


def fitted_to(path):
    """A display like the one in a .ti3 file, with the curves that were loaded at the time taken out.

    A monotone spline for each channel and a matrix are fitted first, then a smooth field to what they leave.
    """
    from calib.readings import read_readings

    readings = read_readings(path)
    curves = np.array(readings.curves)
    signal = np.array([sample.rgb for sample in readings.samples])
    levels = np.linspace(0, 1, len(curves))
    drive = np.stack([np.interp(signal[:, c], levels, curves[:, c]) for c in range(3)], axis=1)
    xyz = np.array([sample.xyz for sample in readings.samples])
    peak = xyz[:, 1].max()
    knots = np.linspace(0, 1, 9)

    def additive(parameters):
        steps = np.exp(parameters[12:].reshape(3, -1))
        heights = np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1) / steps.sum(axis=1, keepdims=True)
        splines = PchipInterpolator(knots, heights.T)
        primaries, black = parameters[:9].reshape(3, 3), parameters[9:12]
        return lambda drive: (splines(drive).diagonal(axis1=1, axis2=2) ** 2.2 @ primaries.T + black) * peak

    def visibility(xyz):
        return (xyz.sum(axis=1, keepdims=True) / (3 * peak) + 0.002) ** (2 / 3) * peak

    def misfit(parameters):
        errors = (additive(parameters)(drive) - xyz) / visibility(xyz)
        return np.concatenate([errors.ravel(), 0.01 * np.diff(parameters[12:].reshape(3, -1)).ravel()])

    start = np.concatenate([matrix(BT709, (0.3127, 0.329), 1).ravel(), xyz.min(axis=0) / peak, np.zeros(24)])
    best = additive(least_squares(misfit, start).x)
    base = best(drive)
    field = RBFInterpolator(drive, (xyz - base) / visibility(base), smoothing=0.05)

    def display(drive):
        base = best(drive)
        return base + field(drive) * visibility(base) * np.minimum(drive.max(axis=1, keepdims=True) * 10, 1)

    return display


def displays(real_folder):
    """Each display as (name, display, held out). Those held out played no part in tuning the method."""
    yield "S-curve LCD", s_curve, False
    yield "wide-gamut LCD", wide_gamut, False
    yield "white-subpixel OLED", white_oled, False
    yield "lumpy television", lumpy_television, False
    yield "raw liquid crystal", liquid_crystal, True
    yield "power-limited OLED", power_limited, False
    yield "cathode-ray tube", cathode_ray, True
    yield "DLP projector", projector, True
    for name, file, held_out in (
        ("BenQ SW271", "benq_sw271_widegamut.ti3", False),
        ("Dell U2718Q", "dell_u2718q_bright.ti3", False),
        ("Lenovo N121X5", "lenovo_n121x5_poor_laptop.ti3", False),
        ("Dahua LM27", "dahua_lm27_e331.ti3", True),
        ("IBM T61", "ibm_t61_old_argyll.ti3", False),
        ("Panasonic TV", "panasonic_tv_spectral.ti3", True),
    ):
        yield name, fitted_to(real_folder / file), held_out


def cube_displays(real_folder):
    """The displays on which the 3D LUT is compared. Half of them are held out."""
    shared = ("white-subpixel", "lumpy", "BenQ", "Dell", "raw liquid", "DLP", "Dahua", "Panasonic")
    yield "vivid television", vivid_television, False
    yield "six-axis television", six_axis_television, True
    yield from (each for each in displays(real_folder) if each[0].startswith(shared))


class Meter:
    """Reads a display through a quantised path, and counts its readings."""

    def __init__(self, display, *, noise=(0, 0, 0), seed=0, bits=8):
        """`noise` is flicker and the noise in each of X, Y and Z, as fractions, then a floor in cd/m²."""
        self.count = 0
        self.steps = 2**bits - 1
        self._display, self._noise, self._random = display, noise, np.random.default_rng(seed)

    def read(self, drive):
        self.count += 1
        xyz = self._display(np.floor(np.array([drive]) * self.steps + 0.5) / self.steps)[0]
        flicker, each, floor = self._noise
        normal = self._random.normal
        return np.maximum(xyz * (1 + normal(0, flicker) + normal(0, each, 3)) + normal(0, floor, 3), 0)
