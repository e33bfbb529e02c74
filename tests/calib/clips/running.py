"""The two commands, run in this process."""

import contextlib
import io
import json
import tempfile
from pathlib import Path

from calib.cli import app
from calib.clips.measuring import describe
from calib.clips.reading import Clip
from calib.clips.signal import DEFAULT_DISPLAYS


def measures(path, stated=None, **options):
    clip = Clip(path, stated)
    return describe(clip, DEFAULT_DISPLAYS.get(clip.facts.transfer), lambda *_: None, **options)


def result(*args):
    """The JSON. Unless the arguments name a folder, the run is thrown away."""
    printed = io.StringIO()
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(printed):
        out = [] if "--out" in args else ["--out", scratch]
        app([*map(str, args), *out, "--json"], standalone_mode=False)
    return json.loads(printed.getvalue())


def checks(found, file=None):
    """By id, for the last clip or for the one named."""
    name = Path(file or found["checks"][-1]["file"]).name
    return {check["id"]: check for check in found["checks"] if Path(check["file"]).name == name}


def failed(found, file=None):
    """The required checks that have not passed, and what they found."""
    own = checks(found, file).values()
    return {check["id"]: check["found"] for check in own if check["required"] and check["verdict"] != "pass"}


def write_lab(folder, display="refresh_hz = 50", more="", size="96x64", diagonal_in=24):
    path = folder / "lab.toml"
    path.write_text(f'[display]\ndiagonal_in = {diagonal_in}\nresolution = "{size}"\n{display}\n{more}')
    return path
