"""Everything that an expert viewing session needs, in one folder."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from calib.bench.player import player_settings
from calib.files.tables import csv_bytes
from calib.files.writing import write_files
from calib.lab.model import Lab
from calib.runs.folder import ANOTHER_FOLDER
from calib.sessions.evp.order import CELL_S
from calib.sessions.evp.player_files import player_files
from calib.sessions.evp.playlist import CARDS_FOLDER, cards, playlist, playlist_name
from calib.sessions.evp.sheets import score_sheets
from calib.votes.evp.cells import Plan
from calib.votes.evp.key import KEY_NAME, key_json
from calib.votes.evp.typed import blank_table
from patterns import SignalFormat, save
from patterns.canvas import check_format
from patterns.player import PlayerSettings
from reports import Paper, render_pdf

SHEETS_NAME = "sheets.pdf"
VOTES_NAME = "votes.csv"
ORDER_NAME = "order.csv"


def write_kit(
    plan: Plan,
    folder: Path,
    footage: Path,
    size: tuple[int, int],
    paper: Paper,
    lab: Lab | None = None,
    config: Path | None = None,
) -> None:
    """`footage` is the folder from which the design names its clips, and `config` the lab's mpv.conf."""
    format = SignalFormat(*size)
    check_format(format)
    files = {playlist_name(name): playlist(shown, footage, folder) for name, shown in plan.sittings.items()}
    settings = player_settings(lab, config) if lab else PlayerSettings(config=config)
    files |= player_files(settings, lab.display.bits if lab else 8, list(files))
    files |= {
        ORDER_NAME: _running_order(plan),
        VOTES_NAME: blank_table(plan),
        KEY_NAME: json.dumps(key_json(plan), indent=2).encode() + b"\n",
    }
    files[SHEETS_NAME], _ = render_pdf(score_sheets(plan, paper))
    with TemporaryDirectory() as scratch:
        for name, frame in cards(plan, format):
            save(frame, Path(scratch, name))
            files[f"{CARDS_FOLDER}/{name}"] = Path(scratch, name).read_bytes()
    write_files({folder / name: data for name, data in files.items()}, ANOTHER_FOLDER)


def _running_order(plan: Plan) -> bytes:
    rows = [
        [
            sitting,
            index + 1,
            index * CELL_S,
            shown.purpose,
            shown.cell.source,
            shown.cell.a.file,
            shown.cell.b.file,
        ]
        for sitting, showings in plan.sittings.items()
        for index, shown in enumerate(showings)
    ]
    return csv_bytes([["sitting", "vote", "start_s", "purpose", "source", "a", "b"], *rows])
