"""USB meters (i1Display, Calibrite, Spyder, i1Pro and more) through ArgyllCMS's `spotread`."""

import atexit
import re
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

from instruments.drivers.argyll_version import argyll_version, version_fault
from instruments.drivers.base import ATTEMPTS, DIFFUSER_FLOOR_LX, OVER_RANGE
from instruments.drivers.spotread import Prompt, Spotread, find_spotread
from instruments.errors import (
    MeterChoiceError,
    MeterError,
    NoReply,
    OverRange,
    PortError,
    Unplugged,
    WrongMode,
)
from instruments.meter import Abilities, Identity, Meter, Quantity, Reading
from instruments.request import Driver, Request
from instruments.values import below_range, bounded, from_value, from_xyz, garbled, number, require_ability

if TYPE_CHECKING:
    from instruments.correction import Correction

_RESULT = re.compile(r"Result is (?:XYZ: (\S+) (\S+) (\S+), \w|Y: (\S+), L)")
_TOO_DARK = re.compile("Light level is too low|Bottom under range|Underexposure")
_TOO_BRIGHT = re.compile("saturated|Overexposure|Too bright|over (high )?range", re.IGNORECASE)
_KEY_TALK = re.compile(r",?\s*(and then )?hit any key to.*", re.IGNORECASE | re.DOTALL)
_NO_START_UP = re.compile("initial.calibrate")
"""What a meter that needs no calibration at its start says to -N."""
_FLOORS_CD_M2 = {"i1 ?Display ?(3|Pro)|KV?-10": 0.01, "JETI|SB05": 1.0, "": 0.2}
_READING_WAIT_S = 60.0
_START_WAIT_S = 30.0
_CALIBRATION_WAIT_S = 120.0
_CALIBRATION_PROMPTS = 6
_NOISE = 0.001


class ArgyllMeter(Meter):
    """One process serves the whole run, except that a change between screen and room light restarts it."""

    abilities = Abilities(luminance=True, colour=True, illuminance=True, contact=True)

    def __init__(self, request: Request) -> None:
        if not re.fullmatch("[0-9]{0,2}", request.port):
            raise MeterChoiceError(
                f"argyll:{request.port}: ArgyllCMS takes a meter's number, as in argyll:2, and not a port. "
                "`spotread -?` lists the numbers."
            )
        if not re.fullmatch("[0-9A-Za-z_]{1,2}", request.settings.get("display", "n")):
            raise request.bad_setting("display", "a letter that `spotread -?` lists under -y")
        self._request = request
        self._floor = request.number("floor", 1e-6, 100)
        self._ambient = request.switch("ambient")
        self.abilities = replace(
            self.abilities,
            illuminance=request.switch("ambient", default=True),
            contact=request.switch("contact", default=True),
        )
        self._correction = self._load_matrix()
        self._program = find_spotread(request.settings.get("program"))
        self._version = argyll_version(self._program, may_probe=sys.platform == "win32")
        if fault := version_fault(self._version):
            raise PortError(fault)
        self._keeps_calibration = request.operator is None
        self._spotread: Spotread | None = None
        self._quantity: Quantity = "illuminance" if self._ambient else "luminance"
        self._closed = False
        atexit.register(self.close)
        try:
            self._start()
        except BaseException:
            self.close()
            raise

    def read(self, quantity: Quantity = "luminance") -> Reading:
        require_ability(self.identity.model, self.abilities, quantity)
        if self._closed:
            raise MeterError("The argyll meter has been closed. Open it again.")
        if quantity != self._quantity:
            self._change_to(quantity)
        try:
            reading = self._measure(self._spotread or self._start())
        except (NoReply, Unplugged, KeyboardInterrupt, SystemExit):
            # A process that still owes a result must not be asked for the next one.
            self._stop()
            raise
        reading = bounded(reading, floor=self._bound(quantity), noise=_NOISE)
        if self._correction is None or quantity != "luminance":
            return reading
        if reading.xyz and self._spotread_corrects:
            return replace(reading, raw_xyz=self._correction.undo(reading.xyz))
        return self._correction.correct(reading)

    def close(self) -> None:
        self._closed = True
        atexit.unregister(self.close)
        self._stop()

    def _load_matrix(self) -> "Correction | None":
        path = self._request.correction
        if path is not None and path.suffix.lower() != ".ccss":
            from instruments.correction import load_ccmx

            return load_ccmx(path)
        if path is not None and not path.is_file():
            raise MeterChoiceError(f"{path}: there is no such file. Check the name of the correction.")
        return None

    @property
    def _spotread_corrects(self) -> bool:
        """Only ArgyllCMS can apply a .ccss, or select the base calibration that a .ccmx names."""
        if self._correction is None:
            return self._request.correction is not None
        return self._correction.keywords.get("DISPLAY_TYPE_BASE_ID", "0") != "0"

    def _bound(self, quantity: Quantity) -> float:
        if quantity == "illuminance":
            return DIFFUSER_FLOOR_LX
        return self._floor or next(
            floor for models, floor in _FLOORS_CD_M2.items() if re.search(models, self.identity.model)
        )

    def _start(self) -> Spotread:
        request = self._request
        command = [self._program, "-v", "-x", "-e" if self._quantity == "luminance" else "-a"]
        if request.port:
            command += ["-c", request.port]
        if "display" in request.settings:
            command += ["-y", request.settings["display"]]
        if request.correction and self._spotread_corrects and self._quantity == "luminance":
            command += ["-X", str(request.correction.resolve())]
        if self._keeps_calibration:
            command.append("-N")  # or a SpyderX or an i1Pro asks for its cap at every start
        self._spotread = spotread = Spotread(command, request.trace)
        try:
            prompt, said = self._wait(spotread, max(request.timeout_s or _START_WAIT_S, 10.0))
            if prompt != "ready":
                raise _start_failure(said)
            self._identify(said)
            self._keeps_calibration = True
        except BaseException:
            self._stop()
            raise
        return spotread

    def _stop(self) -> None:
        spotread, self._spotread = self._spotread, None
        if spotread is not None:
            spotread.stop()

    def _identify(self, said: str) -> None:
        def field(names: str) -> str | None:
            found = re.search(rf"^ *(?:{names}): +'?(.*?)[' ]*$", said, re.MULTILINE | re.IGNORECASE)
            return found[1] if found else None

        model = field("Instrument Type|Product Name|Model|Identificati?on") or "ArgyllCMS meter"
        notes = {"bridge": "ArgyllCMS spotread", "unit": "fixed by the protocol"}
        if self._version:
            notes["argyllcms"] = self._version
        if "display" in self._request.settings:
            notes["display_type"] = self._request.settings["display"]
        self.identity = Identity(model, field("Serial Number"), field("Firmware Version"), notes)
        notes["floor"] = (
            f"{self._bound('luminance'):g} cd/m², {'set by the lab' if self._floor else 'our default'}"
        )
        if (path := self._request.correction) and self._correction:
            self.identity = self._correction.noted(self.identity, path)
        elif path:
            notes["correction"] = f"{path.name}, applied within ArgyllCMS, which gives no raw values"
        # A Klein reports lux when asked, even with no diffuser and no calibration for one.
        if re.match("KV?-", model) and "display" not in self._request.settings:
            self.abilities = replace(self.abilities, illuminance=False)
            if self._ambient:
                raise MeterChoiceError(
                    f"argyll: lux from a {model} needs its diffuser's calibration. Select it with display=."
                )

    def _change_to(self, quantity: Quantity) -> None:
        action = "Put the diffuser over" if quantity == "illuminance" else "Take the diffuser off"
        if self._request.ask(f"{action} the meter's sensor, then press Enter.") is None:
            raise WrongMode(
                f"Somebody must move the meter's diffuser before it reads {quantity}. "
                "For room light alone, fit the diffuser and use argyll,ambient=yes."
            )
        self._stop()
        self._quantity = quantity

    def _wait(self, spotread: Spotread, wait_s: float) -> tuple[Prompt, str]:
        """Run to the next prompt that is not about calibration, passing those to the operator."""
        heard = ""
        for calibrations in range(_CALIBRATION_PROMPTS):
            try:
                prompt, said = spotread.next_prompt(_CALIBRATION_WAIT_S if calibrations else wait_s)
            except NoReply as error:
                raise NoReply(
                    f"spotread did not answer in time{_last_words(str(error))}. Unplug the meter and plug "
                    "it in again. If the patch is dark, allow longer with --timeout."
                ) from None
            heard += said
            if prompt != "calibrate":
                if calibrations and prompt == "ready":
                    self._request.ask("The meter is calibrated. Put it back in place, then press Enter.")
                return prompt, heard
            instruction = " ".join(_KEY_TALK.sub("", said).strip().rpartition("\n\n")[2].split())
            if self._request.ask(f"{instruction}. Then press Enter.") is None:
                raise MeterError(
                    f"The meter needs calibrating ({instruction}), so it cannot run unattended. "
                    "Run `calib read --meter argyll` at a terminal first: its calibration is then kept."
                )
            spotread.press()
        raise MeterError(f"The meter will not calibrate{_last_words(said)}. Check its cap or its white tile.")

    def _measure(self, spotread: Spotread) -> Reading:
        wait_s = self._request.timeout_s or _READING_WAIT_S
        if spotread.has_spoken:
            self._settle(spotread, *self._wait(spotread, wait_s))
        for _ in range(ATTEMPTS):
            spotread.press()
            prompt, said = self._wait(spotread, wait_s)
            self._settle(spotread, prompt, said)
            if found := _RESULT.search(said):
                if found[4]:
                    return from_value(self._quantity, number(found[4]))
                return from_xyz(self._quantity, (number(found[1]), number(found[2]), number(found[3])))
            if _TOO_DARK.search(said):
                return below_range(self._quantity)
            if "wrong position" in said:
                cure = f"Set the meter's dial or diffuser for {self._quantity}"
                if self._request.ask(f"{cure}, then press Enter.") is None:
                    raise WrongMode(f"The meter's sensor is in the wrong position. {cure}.")
        raise _misread(said)

    def _settle(self, spotread: Spotread, prompt: Prompt, said: str) -> None:
        """Bring it back to the prompt for a reading."""
        if prompt == "retry":
            spotread.press()
            prompt, more = self._wait(spotread, _START_WAIT_S)
            said += more
        if prompt != "ready":
            raise Unplugged(f"spotread stopped{_last_words(said)}. Check the meter's cable, and start again.")


def _last_words(said: str) -> str:
    lines = [line.strip() for line in said.splitlines() if line.strip() and not _NO_START_UP.search(line)]
    telling = [line for line in lines if re.search("fail|error|doesn't|Diagnostic", line, re.IGNORECASE)]
    return "".join(f" ({line[:200]})" for line in (telling[:1] or lines[-1:]))


def _start_failure(said: str) -> Exception:
    # With a serial port and no meter, it takes the port for one, and prints its usage.
    if re.search("No instrument at port|No ports found|or no instrument detected", said):
        return PortError(
            "ArgyllCMS finds no such meter. Plug it in; `spotread -?` lists those that it sees. "
            "On Windows most meters also need the USB driver from ArgyllCMS's usb folder."
        )
    if re.search("usage: spotread|doesn't (have|support)|CCMX/CCSS|Setting Colorimeter", said):
        return MeterChoiceError(
            f"spotread refused these settings{_last_words(said)}. Check display=, ambient= and the "
            "correction against `spotread -?`."
        )
    return PortError(
        f"spotread could not start the meter{_last_words(said)}. Close any other program that uses it. "
        "On Linux, install ArgyllCMS's udev rules and replug it; on Windows, its USB driver."
    )


def _misread(said: str) -> MeterError:
    if _TOO_BRIGHT.search(said):
        return OverRange(f"argyll: {OVER_RANGE}")
    if "communication problem" in said:
        return Unplugged("spotread has lost the meter. Check its cable, and start again.")
    if "Result is" in said:
        return garbled(said.partition("Result is")[2])
    return MeterError(f"spotread gave no reading{_last_words(said)}. Check that the meter is in place.")


DRIVER = Driver(
    "i1Display, Calibrite, Spyder, i1Pro and others, through ArgyllCMS",
    ArgyllMeter.abilities,
    ArgyllMeter,
    ("display", "ambient", "floor", "contact", "program"),
    needs_port=False,
    applies_correction=True,
)
