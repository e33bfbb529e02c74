"""Everything that an expert viewing session needs, in one folder."""

import json
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from calib.bench.player import player_settings
from calib.files.tables import csv_bytes
from calib.files.writing import write_files
from calib.lab.model import Lab
from calib.runs.folder import ANOTHER_FOLDER
from calib.sessions.evp.order import CELL_S, EVP
from calib.sessions.evp.playlist import CARDS_FOLDER, cards, playlist, playlist_name
from calib.votes.evp.cells import TRAINING, Plan
from calib.votes.evp.key import KEY_NAME, key_json, plan_id
from calib.votes.evp.typed import blank_table
from patterns import SignalFormat, save
from patterns.canvas import check_format
from patterns.player import PlayerSettings
from patterns.player.surround import FILLING_OPTIONS, surround_shader
from reports import Blanks, Block, Boxes, Document, Heading, PageBreak, Paper, Paragraph, Table, render_pdf

SHEETS_NAME = "sheets.pdf"
VOTES_NAME = "votes.csv"
ORDER_NAME = "order.csv"

SETTINGS_NAME = "mpv.conf"
_SHADER_NAME = "surround.glsl"
_VIEWING = {
    "fullscreen": "yes",
    "cursor-autohide": "always",
    "title": "Expert viewing",
    "resume-playback": "no",
    "keep-open": "yes",
    "pause": "yes",  # on the first grey card, until Space is pressed
    "use-filedir-conf": "yes",
}
"""calib sets each of these for itself when it drives mpv, so none of them is part of a qualification."""
_SQUARE_PIXELS = "lavfi=[scale=iw*sar:ih,setsar=1]"
_TAGS = {
    "sdr": "gamma=bt.1886:primaries=bt.709",
    "pq": "gamma=pq:primaries=bt.2020",
    "hlg": "gamma=hlg:primaries=bt.2020",
}

_LEVELS = (
    ("Slightly perceptible", 9),
    ("Perceptible", 7),
    ("Clearly perceptible", 5),
    ("Annoying", 3),
    ("Severely annoying", 1),
)
_SCALE = Table(
    ["Imperceptible", *(level for level, _ in _LEVELS)],
    [["10", *(f"{grade} somewhere\n{grade - 1} everywhere" for _, grade in _LEVELS)]],
)
_INSTRUCTION = (
    "You will see a source, then clips A and B. When “Vote” and a number appear, grade the impairment "
    "of each against the source, in the boxes under that number."
)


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


def player_files(settings: PlayerSettings, bits: int, playlists: Iterable[str]) -> dict[str, bytes]:
    """mpv.conf holds what a qualification measures. Beside each playlist is what sets it on grey."""
    conf, driver = settings.as_file(bits, _VIEWING)
    filters = [_SQUARE_PIXELS]
    if settings.config or settings.transfer != "sdr":
        # mpv takes a PNG for sRGB, and would then convert the cards' grey in another way than a clip's.
        filters.append(f"format={_TAGS[settings.transfer]}")
    lines = [
        "# Sets each clip in the middle of a grey picture as large as the screen.",
        *(f"{name}={value}" for name, value in FILLING_OPTIONS.items()),
        f"glsl-shaders-append=~~/{_SHADER_NAME}",
        f"vf-pre={','.join(filters)}",
    ]
    texts = {SETTINGS_NAME: conf, _SHADER_NAME: surround_shader(EVP.grey, driver, settings.levels)}
    texts |= {f"{playlist}.conf": "\n".join(lines) + "\n" for playlist in playlists}
    return {name: text.encode(errors="surrogateescape") for name, text in texts.items()}


def score_sheets(plan: Plan, paper: Paper) -> Document:
    """Nothing on a sheet tells a clip, or a stabilising cell from a test cell."""
    blocks: list[Block] = []
    for sitting, showings in plan.sittings.items():
        blocks += [
            *([PageBreak()] if blocks else []),
            Heading("Training" if sitting == TRAINING else f"Sitting {sitting}"),
            Blanks(["Subject", "Seat", "Date"]),
            Paragraph(_INSTRUCTION),
            _SCALE,
            Boxes([f"Vote {vote}" for vote in range(1, len(showings) + 1)], ("A", "B")),
        ]
    return Document("Expert viewing score sheet", blocks, identifier=f"Plan {plan_id(plan)}", paper=paper)
