"""The grey cards, and the playlists that put them between the clips on one timeline."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from calib.sessions.evp.order import CARD_S, CLIP_S, EVP, VOTE_S
from calib.sessions.plan import reach
from calib.votes.evp.cells import TRAINING, Plan, Showing
from patterns import Frame, SignalFormat
from patterns.canvas import Canvas
from patterns.lettering import draw_text

CARDS_FOLDER = "cards"
_LETTER_HEIGHT = 1 / 6


def playlist_name(sitting: str) -> str:
    return "training.edl" if sitting == TRAINING else f"sitting-{sitting}.edl"


def cards(plan: Plan, format: SignalFormat) -> Iterator[tuple[str, Frame]]:
    """Each card's file name and picture."""
    votes = range(1, max(map(len, plan.sittings.values())) + 1)
    texts = {"grey.png": "", "a.png": "A", "b.png": "B"} | {
        _vote_card(vote): f"Vote {vote}" for vote in votes
    }
    size_px = min(format.height, format.width) * _LETTER_HEIGHT
    for name, text in texts.items():
        canvas = Canvas(format, EVP.grey)
        draw_text(canvas.codes, text, format.width / 2, format.height / 2, size_px, format.black_code)
        yield name, canvas.frame()


def playlist(showings: Sequence[Showing], footage: Path, folder: Path) -> bytes:
    """An mpv EDL, kept in `folder`, of clips named from `footage`.

    A plain playlist cannot give each still its own time, and pauses between files. An EDL is one timeline.
    """
    lines = ["# mpv EDL v0", "!no_chapters"]
    for vote, showing in enumerate(showings, 1):
        cell = showing.cell
        for card, clip in (("grey.png", cell.source), ("a.png", cell.a.file), ("b.png", cell.b.file)):
            lines += [
                _segment(f"{CARDS_FOLDER}/{card}", CARD_S),
                _segment(_reach(footage, clip, folder), CLIP_S),
            ]
        lines.append(_segment(f"{CARDS_FOLDER}/{_vote_card(vote)}", VOTE_S))
    # A still lasts until the next picture, so the last "Vote" card needs one after it.
    lines.append(_segment(f"{CARDS_FOLDER}/grey.png", CARD_S))
    return "".join(f"{line}\n" for line in lines).encode()


def _vote_card(vote: int) -> str:
    return f"vote-{vote:02}.png"


def _reach(footage: Path, name: str, folder: Path) -> str:
    """A relative name stays relative, so that plan and clips can be copied to the player together."""
    if Path(name).is_absolute():
        return name
    return reach(footage.resolve() / name, folder)


def _segment(file: str, length_s: float) -> str:
    # %N% quotes the N bytes after it, so a name may hold commas.
    return f"%{len(file.encode())}%{file},0,{length_s:g}"
