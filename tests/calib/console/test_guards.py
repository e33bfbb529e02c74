"""Each guard of the console refuses."""

import inspect
import os
from pathlib import Path

import pytest
import typer

from calib import cli
from calib.console.actions import ACTIONS
from calib.console.site import BURST, MOST_BODY_BYTES
from calib.console.study_files import MOST_DROPPED_BYTES
from calib.runs.record import RecordWriter, new_header
from calib.sessions.voting.seats import seat_links
from calib.web.listening import listen_on

WAYS_IN = ("console", "page/console.js", "page/regular.ttf", "console/news", "console/study", "console/lab")
STOP = {"do": "stop", "job": ""}


def test_every_request_needs_the_token_and_a_seats_will_not_do(client, tmp_path):
    own = client.address.path.split("/")[1]
    with listen_on(None, "") as listener:
        links = seat_links(listener, ["P01"], tmp_path)
    assert client.address.hostname == "127.0.0.1"
    for way in WAYS_IN:
        assert client.raw(f"/{own}/{way}").status == 200
        for token in (own[:-1], links.seat_tokens["P01"], links.operator_token):
            assert client.raw(f"/{token}/{way}").status == 404
        assert client.raw(f"/{way}").status == 404
    for way in ("command", "preview", "drop"):
        assert client.raw(f"/{links.seat_tokens['P01']}/console/{way}", STOP).status == 404


def test_another_host_or_origin_is_refused(client):
    port, own = client.address.port, f"http://{client.address.netloc}"
    assert client.raw("command", STOP, Origin=own).status == 200
    assert client.raw("news", Host=f"localhost:{port}").status == 200
    for host in (f"other.invalid:{port}", "127.0.0.1", f"127.0.0.1:{port + 1}"):
        assert client.raw("news", Host=host).status == 403
    for origin in ("http://other.invalid", "null", f"http://127.0.0.1:{port + 1}", f"{own}.other.invalid"):
        assert client.raw("command", STOP, Origin=origin).status == 403


def test_nothing_is_loaded_from_elsewhere(client):
    reply = client.raw(client.address.path)
    assert reply.headers["Content-Security-Policy"].startswith("default-src 'self';")
    assert b"//" not in reply.body


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_no_file_is_served_from_outside_the_study_nor_a_setting(client, folder):
    for path in (folder.parent / "outside.csv", folder / "own.csv", folder / ".calib/hidden.csv"):
        path.parent.mkdir(exist_ok=True)
        path.write_text("text")
    (folder / "link.csv").symlink_to(folder.parent / "outside.csv")
    (folder / "settings.csv").symlink_to(folder / "study.toml")
    names = ("../outside.csv", "..%2Foutside.csv", f"{folder.parent}/outside.csv", "link.csv", "settings.csv")
    for name in (*names, "study.toml", ".calib/hidden.csv", "own.csv%00", "x" * 5000):
        assert client.raw(f"file/{name}").status == 404, name
        assert "no such file" in client.start("check", readings=name[:4000])["refused"]
    assert client.job is None


@pytest.mark.parametrize(
    ("action", "values", "words"),
    [
        ("qualify", {"meter": "argyll,program=true"}, "the setting"),
        ("qualify", {"meter": "argyll: PROGRAM = true"}, "the setting"),
        ("qualify", {"meter": "manual", "room_meter": "argyll,program=true"}, "the setting"),
        ("qualify", {"meter": "pr655:loop://"}, "not a serial port"),
        ("qualify", {"meter": "pr655:/dev/tty1/../../tmp/file"}, "not a serial port"),
        ("qualify", {"meter": "manual", "player_config": "mpv.conf"}, "does not take"),
        ("qualify", {"meter": "manual", "correction": "study.toml"}, "no such file"),
        ("screen", {"language": "../words.toml"}, "not one of the choices"),
        ("doctor", {}, "cannot be done"),
        ("qualify", {}, "this is needed"),
    ],
)
def test_a_request_names_no_program_and_no_other_option(client, action, values, words):
    assert words in client.start(action, **values)["refused"]
    assert client.job is None


def test_each_field_is_an_option_of_its_command_and_only_a_checked_one_is_a_path(folder):
    for action in (each for each in ACTIONS if each.command):
        command = typer.main.get_command(cli.app).get_command(None, action.command[0])
        command = command.commands[action.command[1]] if action.command[0] == "session" else command
        options = {name: each for each in command.params for name in (*each.opts, *each.secondary_opts)}
        for field in (each for each in action.fields if not each.is_argument):
            name = options[f"--{field.name}"].name
            hint = inspect.signature(command.callback).parameters[name].annotation
            assert ("Path" in str(hint)) == (field.kind == "file"), field.name
            numbers = [
                kind
                for kind, own in (("count", "int"), ("number", "float"))
                if f"[{own} |" in str(hint) or f"[{own}," in str(hint)
            ]
            assert numbers == [field.kind] * (field.kind in ("count", "number")), field.name


def test_a_value_is_never_read_as_an_option(client):
    client.start("chart", observer="--help", acuity="20/20", colour="pass", dated="2026-01-05")
    job = client.ended()
    assert (job["ending"], "Usage" in job["output"]) == ("refused", False)


def test_a_dropped_file_is_data_and_stays_in_its_folder(client, folder):
    for name in ("study.toml", "mpv.conf", "calib.py", "record.jsonl", "a.csv.lua"):
        assert "not a kind of file" in client.drop("check", "readings", name, b"x")["refused"]
    assert "not a kind of file" in client.drop("check", "sheet", "a.csv", b"x")["refused"]
    assert client.drop("check", "readings", "../../a:b.csv", b"x") == {"name": "imports/a_b.csv"}
    too_large = client.ask("drop?name=a.csv", b"", Content_Length=str(MOST_DROPPED_BYTES + 1))
    assert "Copy this one" in too_large["refused"]
    assert [path.name for path in folder.parent.rglob("*.csv")] == ["a_b.csv"]


def test_a_dropped_list_names_no_clip_outside_the_study_and_the_old_list_is_kept(client, folder):
    for clip in ("../a.mkv", str(folder.parent / "a.mkv")):
        refused = client.drop("clips", "list", "mine.csv", f"clip,source\n{clip},b.mkv\n".encode())["refused"]
        assert refused.startswith("mine.csv names") and "outside the study" in refused
    lists = [f"clip,source\n{clip},b.mkv\n".encode() for clip in ("a.mkv", "c.mkv")]
    assert [client.drop("clips", "list", "mine.csv", each)["name"] for each in lists] == ["clips.csv"] * 2
    assert [Path(name).read_bytes() for name in ("imports/earlier-clips-1.csv", "clips.csv")] == lists


def test_nothing_is_changed_while_a_terminal_writes_a_run(client, folder):
    lab = client.ask("lab")
    with RecordWriter.create(folder / "room/1", new_header("qualification", simulated=True)):
        assert client.ask("news")["busy"] == "room/1"
        for refusal in (
            client.start("qualify", meter="simulated"),
            client.ask("command", {"do": "save", "lab": lab}),
            client.drop("check", "readings", "a.csv", b"x"),
        ):
            assert "terminal is writing room/1" in refusal["refused"]
    assert client.ask("news")["busy"] == ""


def test_a_large_or_senseless_or_endless_request_is_refused(client):
    assert client.raw("command", b" " * (MOST_BODY_BYTES + 1)).status == 413
    for body in (b"[", {"do": "run"}, {"do": "start", "action": ["a"]}):
        assert client.raw("command", body).status == 400
    assert 429 in (client.raw("/guess/console").status for _ in range(20 * BURST))
    assert client.raw("news").status == 200
