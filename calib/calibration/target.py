"""What a calibration aims at."""

from dataclasses import dataclass

from calib.display.colorimetry import GAMUT_NAMES, GAMUTS
from calib.display.tone import BT1886_GAMMA, ToneTarget
from calib.errors import InputError
from calib.files.text import NumberError, parse_number, quoted
from calib.lab.model import Lab

_GAMMAS = (1.6, 3.0)


@dataclass(frozen=True)
class Target:
    """A tone curve and primaries. White is always D65."""

    transfer: str = "bt1886"
    gamma: float = BT1886_GAMMA
    gamut: str = "bt709"

    @classmethod
    def of(cls, lab: Lab, tone: str | None = None, gamut: str | None = None) -> "Target":
        """What the lab file says that the display should be, unless `tone` or `gamut` says otherwise."""
        display = lab.display
        if display.hdr and (tone or gamut):
            raise InputError(
                f"{lab.path}: the display is set to {display.transfer.upper()}, which is then the target. "
                "Leave out --tone and --gamut, or change transfer under [display]."
            )
        named = cls.named(tone or "bt1886", gamut or display.signal_gamut)
        return named if tone else cls(display.transfer, display.gamma or BT1886_GAMMA, named.gamut)

    @classmethod
    def named(cls, tone: str, gamut: str) -> "Target":
        """From what a user types: `bt1886`, `srgb` or an exponent; and `bt709`, `p3` or `bt2020`."""
        if _plain(gamut) not in GAMUTS:
            raise InputError(f"--gamut: {quoted(gamut)} is unknown. Choose from {', '.join(GAMUTS)}.")
        if _plain(tone) in ("bt1886", "srgb"):
            return cls(_plain(tone), gamut=_plain(gamut))
        try:
            gamma = parse_number(tone.lower().removeprefix("gamma").lstrip(" :=-"))
        except NumberError:
            gamma = 0
        if not _GAMMAS[0] <= gamma <= _GAMMAS[1]:
            raise InputError(
                f"--tone: {quoted(tone)} is unknown. Give bt1886, srgb, or a gamma from {_GAMMAS[0]} to "
                f"{_GAMMAS[1]}, such as 2.2."
            )
        return cls("gamma", gamma, _plain(gamut))

    @property
    def hdr(self) -> bool:
        return self.tone(1, 0).hdr

    def tone(self, white_cd_m2: float, black_cd_m2: float) -> ToneTarget:
        return ToneTarget(self.transfer, white_cd_m2, black_cd_m2, self.gamma)

    def describe(self, *, grey_only: bool = False) -> str:
        tone = f"{self.tone(1, 0).name} at D65"
        return tone if grey_only or self.hdr else f"{tone} with {GAMUT_NAMES[self.gamut]} primaries"


def _plain(name: str) -> str:
    return "".join(letter for letter in name.lower() if letter.isalnum())
