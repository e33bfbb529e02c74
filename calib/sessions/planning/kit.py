"""A plan's folder: the plan, the instructions, the score sheets and the operator's key."""

import json
from itertools import accumulate
from pathlib import Path
from typing import Any

from calib.errors import InputError
from calib.files.tables import csv_bytes
from calib.files.writing import refuse_existing, write_files
from calib.runs.folder import ANOTHER_FOLDER
from calib.sessions.instructions import instructions, sitting_title
from calib.sessions.methods import ROUND_CARD_S, VERSION_LETTERS
from calib.sessions.plan import PLAN_NAME, SessionDesign, SessionPlan, plan_json
from reports import (
    Blanks,
    Block,
    Boxes,
    Document,
    Heading,
    PageBreak,
    Paper,
    Paragraph,
    Rulers,
    Table,
    render_pdf,
)

INSTRUCTIONS_NAME = "instructions.pdf"
SHEETS_NAME = "sheets.pdf"
KEY_NAME = "key.csv"
_LINES_IN_A_ROW = 10  # BT.500-15 Part 2 §A2-4


def refuse_used_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder with --out.")
    refuse_existing(
        (folder / name for name in (PLAN_NAME, KEY_NAME, INSTRUCTIONS_NAME, SHEETS_NAME)), ANOTHER_FOLDER
    )


def write_plan_kit(plan: SessionPlan, folder: Path, paper: Paper) -> tuple[dict[str, Any], list[str]]:
    """Returns the plan as JSON, and warnings about letters that no font has."""
    page, page_warnings = render_pdf(instruction_page(plan, paper))
    on_paper = "paper" in plan.design.method.ways
    sheets, sheet_warnings = render_pdf(voting_sheets(plan, paper)) if on_paper else (b"", [])
    fields = plan_json(plan)
    # A line for each trial: the file can be read, and a large one is still written quickly.
    text = json.dumps(fields).replace('{"number": ', '\n{"number": ') + "\n"
    files = {INSTRUCTIONS_NAME: page, SHEETS_NAME: sheets, KEY_NAME: _key(plan), PLAN_NAME: text.encode()}
    write_files({folder / name: data for name, data in files.items() if data}, ANOTHER_FOLDER)
    return fields, list(dict.fromkeys(page_warnings + sheet_warnings))


def instruction_page(plan: SessionPlan, paper: Paper) -> Document:
    design, words = plan.design, plan.design.words
    rows = words.rows(design.scale)
    scale = Table(
        [words.questions[design.scale.labels]], [["   ".join(filter(None, row))] for row in rows if any(row)]
    )
    blocks: list[Block] = [*map(Paragraph, instructions(design, None)), scale]
    if not plan.orders[0].sittings[0][0].sitting:
        blocks += [Heading(words.phrase("training"), 2), Paragraph(words.phrase("training_note"))]
    return Document(words.phrase("instructions"), blocks, identifier=plan.id, paper=paper)


def voting_sheets(plan: SessionPlan, paper: Paper) -> Document:
    """One set serves every observer. Nothing on it tells a clip, or a dummy from a test trial."""
    design, words = plan.design, plan.design.words
    blocks: list[Block] = []
    for sitting in plan.orders[0].sittings:
        blocks += [
            *([PageBreak()] if blocks else []),
            Heading(sitting_title(design, sitting[0].sitting)),
            Blanks([words.phrase(key) for key in ("observer", "seat", "date")]),
            Paragraph(words.questions[design.scale.labels], "strong"),
            *_places_to_vote(design, [trial.number for trial in sitting]),
        ]
    return Document(words.phrase("score_sheet"), blocks, identifier=plan.id, paper=paper)


def _places_to_vote(design: SessionDesign, numbers: list[int]) -> list[Block]:
    rows, boxes = design.words.rows(design.scale), design.method.boxes
    if design.scale.form == "line":
        parts = [label for _, label in rows]
        return [Rulers(list(map(str, numbers)), parts, boxes, _LINES_IN_A_ROW // len(boxes))]
    legend = "     ".join(f"{number} = {label}".replace(" ", "\xa0") for number, label in rows if label)
    titles = [design.words.phrase("vote", number=number) for number in numbers]
    return [Paragraph(legend), Boxes(titles, boxes, 4 if len(boxes) > 1 else 7)]


def _key(plan: SessionPlan) -> bytes:
    design = plan.design
    width = max(len(trial.clips) for trial in plan.orders[0].trials)
    rows: list[list[object]] = [["observers", "sitting", "trial", "start_s", "purpose", "source"]]
    rows[0] += (
        VERSION_LETTERS[:width]
        if design.method.is_interactive
        else ["clip"]
        if width == 1
        else ["first", "second"]
    )
    if design.method.has_review:
        rows[0][-2:] = ["left", "right", "half"]
    for order in plan.orders:
        who = " ".join(order.observers)
        for sitting in order.sittings:
            starts = accumulate(map(design.trial_s, sitting), initial=0.0)
            rows += [
                [
                    *(who, trial.sitting, trial.number, round(start + ROUND_CARD_S * trial.round, 1)),
                    *(trial.purpose, trial.source, *trial.clips, *filter(None, [trial.half])),
                ]
                for trial, start in zip(sitting, starts, strict=False)
            ]
    return csv_bytes(rows)
