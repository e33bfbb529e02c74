"""The score sheets: a page for the training, and one for each sitting."""

from calib.votes.evp.cells import TRAINING, Plan
from calib.votes.evp.key import plan_id
from reports import Blanks, Block, Boxes, Document, Heading, PageBreak, Paper, Paragraph, Table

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
