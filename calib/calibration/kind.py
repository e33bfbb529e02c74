"""Calibration as a kind of run."""

from calib.calibration.needs import facts_and_needs
from calib.calibration.output_files import CAL_NAME, CUBE_NAME, ICC_NAME
from calib.calibration.report import contribute
from calib.calibration.result import KIND, result_of
from calib.runs.kind import Kind
from calib.runs.outcome import Outcome

CALIBRATION = Kind(
    KIND,
    judge=lambda record: Outcome.of(KIND, result_of(record)),
    contribute=contribute,
    facts_and_needs=facts_and_needs,
    own_files=(CAL_NAME, CUBE_NAME, ICC_NAME),
    has_finished=lambda record: result_of(record)["status"] != "unfinished",
    unchanging={
        "lab file": ("lab",),
        "profile": ("profile",),
        "target (--tone, --gamut, --grey-only)": ("target", "grey_only"),
        "meter": ("meter", "simulated"),
        "player, or a setting of it,": ("output.player.facts.settings_sha256", "output.player.facts.driver"),
        "screen, or its mode,": ("signal", "output.kind"),
    },
)
