"""The key: which clip each box of each score sheet stands for."""

import hashlib
import json
from pathlib import Path
from typing import Any, get_args

from calib.errors import InputError
from calib.files.text import read_text
from calib.votes.evp.cells import Cell, Clip, Plan, Purpose, Showing

FORMAT = 1
KEY_NAME = "key.json"
MAX_BYTES = 16 * 2**20


def plan_id(plan: Plan) -> str:
    """A short fingerprint, printed on the sheets so that they cannot be read with another plan's key."""
    return "EVP-" + hashlib.sha256(json.dumps(_sittings(plan)).encode()).hexdigest()[:6].upper()


def key_json(plan: Plan) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "kind": "evp-key",
        "plan": plan_id(plan),
        "seed": plan.seed,
        "sittings": _sittings(plan),
    }


def read_key(path: Path) -> Plan:
    """The plan in a key file, or in the folder that holds one."""
    if path.is_dir():
        path /= KEY_NAME
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        key = json.loads(text)
        newer = key["kind"] == "evp-key" and key["format"] > FORMAT
        if not newer:
            sittings = {str(each["sitting"]): tuple(map(_showing, each["cells"])) for each in key["sittings"]}
            plan, stated = Plan(int(key["seed"]), sittings), key["plan"]
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError(
            f"{path}: this is not a key, or it is damaged. Name the {KEY_NAME} that calib evp wrote."
        ) from None
    if newer:
        raise InputError(f"{path}: this key comes from a newer calib. Upgrade calib to read it.")
    if stated != plan_id(plan):
        raise InputError(
            f"{path}: the key was changed after it was written. Restore it, or run calib evp again with "
            f"--seed {plan.seed}."
        )
    return plan


def _sittings(plan: Plan) -> list[dict[str, Any]]:
    def clip(shown: Clip) -> dict[str, Any]:
        return {"clip": shown.file, "quality": float(shown.quality), "condition": shown.condition}

    return [
        {
            "sitting": name,
            "cells": [
                {
                    "vote": vote,
                    "purpose": each.purpose,
                    "source": each.cell.source,
                    "a": clip(each.cell.a),
                    "b": clip(each.cell.b),
                }
                for vote, each in enumerate(showings, 1)
            ],
        }
        for name, showings in plan.sittings.items()
    ]


def _showing(entry: dict[str, Any]) -> Showing:
    a, b = (
        Clip(entry[side]["clip"], float(entry[side]["quality"]), entry[side]["condition"]) for side in "ab"
    )
    if entry["purpose"] not in get_args(Purpose):
        raise ValueError(entry["purpose"])
    return Showing(Cell(entry["source"], a, b), entry["purpose"])
