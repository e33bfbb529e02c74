"""These tests drive an installed calib from outside. `.ci/set-ups` names its Python in CALIB_PYTHON."""

import os

import pytest

from tests.set_ups.installed import SCREEN, Installed
from tests.support import start_xvfb

if "CALIB_PYTHON" not in os.environ:
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture(scope="session")
def display(tmp_path_factory):
    with start_xvfb(*SCREEN) as name:
        # Wine's services start with its first program, and keep that one's pipes and X server.
        first = Installed(os.environ["CALIB_PYTHON"], name, tmp_path_factory.mktemp("first"))
        with first.python("-c", "print(flush=True); input()", limit_s=3600) as keeper:
            keeper.stdout.readline()
            yield name


@pytest.fixture
def calib(display, tmp_path):
    """In a folder whose name has spaces and other scripts."""
    (folder := tmp_path / "Prüf raum 实验室 зал").mkdir()
    return Installed(os.environ["CALIB_PYTHON"], display, folder)
