"""A record of clips that do not exist, for the demo. It needs no files, and not the `video` extra."""

import base64
import hashlib
import io
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from calib.clips.entries import Described
from calib.clips.facts import ClipFacts
from calib.clips.limits import limits_for
from calib.clips.result import KIND
from calib.clips.signal import DEFAULT_DISPLAYS
from calib.lab.model import Lab
from calib.runs.record import Record, RecordWriter, new_header

_RATE_HZ = 30.0


def simulated_sha256(name: str) -> str:
    return hashlib.sha256(f"simulated {name}".encode()).hexdigest()


def simulate_clips(
    folder: Path, sources: Mapping[str, str | None], lab: Lab | None = None, duration_s: float = 10.0
) -> Record:
    """Write a record in `folder`. `sources` gives each clip's source, or None for a source."""
    made_from = {source: None for source in sources.values() if source} | dict(sources)
    listed = [
        {"file": name} | ({"source": one} if one not in (None, name) else {})
        for name, one in made_from.items()
    ]
    refresh_hz = (lab.display.refresh_hz if lab else None) or 2 * _RATE_HZ
    header = new_header(
        KIND,
        simulated=True,
        clips=listed,
        limits=limits_for(lab),
        refresh={"hz": refresh_hz, "origin": "simulated"},
        qualification=None,
        **({"lab": lab.dump()} if lab else {}),
    )
    facts = _facts(lab, refresh_hz / max(round(refresh_hz / _RATE_HZ), 1), duration_s)
    with RecordWriter.create(folder, header) as writer:
        writer.add(*(Described(**_measures(name, one or name, facts)) for name, one in made_from.items()))
        return writer.record


def _facts(lab: Lab | None, rate_hz: float, duration_s: float) -> ClipFacts:
    width, height = lab.picture_resolution if lab else (1920, 1080)
    transfer: Any = lab.display.transfer if lab and lab.display.hdr else "sdr"
    gamut, bits = lab.display.signal_gamut if lab else "bt709", 8 if transfer == "sdr" else 10
    tags = {
        "range": "limited",
        "transfer": "bt709" if bits == 8 else transfer,
        "primaries": gamut,
        "matrix": gamut,
    }
    frames = max(round(duration_s * rate_hz), 2)
    return ClipFacts(width, height, frames, rate_hz, bits, "limited", transfer, "simulated", "yuv420p", tags)


def _measures(name: str, source: str, facts: ClipFacts) -> dict[str, Any]:
    scene, own = (np.random.default_rng(int(simulated_sha256(one)[:8], 16)) for one in (source, name))
    time = np.linspace(0, 1, facts.frames)
    kept = 1.0 if name == source else own.uniform(0.7, 0.98)
    si, ti = (
        kept
        * scene.uniform(*span)
        * (1 + 0.15 * np.sin(2 * np.pi * (scene.uniform(0.5, 2) * time + scene.random())))
        for span in ((30, 110), (5, 35))
    )
    ti[0] = 0
    series = {"si": si, "ti": ti, "p910_si": 0.52 * si, "p910_ti": 0.48 * ti, "mean_change": 0 * time}
    series |= {"mean": 0 * time + 120, "spread": 0 * time + 50, "lit": 0 * time + 1, "block_change": ti / 2}
    codes = np.arange(256)
    display = DEFAULT_DISPLAYS.get(facts.transfer)
    return {
        "file": name,
        "origin": "simulated",
        "sha256": simulated_sha256(name),
        "facts": asdict(facts),
        "display": display and asdict(display),
        "series": {key: values.round(2).tolist() for key, values in series.items()},
        "codes": list(facts.black_and_white),
        "histogram": np.maximum(110 - np.abs(codes - 125), 0).tolist(),
        "codes_used": 219 * 2 ** (facts.bits - 8),
        "field_leads": [],
        "uneven_frames": 0,
        "stereo": None,
        "thumbnail": _thumbnail(scene),
    }


def _thumbnail(scene: np.random.Generator) -> str:
    from PIL import Image

    data = io.BytesIO()
    colours = Image.fromarray(scene.integers(50, 220, (3, 4, 3), np.uint8))
    colours.resize((64, 36), Image.Resampling.BICUBIC).save(data, "JPEG")
    return base64.b64encode(data.getvalue()).decode()
