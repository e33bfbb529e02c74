"""Runs `calib` in a fork of a process that has already imported it: the imports are most of a short command.

Each command still has its own process, streams, folder, environment and exit status.
"""

import atexit
import contextlib
import functools
import gc
import importlib
import json
import os
import pkgutil
import select
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

_STREAMS = ("stdin", "stdout", "stderr")
_LATE_LIBRARIES = ("scipy.stats", "scipy.optimize", "scipy.interpolate", "rich.table", "pypdf", "openpyxl")


def run_forked(arguments, cwd, env, stdin, timeout_s):
    """What `subprocess.run` would return."""
    server = _server()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "stdin").write_text(stdin, encoding="utf-8")
        request = {"arguments": arguments, "cwd": str(Path(cwd or ".").absolute()), "env": env}
        server.stdin.write(json.dumps(request | {"streams": folder}).encode() + b"\n")
        process_id = int(server.stdout.readline())
        ended = False
        try:
            ended = bool(select.select([server.stdout], [], [], timeout_s)[0])
        finally:
            if not ended:
                os.kill(process_id, signal.SIGKILL)
            status = int(server.stdout.readline())
        printed, said = (Path(folder, name).read_text(encoding="utf-8") for name in _STREAMS[1:])
    if not ended:
        raise subprocess.TimeoutExpired(arguments, timeout_s, printed, said)
    return subprocess.CompletedProcess(arguments, status, printed, said)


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
        if (process_id := os.fork()) == 0:
            return json.loads(line)
        print(process_id, flush=True)
        print(os.waitstatus_to_exitcode(os.waitpid(process_id, 0)[1]), flush=True)
    os._exit(0)


def _become_the_command(request):
    for number, name in enumerate(_STREAMS):
        opened = os.open(Path(request["streams"], name), os.O_WRONLY | os.O_CREAT if number else os.O_RDONLY)
        os.dup2(opened, number)
        os.close(opened)
    os.chdir(request["cwd"])
    os.environ.clear()
    os.environ.update(request["env"])
    sys.argv = ["calib", *request["arguments"]]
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
