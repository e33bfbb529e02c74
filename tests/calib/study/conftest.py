import copy
import shutil

import pytest

from tests.calib.labs import not_passed
from tests.calib.study.whole import STEPS, WholeTest, quickly


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    """A sound test as it stands before a step. Each is made once, from the one before."""
    made = {}

    def before(step, inside):
        if (step, inside) not in made:
            folder, place = tmp_path_factory.mktemp(step) / "test", (*STEPS, "end").index(step)
            if place == 0:
                made[step, inside] = WholeTest(folder, inside=inside)
            else:
                made[step, inside] = copied(before(STEPS[place - 1], inside), folder)
                with quickly():
                    result = made[step, inside].step(STEPS[place - 1])
                assert not_passed(result.get("checks", ())) == {}
        return made[step, inside]

    return before


def copied(test, folder):
    shutil.copytree(test.folder, folder)
    twin = copy.deepcopy(test)
    twin.folder = folder
    return twin


@pytest.fixture
def before(prepared, tmp_path):
    """Call it for a copy of a sound test, in a study unless `inside` is false."""
    return lambda step, inside=True: copied(prepared(step, inside), tmp_path / f"{step}-{inside}")


@pytest.fixture
def no_pages():
    with quickly():
        yield
