"""Showing LSDI's sets for discussion, with replay, slow motion and still frames (Part 3 §A5-7.1.2)."""

from collections.abc import Sequence
from pathlib import Path

from calib.errors import InputError
from calib.sessions.entries import FormItem
from calib.sessions.plan import Shot
from calib.sessions.running import Tell, hashed_footage, settings_for
from calib.sessions.showing.cards import label_card
from calib.sessions.showing.stage import SessionStage
from calib.sessions.state import SessionState
from calib.sessions.words import ObserverWords
from patterns.player import PlayerEvent, open_player

KEYS = (
    "On the test screen: Right and Left choose the item, Enter plays it again, H shows its other half, Space "
    "freezes it, the comma and the full stop step a frame, S is slow motion, and Esc ends."
)
_LABEL_S = 1.0
_SLOW = 0.25
_STEPS = {",": "frame-back-step", ".": "frame-step"}


def play_sets(state: SessionState, clips: Path, config: Path | None, screen: int | None, tell: Tell) -> None:
    """With the very files that were shown in phase I."""
    start = state.starts[-1]
    footage = hashed_footage(clips, [file for item in state.form for file in (item.source, item.clip)], tell)
    for file, found in footage.items():
        if found.sha256 != start.files[file]:
            raise InputError(f"{found.path} is not the file that was shown in phase I. Put that one back.")
    with open_player(settings_for(state.record.header.get("lab"), config), screen) as player:
        tell(KEYS)
        stage = SessionStage(player, footage, state.design, swaps_eyes=start.swaps_eyes)
        _show_sets(stage, state.design.words, state.form)


def _show_sets(stage: SessionStage, words: ObserverWords, items: Sequence[FormItem]) -> None:
    """Each item is on the right, and its reference on the left. Returns when somebody ends it."""
    at, half = 0, "left"
    while True:
        item = items[at]
        label = f"{words.phrase('set', number=item.set)}   {words.phrase('item', number=item.item)}"
        stage.cover(label_card(stage.width, label))
        stage.halt()
        event = stage.player.next_event(_LABEL_S)
        if event is None or event.kind not in ("key", "quit"):
            stage.reveal(stage.prepare(Shot((item.source, item.clip), half)))
            event = _trick_play(stage)
        if event.kind == "quit" or event.name == "escape":
            return
        at = (at + {"right": 1, "left": -1}.get(event.name, 0)) % len(items)
        half = {"left": "right", "right": "left"}[half] if event.name == "h" else half


def _trick_play(stage: SessionStage) -> PlayerEvent:
    """Returns the first key that asks for something else."""
    player = stage.player
    while True:
        event = player.next_event()
        if event is None or event.kind not in ("key", "quit"):
            continue
        if event.kind == "quit" or event.name in ("escape", "left", "right", "enter", "h"):
            return event
        if event.name == "space":
            player.set("pause", not player.get("pause"))
        elif event.name == "s":
            player.set("speed", _SLOW if player.get("speed") == 1 else 1)
        elif event.name in _STEPS:
            player.command(_STEPS[event.name])
