import contextlib
import http.client
import json
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import pytest

from calib.console.desk import Desk
from calib.console.site import ConsoleSite
from calib.study.creation import create_study
from calib.web.listening import address_of, listen_on
from calib.web.serving import served
from tests.calib.labs import EXAMPLE
from tests.patterns.xserver import eventually


class Client:
    """Asks as the page does."""

    def __init__(self, address, desk):
        self.address, self.desk = urlsplit(address), desk

    def raw(self, path, body=None, **headers):
        """`path` is from the top, if it begins with a slash."""
        whole = path if path.startswith("/") else f"{self.address.path}/{path}"
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        with contextlib.closing(http.client.HTTPConnection(self.address.netloc, timeout=120)) as connection:
            named = {name.replace("_", "-"): value for name, value in headers.items()}
            connection.request("GET" if body is None else "POST", whole, data, named)
            reply = connection.getresponse()
            reply.body = reply.read()
            return reply

    def ask(self, path, body=None, **headers):
        reply = self.raw(path, body, **headers)
        assert reply.status == 200, reply.body
        return json.loads(reply.body)

    def start(self, action, **values):
        named = {name.removesuffix("_").replace("_", "-"): value for name, value in values.items()}
        return self.ask("command", {"do": "start", "action": action, "values": named})

    def drop(self, action, field, name, data):
        return self.ask(f"drop?{urlencode({'action': action, 'field': field, 'name': name})}", data)

    @property
    def job(self):
        return self.ask("news")["job"]

    def until(self, holds):
        eventually(lambda: holds(job := self.job) or job["ending"])
        job = self.job
        assert holds(job), job
        return job

    def ended(self):
        return self.until(lambda job: job["ending"])

    def question(self, words):
        def asks(job):
            return words in " ".join((job.get("question") or {}).get("lines", ()))

        return self.until(asks)

    def answer(self, job, answer):
        fields = {"job": job["id"], "question": job["question"]["number"], "answer": answer}
        return self.ask("command", {"do": "answer"} | fields)

    def step(self, name):
        return next(step for step in self.ask("study")["study"]["steps"] if step["id"] == name)


@contextlib.contextmanager
def console_here():
    with listen_on(None, "") as listener, contextlib.closing(Desk(Path())) as desk:
        site = ConsoleSite(desk, address_of(listener))
        with served(site.app, listener):
            yield Client(site.address, desk)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    monkeypatch.chdir(tmp_path / "study")
    monkeypatch.delenv("DISPLAY", raising=False)
    return tmp_path / "study"


@pytest.fixture
def client(folder):
    """Of a study with the example lab, and no run."""
    (folder / "lab.toml").write_bytes(EXAMPLE.read_bytes())
    create_study(folder)
    with console_here() as made:
        yield made
