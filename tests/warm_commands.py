"""Runs `calib` in a fork of a process that has already imported it: the imports are most of a short command.

Each command still has its own process, streams, folder, environment and exit status.
"""

import atexit
import contextlib
import functools
import gc
import importlib
import json
import math
import os
import pkgutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

_ASKING = threading.RLock()
_POLL_S = 0.02
_LATE_LIBRARIES = (
    "scipy.stats",
    "scipy.optimize",
    "scipy.interpolate",
    "rich.table",
    "pypdf",
    "openpyxl",
    "uvicorn",
    "segno",
)


class Forked:
    """A running command, with as much of `subprocess.Popen` as the tests need. Its streams are files.

    `before` is Python for the command's process to run first.
    """

    def __init__(self, arguments, cwd, env, streams, before=""):
        self.args, self.returncode = arguments, None
        place = {
            "cwd": str(Path(cwd or ".").absolute()),
            "streams": [str(Path(each).absolute()) for each in streams],
        }
        self.pid = _ask({"arguments": arguments, "env": env, "before": before} | place)

    def poll(self):
        with _ASKING:
            if self.returncode is None:
                self.returncode = _ask({"poll": self.pid})
        return self.returncode

    def wait(self, timeout=None):
        deadline_s = time.monotonic() + (math.inf if timeout is None else timeout)
        while self.poll() is None:
            if time.monotonic() > deadline_s:
                raise subprocess.TimeoutExpired(self.args, timeout)
            time.sleep(_POLL_S)
        return self.returncode

    def send_signal(self, number):
        with _ASKING:  # the id stays this process's own until it is polled
            if self.returncode is None:
                os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self.wait()


def run_forked(arguments, cwd, env, stdin, timeout_s, before=""):
    """What `subprocess.run` would return."""
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("stdin", "stdout", "stderr")]
        streams[0].write_text(stdin, encoding="utf-8")
        with (
            Forked(arguments, cwd, env, streams, before) as command,
            contextlib.suppress(subprocess.TimeoutExpired),
        ):
            command.wait(timeout_s)
            timeout_s = None
        printed, said = (path.read_text(encoding="utf-8") for path in streams[1:])
    if timeout_s:
        raise subprocess.TimeoutExpired(arguments, timeout_s, printed, said)
    return subprocess.CompletedProcess(arguments, command.returncode, printed, said)


def _ask(request):
    with _ASKING:
        _server().stdin.write(json.dumps(request).encode() + b"\n")
        return json.loads(_server().stdout.readline())


@functools.cache
def _server():
    server = subprocess.Popen(
        [sys.executable, "-X", "utf8", "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
    )
    atexit.register(server.communicate)
    return server


def _import_everything():
    import calib
    from calib.display.colorimetry import colour_science

    gc.disable()
    modules = [found.name for found in pkgutil.walk_packages(calib.__path__, "calib.", lambda _: None)]
    for name in (*modules, *_LATE_LIBRARIES):
        # A module that cannot be imported fails again in the command that needs it, where the test sees it.
        with contextlib.suppress(Exception):
            if name != "calib.__main__":
                importlib.import_module(name)
    colour_science()
    _build_models_and_load_fonts()
    gc.freeze()
    gc.enable()


def _build_models_and_load_fonts():
    """calib leaves both until they are needed, which every fork would then pay for."""
    from pydantic import BaseModel

    from calib import api
    from calib.tools.demo import demo_lab

    models = BaseModel.__subclasses__()
    for model in models:
        models += model.__subclasses__()
        if model.__module__.startswith("calib."):
            model.model_rebuild(raise_errors=False)
    with tempfile.TemporaryDirectory() as folder:
        api.qualify(demo_lab(), "simulated", folder, quick=True)


def _serve():
    """Returns only in a child, with its request."""
    while line := sys.stdin.readline():
        request = json.loads(line)
        if "poll" in request:
            ended, status = os.waitpid(request["poll"], os.WNOHANG)
            answer = os.waitstatus_to_exitcode(status) if ended else None
        elif (answer := os.fork()) == 0:
            return request
        print(json.dumps(answer), flush=True)
    os._exit(0)


def _become_the_command(request):
    for number, path in enumerate(request["streams"]):
        opened = os.open(path, os.O_WRONLY | os.O_CREAT if number else os.O_RDONLY)
        os.dup2(opened, number)
        os.close(opened)
    os.chdir(request["cwd"])
    os.environ.clear()
    os.environ.update(request["env"])
    sys.argv = ["calib", *request["arguments"]]
    exec(request["before"], {})
    from calib.cli import main

    try:
        main()
    except SystemExit as ending:
        if not isinstance(ending.code, int):
            raise
        # Taking the libraries apart again would cost more than many commands do.
        sys.stdout.flush()
        sys.stderr.flush()
        atexit._run_exitfuncs()
        os._exit(ending.code)


if __name__ == "__main__":
    _import_everything()
    _become_the_command(_serve())
