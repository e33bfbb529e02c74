"""A display in a room, with a clock of its own so that nothing really waits."""

import math
from dataclasses import dataclass

import numpy as np

from calib.bench.simulation.display import DisplayModel
from calib.display.colorimetry import D65, Floats, Xy, xyz_of
from calib.lab.aim import Aim
from calib.standards.room_light import reflected_cd_m2
from patterns.output import Output, OutputInfo
from patterns.patches import Scene
from patterns.signal import Frame, Rgb, SignalFormat

_READING_S = 0.2


@dataclass(frozen=True)
class RoomModel:
    illuminance_lx: float = 10.0
    screen_reflectance: float = 0.02
    background_cd_m2: float = 30.0
    background_xy: Xy = D65
    periphery_cd_m2: float = 2.0


class SimulatedLab(Output):
    """Takes pictures as an output does, and gives the light in front of the meter."""

    def __init__(
        self,
        display: DisplayModel,
        signal: SignalFormat,
        room: RoomModel | None = None,
        *,
        noise: float = 0.0005,
        seed: int = 0,
    ) -> None:
        self.display = display
        self.room = room or RoomModel()
        self.format = signal
        self.info = OutputInfo("simulated", "a simulated display", signal.bits, True, "linear")
        self.aim = Aim()
        self.now_s = 0.0
        self.scene = Scene(())
        self._noise = noise
        self._random = np.random.default_rng(seed)
        self._changed_s = 0.0
        self._light_before = np.zeros(3)

    def show(self, frame: Frame) -> None:
        """A meter sees a picture as the flat colour at its centre."""
        height, width, _ = frame.codes.shape
        red, green, blue = (frame.format.signal(int(code)) for code in frame.codes[height // 2, width // 2])
        self.show_scene(Scene((), (red, green, blue)))

    def show_scene(self, scene: Scene) -> None:
        self._light_before = self._screen_light() if self.display.settling_s else self._light_before
        self._changed_s = self.now_s
        self.scene = scene

    def hold(self, seconds: float) -> None:
        self.now_s += seconds

    def close(self) -> None:
        self.scene = Scene(())

    def light(self) -> tuple[float, float, float]:
        """One look by the meter, with its noise."""
        noise = self._noise * (self._random.normal() + 0.3 * self._random.normal(size=3))
        x, y, z = (self._true_light() * (1 + noise)).tolist()
        self.now_s += _READING_S
        return x, y, z

    def _true_light(self) -> Floats:
        room = self.room
        match self.aim.at:
            case "background":
                return xyz_of(room.background_xy, room.background_cd_m2)
            case "periphery":
                return xyz_of(D65, room.periphery_cd_m2)
            case "illuminance":
                return xyz_of(D65, room.illuminance_lx)
            case "inactive_screen":
                reflected = reflected_cd_m2(room.screen_reflectance, room.illuminance_lx)
                return self._screen_light() + xyz_of(D65, reflected)
        return self._screen_light()

    def _screen_light(self) -> Floats:
        display, (x, y) = self.display, self.aim.place
        if self.aim.leak is not None:
            passed, stopped = (display.xyz((signal,) * 3) for signal in self.aim.leak)
            return 0.4 * (passed + display.crosstalk * stopped)
        under = (
            p for p in self.scene.patches[::-1] if 0 <= x - p.left <= p.width and 0 <= y - p.top <= p.height
        )
        rgb = next((patch.rgb for patch in under), self.scene.background)
        areas = [(patch.rgb, patch.width * patch.height) for patch in self.scene.patches]
        load = sum(area * max(sum(each) / 3, 0) ** 2.2 for each, area in [(self.scene.background, 1), *areas])
        gain = display.gain(min(load, 1), self.aim.place, self.aim.angle_deg, self.now_s)
        settled = display.xyz(self._as_received(rgb)) * gain
        if not display.settling_s:
            return settled
        left = math.exp((self._changed_s - self.now_s) / display.settling_s)
        return settled + left * (self._light_before - settled)

    def _as_received(self, rgb: Rgb) -> list[float]:
        sent = self.format
        expected = SignalFormat(sent.width, sent.height, sent.bits, self.display.levels or sent.levels)
        return [expected.signal(sent.code(value)) for value in rgb]
