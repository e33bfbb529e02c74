"""A command of calib that the page has started. It has a process of its own, as it would in a terminal."""

import json
import os
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from calib.console.actions import Action
from calib.console.offers import Values
from calib.console.wire import MARK, STOP, VARIABLE
from calib.console.wording import in_the_pages_words
from calib.errors import InputError
from calib.web.listening import new_token

_LOG_LINES, _MOST_OUTPUT_CHARACTERS = 200, 100_000
_PATIENCE_S = 10.0
"""For a command to stop by itself, before it is ended."""
_ENDINGS = {0: "done", 1: "fail", 2: "refused", 3: "incomplete", 4: "fault"}


class Job:
    def __init__(self, root: Path, action: Action, values: Values, words: Sequence[str]) -> None:
        self.action, self._values, self._id = action, values, new_token()
        self._parts: dict[str, Any] = {}
        self._log: deque[str] = deque(maxlen=_LOG_LINES)
        self._output = ""
        self._stopping: threading.Timer | None = None
        self._lock = threading.Lock()
        # -P keeps the study's folder off Python's path. Ctrl+C is for the console, which then stops the job.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "calib", *words],
            cwd=root,
            env=os.environ | {VARIABLE: "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        )
        self._readers = [threading.Thread(target=read, daemon=True) for read in (self._hear, self._collect)]
        for reader in self._readers:
            reader.start()

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None or any(reader.is_alive() for reader in self._readers)

    def answer(self, job_id: str, number: int, answer: str) -> None:
        with self._lock:
            question = self._parts.get("question")
            if job_id != self._id or not self.is_running or not question or question["number"] != number:
                raise InputError("That question has been answered already.")
            if question["typed"] is None and answer not in dict(question["options"]):
                raise InputError("That is not one of the answers.")
            self._parts["question"] = None
            self._send({"question": number, "answer": answer})

    def stop(self, job_id: str | None = None) -> None:
        """As Ctrl+C would: what was recorded is kept."""
        with self._lock:
            if job_id in (None, self._id) and self.is_running and not self._stopping:
                self._stopping = threading.Timer(_PATIENCE_S, self._process.terminate)
                self._stopping.daemon = True
                self._stopping.start()
                self._send(STOP)

    def close(self) -> None:
        self.stop()
        end_s = time.monotonic() + 2 * _PATIENCE_S
        while self.is_running and time.monotonic() < end_s:
            time.sleep(0.05)
        self._process.kill()

    def view(self) -> dict[str, Any]:
        is_running = self.is_running
        with self._lock:
            view: dict[str, Any] = dict(self._parts, log=list(self._log), output=self._output)
        view |= {"id": self._id, "action": self.action.id, "step": self.action.step}
        view |= {"title": self.action.label, "values": self._values, "stopping": bool(self._stopping)}
        if is_running:
            return view | {"ending": None}
        ending = _ENDINGS.get(self._process.returncode, "stopped" if self._was_stopped else "fault")
        failure = view.get("failure")
        if not failure and ending in ("refused", "fault"):
            last = (
                view["log"][-1].removeprefix("Error: ") if view["log"] else "The command ended unexpectedly."
            )
            failure = {"message": last, "ways": []}
        if failure:
            ways = list(filter(None, map(self._as_values, failure["ways"])))
            failure = {"message": in_the_pages_words(failure["message"], self.action), "ways": ways}
        return view | {"ending": ending, "question": None, "failure": failure}

    @property
    def _was_stopped(self) -> bool:
        return bool(self._stopping) or self._process.returncode == 128 + 2

    def _as_values(self, way: dict[str, Any]) -> dict[str, Any] | None:
        """An `Advice`, as a change to the form. None if the form has no such fields."""
        fields, name = {f"--{each.name}": each for each in self.action.fields}, None
        values: dict[str, str] = {}
        for word in way["words"]:
            if word in fields:
                field = fields[word]
                name, is_set = field.name, field.kind == "switch" and not way["removes"]
                kept = self._values.get(name, "") if field.kind == "lines" and not way["removes"] else ""
                values.setdefault(name, "yes" if is_set else kept)
            elif word.startswith("--") or name is None:
                return None
            elif way["complete"]:
                values[name] = f"{values[name]}\n{word}".strip()
        said = (f"{fields[f'--{name}'].label}: {value or 'leave it out'}" for name, value in values.items())
        return {"label": "; ".join(said).replace("\n", ", "), "values": values, "complete": way["complete"]}

    def _reworded(self, parts: dict[str, Any]) -> dict[str, Any]:
        if question := parts.get("question"):
            question["lines"] = [in_the_pages_words(line, self.action) for line in question["lines"]]
            question["options"] = [(key, in_the_pages_words(label)) for key, label in question["options"]]
        return parts

    def _send(self, message: dict[str, Any]) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # it has just ended
            print(json.dumps(message), file=self._process.stdin, flush=True)

    def _hear(self) -> None:
        assert self._process.stderr and self._process.stdin
        with self._process.stderr as lines:
            for line in lines:
                with self._lock:
                    if line.startswith(MARK):
                        with suppress(ValueError):  # cut short by a kill
                            self._parts |= self._reworded(json.loads(line.removeprefix(MARK)))
                    elif line.strip() and not line.startswith("["):  # a terminal's keys are buttons here
                        self._log.append(in_the_pages_words(line.rstrip(), self.action))
        with self._lock, suppress(OSError):
            self._process.stdin.close()

    def _collect(self) -> None:
        assert self._process.stdout
        with self._process.stdout as output:
            self._output = output.read()[-_MOST_OUTPUT_CHARACTERS:]
