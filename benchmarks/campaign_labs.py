"""Random labs whose true state is known, and faults that spoil their readings."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from calib.bench.simulation import DisplayModel, RoomModel, SimulatedLab
from calib.display.colorimetry import D65, GAMUTS, delta_uv, rgb_to_xyz_matrix, uv_of, xy_of, xyz_of
from calib.display.figures import DisplayFigures
from calib.lab.aim import Aim
from calib.lab.model import parse_lab
from calib.qualification.guide import AbsentGuide
from calib.readings import read_readings
from calib.standards.declarations import DECLARATIONS
from patterns import Scene

UNCERTAINTY = 0.03
XY_UNCERTAINTY = 0.002
FAULTS = ("levels", "blind", "saver", "blank", "dialog", "lag", "drift", "crawl", "cable")
FAULTS += ("light_on", "resolution", "undeclared", "expired", "other_mode", "daily")
GUIDED_SLIPS = ("cap", "unmoved", "lights_left_off")
NEVER_PASS = ("levels", "blind", "resolution", "undeclared", "expired", "other_mode")
"""These must not pass even in a good lab. `daily` is a daily check that follows, whatever the verdict was."""
REAL_FILES = (
    "benq_sw271_widegamut.ti3",
    "dahua_lm27_e331.ti3",
    "dell_u2718q_bright.ti3",
    "ibm_t61_old_argyll.ti3",
    "lenovo_n121x5_poor_laptop.ti3",
    "retroid_nova_amoled_sdr.csv",
    "msi_mag271qpx_qdoled_gloam.csv",
)

# Written out here, apart from the profiles, so that a slip in one shows against the other.
LIMITS = {
    "bt500-hdtv": {
        "peak": (150, 250),
        "black_ratio": (0, 0.012),
        "lit_ratio": (0, 0.02),
        "wall_ratio": (0.12, 0.18),
        "wall_uv": (0, 0.01),
        "distance_h": (2.7, 3.3),
        "angle": (0, 30),
    },
    "bt500-lab": {
        "peak": (70, 250),
        "lit_ratio": (0, 0.02),
        "wall_ratio": (0.12, 0.18),
        "wall_uv": (0, 0.01),
        "lux": (0, 20),
        "distance_h": (2.865, 3.501),
    },
    "bt500-home": {
        "peak": (70, 500),
        "lit_ratio": (0, 0.02),
        "lux": (180, 220),
        "distance_h": (2.865, 3.501),
    },
    "bt500-lsdi": {"peak": (34, 48), "off_ratio": (0, 0.001), "distance_h": (1.5, 2)},
    "bt2100": {"peak": (1000, 2000), "black": (0, 0.005), "wall": (4.5, 5.5), "wall_uv": (0, 0.01)},
}
_PROFILES = {
    "lcd": ("bt500-hdtv", "bt500-lab", "bt500-home"),
    "oled": ("bt500-hdtv", "bt500-lab"),
    "real": ("bt500-hdtv", "bt500-lab", "bt500-home"),
    "projector": ("bt500-lsdi",),
    "hdr": ("bt2100",),
}
_USUAL = {"black_ratio": 0.001, "wall_ratio": 0.15, "wall_uv": 0.002, "lux": 10, "distance_h": 2, "angle": 10}


@dataclass(frozen=True)
class Case:
    kind: str
    profile: str
    truth: dict
    state: str
    """`good` or `bad` by more than the stated uncertainty, or `marginal`."""
    lab: object
    display: DisplayModel
    room: RoomModel
    fault: str | None
    quick: bool
    unattended: bool


def draw(seed, *, real_files):
    rng = np.random.default_rng(seed)
    kind = str(rng.choice([each for each in _PROFILES if real_files or each != "real"]))
    profile = str(rng.choice(_PROFILES[kind]))
    truth = _USUAL | {name: _inside(rng, *ends) for name, ends in LIMITS[profile].items()}
    if kind == "oled":
        truth["black_ratio"] = 0.0
    if rng.random() < 0.5:
        name = str(rng.choice(list(LIMITS[profile])))
        truth[name] = _outside(rng, *LIMITS[profile][name], open_above=(kind, name) == ("hdr", "peak"))
    _complete(truth, rng, profile)
    unattended = kind == "projector" or bool(rng.random() < 0.5)
    fault = (
        str(rng.choice(FAULTS if unattended else FAULTS + 2 * GUIDED_SLIPS)) if rng.random() < 0.4 else None
    )
    levels = str(rng.choice(["full", "limited"]))
    display = _display(rng, kind, truth, levels, fault, real_files)
    turn = rng.uniform(0, 2 * np.pi)
    u, v = np.array(uv_of(D65)) + truth["wall_uv"] * np.array([np.cos(turn), np.sin(turn)])
    wall_xy = (9 * u / (6 * u - 16 * v + 12), 4 * v / (6 * u - 16 * v + 12))
    room = RoomModel(truth["lux"], truth["reflected"] * np.pi / truth["lux"], truth["wall"], wall_xy)
    lab = _lab(rng, kind, profile, truth, room, levels, unattended, display, fault)
    if fault == "other_mode":
        display = replace(display, response=None, white_xy=(0.27, 0.41))
    quick = bool(rng.random() < 0.6)
    return Case(kind, profile, truth, _state(profile, truth), lab, display, room, fault, quick, unattended)


def _inside(rng, low, high):
    margin = 2 * UNCERTAINTY
    return rng.uniform(low * (1 + margin), high * (1 - margin)) if low else rng.uniform(0.03, 0.7) * high


def _outside(rng, low, high, *, open_above):
    factor = 1 + min(rng.exponential(0.25), 1.5)
    return low / factor if low and (open_above or rng.random() < 0.5) else high * factor


def _complete(truth, rng, profile):
    """Work out the quantities that follow from those that were drawn."""
    peak = truth["peak"]
    truth.setdefault("black", truth["black_ratio"] * peak)
    truth.setdefault("wall", truth["wall_ratio"] * peak)
    if "black_ratio" not in LIMITS[profile] and "lit_ratio" in truth and truth["black"]:
        truth["black"] = truth["lit_ratio"] * peak * rng.uniform(0.05, 0.95)
    lit = max(truth.get("lit_ratio", truth.get("off_ratio", 0)) * peak, 0.01)
    truth["reflected"] = lit if "off_ratio" in truth else max(lit - truth["black"], 0.01)
    truth["lit_ratio"] = (truth["black"] + truth["reflected"]) / (peak + truth["reflected"])
    truth["off_ratio"] = truth["reflected"] / peak


def _state(profile, truth):
    states = []
    for name, (low, high) in LIMITS[profile].items():
        value = truth[name]
        doubt = {"wall_uv": 0.002, "angle": 1, "distance_h": 0.03}.get(name)
        doubt = doubt or value * UNCERTAINTY * (2**0.5 if name.endswith("ratio") else 1)
        high = np.inf if (profile, name) == ("bt2100", "peak") else high
        outside_by = max(low - value if low else -np.inf, value - high)
        states.append("bad" if outside_by > doubt else "good" if outside_by < -doubt else "marginal")
    return next(state for state in ("bad", "marginal", "good") if state in states)


def _display(rng, kind, truth, levels, fault, real_files):
    other = "limited" if levels == "full" else "full"
    model = DisplayModel(
        truth["peak"],
        truth["black"],
        tuple(D65 + rng.normal(0, 0.004, 2)),
        GAMUTS["bt2020" if kind == "hdr" else str(rng.choice(["bt709", "p3"]))],
        "pq" if kind == "hdr" else str(rng.choice(["bt1886", "gamma", "srgb"])),
        rng.uniform(2.0, 2.6),
        tuple(rng.uniform(0.97, 1.03, 3)),
        levels=other if fault == "levels" else levels,
        super_white=kind != "real" and bool(rng.random() < 0.3),
        full_field_share=rng.uniform(0.35, 0.8) if kind in ("oled", "hdr") else 1.0,
        corner_loss=rng.uniform(0, 0.25),
        loss_at_45_deg=rng.uniform(0, 0.4),
        settling_s=rng.uniform(4, 30) if fault == "crawl" else rng.choice([0, 0.02, rng.uniform(0.05, 1.0)]),
        cold_share=rng.uniform(0.99, 1.01),
    )
    if kind == "real":
        model = replace(
            model, response=_fitted(real_files / rng.choice(REAL_FILES), truth["peak"], truth["black"])
        )
    return model


@cache
def _real_display(path):
    samples = read_readings(path).samples
    return DisplayFigures(
        samples, parse_lab({"display": {"diagonal_in": 27, "resolution": [64, 36]}}).display
    )


def _fitted(path, peak, black):
    """A real file's tone curve, primaries and white, at this lab's peak and black."""
    real = _real_display(path)
    signals = np.array([grey.signal for grey in real.greys])
    light = np.array([0 if grey.too_dark else grey.luminance for grey in real.greys])
    roots = (np.maximum.accumulate(np.maximum(light - light[0], 0)) / (light[-1] - light[0])) ** (1 / 2.2)
    matrix = rgb_to_xyz_matrix(real.primaries, real.white.xy) * (peak - black)
    return lambda rgb: matrix @ np.interp(rgb, signals, roots) ** 2.2 + xyz_of(real.white.xy, black)


def _as_stated(display):
    """A true lab file gives a white that is far from D65, and a tone curve that is not BT.1886."""
    white, grey = display.xyz((1, 1, 1)), display.xyz((0.5, 0.5, 0.5))
    white_xy = xy_of(tuple(white))
    stated = {"white_xy": white_xy} if delta_uv(white_xy, D65) > 0.015 else {}
    if display.transfer == "pq" or (display.transfer == "bt1886" and not display.response):
        return stated
    return stated | {"transfer": "gamma", "gamma": round(float(np.log2(white[1] / grey[1])), 1)}


def _lab(rng, kind, profile, truth, room, levels, unattended, display, fault):
    diagonal_in = 400 if kind == "projector" else 55
    height_m = diagonal_in * 0.0254 * 9 / np.hypot(16, 9)
    typed = {}
    if unattended:
        inactive = truth["reflected"] + (0 if kind == "projector" else truth["black"])
        typed = {"background_cd_m2": room.background_cd_m2, "background_xy": room.background_xy}
        typed |= {"illuminance_lx": room.illuminance_lx, "periphery_cd_m2": room.periphery_cd_m2}
        derived = kind != "projector" and 0.001 <= room.screen_reflectance <= 0.2 and rng.random() < 0.5
        typed |= (
            {"screen_reflectance": room.screen_reflectance}
            if derived
            else {"inactive_screen_cd_m2": inactive}
        )
    uhd = {"resolution": [3840, 2160], "transfer": "pq", "bits": 10} if kind == "hdr" else {}
    percent = 100 * UNCERTAINTY
    return parse_lab(
        {
            "profile": profile,
            "display": {"diagonal_in": diagonal_in, "resolution": [1920, 1080], "levels": levels}
            | _as_stated(display)
            | uhd,
            "room": typed | {"background_size_m": [6, 3]},
            "seats": [{"distance_m": truth["distance_h"] * height_m, "angle_deg": truth["angle"]}],
            "meter": {
                "luminance_uncertainty_percent": percent,
                "illuminance_uncertainty_percent": percent,
                "xy_uncertainty": XY_UNCERTAINTY,
                "calibration_date": datetime.now(UTC).date()
                - timedelta(days=500 if fault == "expired" else 100),
            },
            "declarations": {
                name: True for name in DECLARATIONS if (fault, name) != ("undeclared", "processing_off")
            },
        }
    )


class FaultyLab(SimulatedLab):
    """From its `start`th reading on, something is wrong. The output gives no sign of it."""

    def spoil(self, fault, rng, readings):
        self.fault, self.start, self.looks = fault, int(rng.integers(0, readings)), 0
        self.length = int(rng.integers(1, 4))
        self.drift = rng.choice([-1, 1]) * rng.uniform(0.008, 0.03)
        self.scale_error = 1 + rng.uniform(-0.6, 0.6) * UNCERTAINTY
        self.seen = Scene(())
        self.slipped_at = str(rng.choice(["background", "inactive_screen", "illuminance"]))
        self.lamp_cd_m2 = rng.uniform(0.3, 4)
        self.slipped = self.mended = False

    @property
    def is_unmoved(self):
        """The meter sees the dark room's screen, where it should see the lit room from a seat."""
        if self.fault == "lights_left_off":
            return self.aim.at == "inactive_screen"
        return self.fault == "unmoved" and (
            self.aim.at in ("background", "inactive_screen") or self.aim.angle_deg
        )

    def light(self):
        since, self.looks = self.looks - self.start, self.looks + 1
        shown, aim = self.scene, self.aim
        self.slipped |= aim.at == self.slipped_at
        slipping = self.fault in GUIDED_SLIPS and self.slipped and not self.mended
        if slipping and self.fault == "cap":
            return np.zeros(3)
        if self.is_unmoved and not self.mended:
            self.aim = Aim()
        if self.fault == "lag" and since >= 0 and self.aim.at == "screen":
            self.scene = self.seen
        light = np.array(super().light()) * self.scale_error
        self.scene, self.seen, self.aim = shown, shown, aim
        if self.aim.at != "screen":
            return light
        passing = 0 <= since < self.length
        if self.fault == "light_on" and since >= 0:
            return light + xyz_of(D65, self.lamp_cd_m2)
        if self.fault == "blind":
            return xyz_of(D65, self.room.background_cd_m2)
        if (self.fault == "saver" and since >= 0) or (self.fault == "blank" and passing):
            return light * 0
        if self.fault == "dialog" and passing:
            return xyz_of(D65, 0.6 * self.display.white_cd_m2)
        return light * (1 + self.drift) ** self.looks if self.fault == "drift" else light


class Technician(AbsentGuide):
    """Presses Enter, tells the truth when asked, and mends a slip once calib has pointed to it."""

    def __init__(self, lab):
        super().__init__()
        self.lab = lab

    def choose(self, lines, options):
        lab = self.lab
        if "each bar above black" in "".join(lines) and "y" in options:
            return "n" if lab.fault == "levels" else "y"
        if "r" in options and "enter" not in options and lab.fault in GUIDED_SLIPS and not lab.mended:
            lab.mended = bool(lab.is_unmoved or (lab.fault == "cap" and lab.slipped))
            if lab.mended:
                return "r"
        if "at the seat" in options.get("y", ""):
            return "y"
        return super().choose(lines, options)
