"""What tests of every package share: outside tools, an X server and the command line."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.warm_commands import run_forked

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("CALIB_SHARED", ROOT.parent / "shared"))
CALIB = (sys.executable, "-m", "calib")


def missing(what):
    """Skip on a user's machine; in CI nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"CI needs {what}")
    pytest.skip(f"needs {what}")


def require(*programs):
    for program in programs:
        if shutil.which(program) is None:
            missing(f"the program {program}")


def run_calib(*args, cwd=None, env=None, stdin="", timeout_s=600, fresh=False, before=""):
    """Run the real command in a process of its own, with no screen unless `env` names one.

    On Linux that process is forked from one that has done the imports. It is a new Python if `fresh` is
    set, or if `env` holds more than DISPLAY, since Python and the libraries read variables as they start.
    `before` is Python that the process runs first.
    """
    words, env = [str(word) for word in args], env or {}
    inherited = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    environment = inherited | {"PYTHONUTF8": "1"} | env
    if sys.platform == "linux" and not fresh and set(env) <= {"DISPLAY"}:
        done = run_forked(words, cwd, environment, stdin, timeout_s, before)
    else:
        hindered = (sys.executable, "-B", "-c", f"{before}\nfrom calib.cli import main\nmain()")
        done = subprocess.run(
            [*(hindered if before else CALIB), *words],
            cwd=cwd,
            env=environment,
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            timeout=timeout_s,
        )
    assert "Traceback" not in done.stderr, done.stderr
    return done


@contextlib.contextmanager
def start_xvfb(width=1920, height=1080, depth=24, extra=()):
    require("Xvfb")
    reader, writer = os.pipe()
    screen = ["-screen", "0", f"{width}x{height}x{depth}"]
    server = subprocess.Popen(
        ["Xvfb", "-displayfd", str(writer), "-nolisten", "tcp", "-noreset", *screen, *map(str, extra)],
        pass_fds=[writer],
        stderr=subprocess.DEVNULL,
    )
    os.close(writer)
    try:
        with os.fdopen(reader) as announced:
            number = announced.readline().strip()
        assert number, "Xvfb did not start"
        yield f":{number}"
    finally:
        server.terminate()
        server.wait(timeout=20)
