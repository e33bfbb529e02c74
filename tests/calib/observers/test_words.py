import numpy as np
import pytest

from calib.errors import EquipmentError, InputError
from calib.observers.catalogue import TEST_IDS, vision_test
from calib.observers.procedure import Choice, Response, conduct
from calib.observers.words import GAP, LANGUAGES, words_in
from calib.sessions import words as of_sessions
from tests.calib.observers.stereo.viewers import HD
from tests.support import missing


def sentences():
    """What the tests say to observers who answer in different ways."""
    said = set()
    for test in map(vision_test, (*TEST_IDS, "eye-check")):
        for seed in range(12):
            rng = np.random.default_rng(seed)

            def respond(trial, rng=rng):
                said.update(trial.instructions, trial.prompt.split(GAP))
                question = trial.question
                answer = str(rng.choice(question.options)) if isinstance(question, Choice) else 1.0
                return Response(trial.facts, trial.correct, answer, trial.practice)

            conduct(test, HD, respond)
    return said


def test_screening_has_the_languages_of_sessions():
    assert set(LANGUAGES) == set(of_sessions.LANGUAGES)
    with pytest.raises(InputError, match="--language zh"):
        words_in("Klingon")


@pytest.mark.parametrize("language", ["zh", "Russian"])
def test_every_instruction_and_prompt_is_translated_and_marked(language):
    try:
        words = words_in(language)
    except EquipmentError as error:
        missing(str(error))
    assert [each for each in sentences() if not words.phrase(each)] == []
    assert "2.05" in words(
        "Sit with your eyes 2.05 m from the centre of the screen. Stay at that distance throughout."
    )
    assert "language model" in words.notes[0]
