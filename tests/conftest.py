import compileall
import contextlib
import gc
import os
from itertools import chain, groupby, islice

import pytest
from hypothesis import HealthCheck, settings

from tests.support import ROOT, SHARED, missing, start_xvfb

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    max_examples=50,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# The workers fill the cores already. A pool of threads in each would only spin.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# glibc would hand each large array back to the system and fault it in again, which is a sixth of the time.
for variable, size_mib in (("MMAP_THRESHOLD", 32), ("TRIM_THRESHOLD", 256), ("TOP_PAD", 16)):
    os.environ.setdefault(f"MALLOC_{variable}_", str(size_mib * 2**20))
gc.set_threshold(20_000)
_SCREENS = {"xvfb", "room", "browser", "small_server"}
"""The fixtures that start an X server or a browser."""


def pytest_configure(config):
    """Compile the code once, before the workers start. Or each would, and so might every new Python."""
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        for package in ("calib", "instruments", "patterns", "reports"):
            compileall.compile_dir(ROOT / package, quiet=2)


def pytest_xdist_auto_num_workers():
    """More than there are cores, since many tests wait on a window, a player or a serial line."""
    return min((os.cpu_count() or 1) + 3, 8)


def pytest_collection_modifyitems(items):
    """Each worker begins with its share of the files that wait on a screen, so that none is left for last."""
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    files = [list(tests) for _, tests in groupby(items, key=lambda item: item.path)]
    waiting = [tests for tests in files if any(_SCREENS & set(test.fixturenames) for test in tests)]
    others = (test for tests in files if tests not in waiting for test in tests)
    shares = [list(chain(*waiting[worker::workers])) for worker in range(workers)]
    for share in shares:
        share += islice(others, max(0, len(items) // workers - len(share)))
    items[:] = chain(*shares, others)


@pytest.fixture(scope="module", autouse=True)
def _libraries_stay():
    """So that the collector does not search them for garbage again and again."""
    gc.freeze()


@pytest.fixture(scope="session")
def real_data():
    """The folder of real measurement files, EDIDs and votes."""
    folder = SHARED / "data"
    if not folder.is_dir():
        missing("the real data files (set CALIB_SHARED to the folder that holds data/)")
    return folder


@pytest.fixture
def xvfb():
    """Call to start an X server; returns its DISPLAY name."""
    with contextlib.ExitStack() as stack:
        yield lambda *args, **kwargs: stack.enter_context(start_xvfb(*args, **kwargs))
