"""Carrying out LSDI's phase II: issuing its form, and playing its sets."""

from pathlib import Path

from calib.errors import InputError
from calib.files.writing import write_files
from calib.lab.model import parse_lab
from calib.runs.folder import ANOTHER_FOLDER
from calib.runs.record import Record, RecordWriter
from calib.sessions.review import FORM_NAME, form_to_fill, ranked_sets, reviewed_items
from calib.sessions.running import Tell, hashed_footage
from calib.sessions.showing.review import KEYS, show_sets
from calib.sessions.showing.stage import SessionStage
from calib.sessions.state import SessionState
from patterns.player import PlayerSettings, open_player


def with_form(log: SessionState, folder: Path, tell: Tell) -> Record:
    """The record says what each item of the form stands for. Once there are answers, that never changes."""
    path, issued = folder / FORM_NAME, reviewed_items(log)
    if issued and (log.record.of_type("review") or path.exists() or path.with_suffix(".xlsx").exists()):
        return log.record
    items = ranked_sets(log)
    write_files({path: form_to_fill(log, items)}, ANOTHER_FOLDER)
    with RecordWriter.resume(folder) as writer:
        writer.append("form", items=items)
        tell(f"The form for phase II is {path}.")
        return writer.record


def play_sets(log: SessionState, clips: Path, config: Path | None, screen: int | None, tell: Tell) -> None:
    items, start = reviewed_items(log), log.record.of_type("start")[-1]
    footage = hashed_footage(clips, [item[name] for item in items for name in ("source", "clip")], tell)
    for file, found in footage.items():
        if found.sha256 != start["files"][file]:
            raise InputError(f"{found.path} is not the file that was shown in phase I. Put that one back.")
    lab = log.record.header.get("lab")
    with open_player(
        PlayerSettings(parse_lab(lab).display.levels if lab else "full", config), screen
    ) as player:
        tell(KEYS)
        stage = SessionStage(player, footage, log.design, swaps_eyes=start.get("swaps_eyes", False))
        show_sets(stage, log.design.words, items)
