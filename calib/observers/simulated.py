"""A whole panel of simulated observers, put through the real procedure with no screen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.lab.model import Lab
from calib.observers import model_eyes
from calib.observers.display_model import photometry_for
from calib.observers.person import Person
from calib.observers.plan import Plan, choose_seat, needs_of, screening_header
from calib.observers.procedure import Observer, Response, Setting, Trial, VisionTest, observed
from calib.observers.results import assess_screening, in_order
from calib.observers.session import run_tests
from calib.observers.stereo import normal_observer
from calib.runs.record import Record, RecordWriter
from calib.standards.profile import Profile
from patterns import SignalFormat

__all__ = ["rehearsal_panel", "simulate_panel"]

_STEREO_FIELD_DEG = 7.5
_BLURRED, _COLOUR_BLIND = 4, 11
"""The candidates, by number, who should fail."""


@dataclass
class _SimulatedSitter:
    logmar: float
    vision: model_eyes.ColourVision | None
    rng: np.random.Generator
    _observer: Observer | None = None

    def begin(self, test: VisionTest, setting: Setting) -> None:
        if test.stereo:
            self._observer = normal_observer(setting, self.rng)
        elif test.id == "acuity":
            self._observer = model_eyes.ring_reader(setting, self.logmar, self.rng)
        else:
            self._observer = model_eyes.plate_reader(setting, self.rng, self.vision)

    def respond(self, trial: Trial) -> Response:
        assert self._observer is not None
        return observed(trial, self._observer)

    def feedback(self, response: Response) -> None:
        """A simulated observer has nothing to learn."""

    def accepts_stereo(self) -> bool:
        return True


def simulate_panel(
    lab: Lab, profile: Profile, *, seed: int = 0, observers: int | None = None, also: Sequence[str] = ()
) -> list[Record]:
    """Screen `observers` candidates, and return their records. `also` adds tests to the profile's.

    By default there are three more than the profile needs, and more still if too few pass.
    Candidate 4 has an acuity of 0.4 logMAR and candidate 11 is a deuteranope. The rest see normally.
    """
    needs = needs_of(profile)
    records: list[Record] = []
    passed = 0
    while len(records) < (observers or needs.least + 3) or (
        observers is None and 0 < passed < needs.least and len(records) < 2 * needs.least
    ):
        records.append(_screen(lab, profile, len(records) + 1, seed, also, "S"))
        passed += assess_screening(records[-1]).verdict == "pass"
    return records


def rehearsal_panel(lab: Lab, profile: Profile, count: int, seed: int = 0) -> list[Record]:
    """The records of P01 and on, who all see normally."""
    return [_screen(lab, profile, number, seed, (), "P", impaired=False) for number in range(1, count + 1)]


def _screen(
    lab: Lab,
    profile: Profile,
    number: int,
    seed: int,
    also: Sequence[str],
    letter: str,
    *,
    impaired: bool = True,
) -> Record:
    rng = np.random.default_rng([seed, number])
    needs = needs_of(profile)
    person = _person(f"{letter}{number:02}", needs.experts, rng)
    photometry, note = photometry_for(lab.display)
    # The middle of the screen, in anaglyph, holds the deciding charts whole and is quickest to draw.
    tests = tuple(in_order([*needs.tests, *also]))
    plan = Plan(lab, tests, choose_seat(lab, None, None), int(rng.integers(2**32)), photometry, "anaglyph")
    flat, stereo = plan.settings(SignalFormat(*lab.display.resolution, levels=lab.display.levels))
    flat, stereo = model_eyes.centre_of(flat), model_eyes.centre_of(stereo, _STEREO_FIELD_DEG)
    logmar = 0.4 if impaired and number == _BLURRED else min(float(rng.normal(-0.08, 0.05)), 0.0)
    sitter = _SimulatedSitter(
        logmar, model_eyes.deuteranope if impaired and number == _COLOUR_BLIND else None, rng
    )
    header = screening_header(lab, profile, person, plan.tests, notes=[note], simulated=True, seed=plan.seed)
    with RecordWriter.in_memory(header) as writer:
        run_tests(plan.tests, flat, stereo, sitter, writer.add)
        return writer.record


def _person(observer_id: str, expert: bool, rng: np.random.Generator) -> Person:
    def one_of(words: Sequence[str]) -> str:
        return str(rng.choice(words))

    return Person(
        observer_id,
        one_of(("20-29", "20-29", "30-39", "40-49")),
        one_of(("female", "male")),
        "video engineer" if expert else one_of(("student", "office worker", "teacher")),
        "expert" if expert else "non-expert",
        one_of(("none", "none", "glasses", "contact lenses")),
    )
