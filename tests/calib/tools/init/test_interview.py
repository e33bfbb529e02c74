import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.errors import InputError
from calib.lab.model import Lab
from calib.tools.init.edid import Edid
from calib.tools.init.interview import Dialogue, choose_display
from calib.tools.init.template import lab_text

FIRST = Edid("DEL", "First", "", (1920, 1080), None, None)
SECOND = Edid("ENC", "Second", "", (1920, 1200), None, None)


def answering(*answers):
    pending = iter(answers)
    return Dialogue(lambda _: next(pending, None), lambda _: None)


def text_for(name):
    display = {"diagonal_in": 55, "resolution": [1920, 1080]}
    return lab_text(
        {
            "profile": "bt500-lab",
            "lab": {"name": name},
            "display": display,
            "seats": [],
            "declarations": {"pluge_set": None},
        },
        None,
    )


def test_one_of_several_displays_is_never_guessed():
    assert choose_display([FIRST], None, answering()) is FIRST
    assert choose_display([FIRST, SECOND], None, answering()) is None
    assert choose_display([FIRST, SECOND], None, answering("", "3", "2")) is SECOND
    assert choose_display([FIRST], 0, answering()) is None
    with pytest.raises(InputError, match="--display"):
        choose_display([FIRST], 2, answering())


@given(st.text(st.characters(codec="utf-8") | st.sampled_from(' #"\\$=\n'), min_size=1))
def test_any_name_stays_one_value(name):
    assert tomllib.loads(text_for(name))["lab"] == {"name": name}


def test_every_commented_key_is_one_that_the_lab_file_knows():
    opened = re.sub(r"(?m)^# (\w+) =.*", r"\1 = 1", re.sub(r"(?m)^# \[", "[", text_for("Room")))
    with pytest.raises(ValueError, match="validation error") as refused:
        Lab.model_validate(tomllib.loads(opened))
    assert "illuminance_lx = 1" in opened
    assert not [error for error in refused.value.errors() if error["type"] == "extra_forbidden"]
