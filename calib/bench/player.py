"""The player of the test, as a lab file wants it."""

from pathlib import Path

from calib.display.colours import signal_transfer
from calib.display.lut.loading import require_made_for
from calib.lab.model import Lab
from patterns import Output
from patterns.player import PlayerOutput, PlayerSettings, open_player_output
from patterns.player.playback import Playback, check_playback

_USUAL_RATE_HZ = 30.0


def player_settings(lab: Lab, config: Path | None = None) -> PlayerSettings:
    """The same for a qualification and for the test itself, so that their hashes can be compared."""
    transfer = signal_transfer(lab.display.transfer)
    return PlayerSettings(lab.display.levels, config, transfer, bool(lab.declarations.hdr_mode_forced))


def open_lab_player(lab: Lab, settings: PlayerSettings, screen: int | None) -> PlayerOutput:
    for lut in settings.lut_files():
        require_made_for(lut, lab.display.transfer)
    picture = lab.picture.resolution if lab.picture else None
    return open_player_output(settings, screen, bits=lab.display.bits, picture=picture)


def play_motion(lab: Lab, output: Output) -> Playback | None:
    """At the test's size and rate. None where the output is no player."""
    if not isinstance(output, PlayerOutput):
        return None
    facts = output.report.facts
    size = lab.picture.resolution if lab.picture else facts.size
    return check_playback(output.player, size, lab.test.frame_rate_hz or facts.refresh_hz or _USUAL_RATE_HZ)


def changes_by_player(output: Output) -> list[str]:
    faults = output.report.faults if isinstance(output, PlayerOutput) else ()
    return [fault.text for fault in faults if fault.effect != "none"]
