"""What holds for every kind of run. To add a kind, add a line to ways.py."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from calib.cli import app
from calib.errors import InputError
from calib.runs.finder import find_records
from calib.runs.folder import RunFolder
from calib.runs.join import KINDS, STUDY
from calib.runs.record import read_record
from calib.standards.verdict import EXIT_STATUS
from calib.study.delivery import deliver
from calib.study.registry import judge, kind_of
from calib.study.verification import verify
from tests.calib.runs.ways import WAYS, Way, lay_out
from tests.support import run_calib

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL, a limit on file size, or links")

KILLED_AT_A_SYNC = """
import os, signal
left, sync = {}, os.fsync
def fsync(descriptor):
    global left
    left -= 1
    if not left:
        os.kill(os.getpid(), signal.SIGKILL)
    sync(descriptor)
os.fsync = fsync
"""
ON_A_SMALL_DISK = """
import atexit, io, resource, sys
limits, said, sys.stderr = resource.getrlimit(resource.RLIMIT_FSIZE), sys.stderr, io.StringIO()
@atexit.register
def pass_on():  # the error stream is a file too
    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    print(sys.stderr.getvalue(), file=said, flush=True)
resource.setrlimit(resource.RLIMIT_FSIZE, ({}, limits[1]))
"""


@dataclass
class Finished:
    way: Way
    folder: Path
    status: int
    printed: dict

    @property
    def run(self):
        return self.folder / "run"

    def again(self, out, *more):
        return run_calib(*self.way.command.split(), "--json", "--out", out, *more, cwd=self.folder)

    def hindered(self, script, number, out):
        return run_calib(
            *self.way.command.split(), "--out", out, cwd=self.folder, before=script.format(number)
        )

    def assert_ends_alike(self, done, out):
        assert done.returncode == self.status, done.stderr
        assert {path.name for path in out.iterdir()} == {path.name for path in self.run.iterdir()}
        verdicts = [
            [check["verdict"] for check in r["checks"]] for r in (json.loads(done.stdout), self.printed)
        ]
        assert verdicts[0] == verdicts[1]


@pytest.fixture(scope="module", params=WAYS)
def finished(request, tmp_path_factory):
    way = WAYS[request.param]
    folder = lay_out(tmp_path_factory.mktemp(request.param), way)
    done = run_calib(*way.command.split(), "--json", "--out", "run", cwd=folder)
    assert done.stdout, done.stderr
    return Finished(way, folder, done.returncode, json.loads(done.stdout))


def test_every_kind_is_held_to_the_contract():
    assert {way.kind for way in WAYS.values()} == set(KINDS) - {STUDY}


def test_the_result_has_one_shape_and_follows_from_the_record(finished):
    result = finished.printed
    assert (result["format"], result["kind"]) == (1, finished.way.kind)
    assert finished.status == EXIT_STATUS[result["verdict"]]
    assert isinstance(result["simulated"], bool)
    assert {"profile", "warnings"} <= set(result)
    assert any(check["required"] for check in result["checks"])
    for check in result["checks"]:
        assert {"id", "title", "required", "verdict", "advice"} <= set(check)
        assert check["verdict"] in ("pass", "fail", "not_measured")
        assert result["verdict"] != "pass" or check["verdict"] == "pass" or not check["required"]
    assert json.loads((finished.run / "result.json").read_text()) == result
    assert json.loads(judge(read_record(finished.run)).to_bytes()) == result


def test_its_reports_verify(finished, tmp_path):
    deliver(find_records([finished.run]), tmp_path / "joined.pdf")
    for pdf in (finished.run / "report.pdf", tmp_path / "joined.pdf"):
        found = verify(pdf)
        assert found.consistent, found
    assert verify(finished.run / "report.pdf").reports[0].verdict == finished.printed["verdict"]


def test_no_file_is_replaced(finished, tmp_path, monkeypatch):
    monkeypatch.chdir(finished.folder)
    for number, name in enumerate(sorted(path.name for path in finished.run.iterdir())):
        out = tmp_path / str(number)
        out.mkdir()
        (out / name).write_text("the lab's own\n")
        for resume in ([], ["--resume"])[: 1 + finished.way.resumable]:
            with pytest.raises(InputError):
                app([*finished.way.command.split(), "--out", str(out), *resume], standalone_mode=False)
            assert {path.name: path.read_text() for path in out.iterdir()} == {name: "the lab's own\n"}


@posix_only
def test_it_is_found_once_through_links_at_any_depth(finished, tmp_path):
    deep = tmp_path / "a/b/c/d/e"
    deep.mkdir(parents=True)
    (deep / "linked").symlink_to(finished.run)
    (deep / "loop").symlink_to(tmp_path)
    assert [record.kind for record in find_records([tmp_path, finished.run])] == [finished.way.kind]
    assert len(find_records([tmp_path], finished.way.kind)) == 1
    (deep / "unplugged").symlink_to(tmp_path / "absent")
    with pytest.raises(InputError, match="unplugged: this link leads nowhere"):
        find_records([tmp_path])


@posix_only
def test_after_kill_9_nothing_is_lost_and_the_run_can_be_finished(finished, tmp_path):
    lines = (finished.run / "record.jsonl").read_bytes().count(b"\n")
    # A session's entries reach the disk in batches, so only its first syncs are sure to come.
    sync = 3 if finished.way.kind == "session" else lines // 2 + 1 if finished.way.resumable else 2
    killed = finished.hindered(KILLED_AT_A_SYNC, sync, tmp_path)
    assert killed.returncode == -9
    assert not (tmp_path / "result.json").exists()
    kept = b""
    if finished.way.resumable:
        kept = (tmp_path / "record.jsonl").read_bytes()
        assert judge(read_record(tmp_path)).verdict != "pass"
        kind = kind_of(read_record(tmp_path))
        # On a busy machine, one batch may hold all the rest of a simulated session.
        is_whole = kind.name == "session" and kind.has_finished(read_record(tmp_path))
        with pytest.raises(InputError, match="never overwritten" if is_whole else "command with --resume"):
            RunFolder.claim(kind, tmp_path)
    finished.assert_ends_alike(finished.again(tmp_path, *["--resume"] * finished.way.resumable), tmp_path)
    assert (tmp_path / "record.jsonl").read_bytes().startswith(kept)


@posix_only
@pytest.mark.parametrize("full_at", ["record.jsonl", "report.pdf"])
def test_after_a_full_disk_the_advice_works(finished, tmp_path, full_at):
    room_bytes = 100 if full_at == "record.jsonl" else (finished.run / full_at).stat().st_size - 1000
    stopped = finished.hindered(ON_A_SMALL_DISK, room_bytes, tmp_path)
    assert stopped.returncode == 4, stopped.stderr
    assert "Free some space" in stopped.stderr
    advised = ["--resume"] * ("--resume" in stopped.stderr)
    assert bool(advised) == (finished.way.resumable and full_at == "report.pdf")
    if not advised:
        assert find_records([tmp_path], finished.way.kind) == []
    finished.assert_ends_alike(finished.again(tmp_path, *advised), tmp_path)
