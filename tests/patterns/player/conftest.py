import pytest

from tests.support import require, start_xvfb


@pytest.fixture(scope="module")
def small_server():
    require("mpv")
    with start_xvfb(320, 180) as name:
        yield name


@pytest.fixture
def display(small_server, monkeypatch):
    monkeypatch.setenv("DISPLAY", small_server)
    return small_server


@pytest.fixture
def config(tmp_path):
    """Call with the lines of an mpv.conf; returns its path."""

    def write(*lines, name="mpv.conf"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return write
