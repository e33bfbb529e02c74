"""The player, in the report."""

from collections.abc import Iterator

from calib.qualification.player import PlayerEvidence
from calib.standards.english import joined
from reports import Block, Cell, Facts, Heading


def player_blocks(evidence: PlayerEvidence | None) -> Iterator[Block]:
    if evidence is None:
        return
    report, facts = evidence.report, evidence.report.facts
    error = report.largest_error
    settings = "; ".join(f"{name}={value}" for name, value in facts.settings.items())
    yield Heading("Player", 2)
    yield Facts(
        [
            ("Program", Cell(f"mpv {facts.version}", claim="player/version")),
            ("Output driver", joined(facts.driver, facts.context)),
            ("Patterns as video", joined(*report.video.values())),
            ("Picture read back", "no" if error is None else f"largest error {error} of 255 codes"),
            ("Playback", evidence.playback.summary() if evidence.playback else "not measured"),
            ("Settings", Cell(settings, note=f"SHA-256 {facts.settings_sha256}")),
        ]
    )
