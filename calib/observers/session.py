"""One observer's screening: the order of the tests, and the entries that it leaves in the record."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Protocol

from calib.errors import InputError
from calib.observers.catalogue import vision_test
from calib.observers.entries import Answered, Begun, DiscomfortNotice, Ended, Finished, OfTest, Skipped
from calib.observers.procedure import CannotDrawError, Response, Setting, Trial, VisionTest, conduct
from calib.observers.stereo import EYE_CHECK
from calib.runs.entries import RecordEntry

Log = Callable[[RecordEntry], None]
_RunTest = Callable[[VisionTest, Setting], list[Response] | None]


class Sitter(Protocol):
    """Whoever is in the seat. Any method may raise KeyboardInterrupt, to abort."""

    def begin(self, test: VisionTest, setting: Setting) -> None: ...

    def respond(self, trial: Trial) -> Response: ...

    def feedback(self, response: Response) -> None:
        """Say how a practice trial went."""

    def accepts_stereo(self) -> bool:
        """Give the notice that 3D may cause discomfort, and ask whether to go on."""


def run_tests(
    test_ids: Sequence[str],
    flat: Setting,
    stereo: Setting,
    sitter: Sitter,
    log: Log,
    earlier: Sequence[OfTest] = (),
) -> None:
    """Run the flat tests, then the stereo ones. The record gets its `end` only if nothing stops them.

    The answers among the `earlier` entries stand, and are not asked for again.
    """
    tests = [vision_test(test_id) for test_id in test_ids]
    run = partial(_run, sitter=sitter, log=log, earlier=earlier)
    for test in tests:
        if not test.stereo:
            run(test, flat)
    if stereo_tests := [test for test in tests if test.stereo]:
        _run_stereo(stereo_tests, stereo, sitter, log, run)
    log(Finished())


def _run_stereo(
    tests: Sequence[VisionTest], setting: Setting, sitter: Sitter, log: Log, run: _RunTest
) -> None:
    def skip_all(reason: str) -> None:
        for test in tests:
            log(Skipped(test=test.id, reason=reason))

    accepted = sitter.accepts_stereo()
    log(DiscomfortNotice(accepted=accepted))
    if not accepted:
        return skip_all("The observer chose not to view 3D.")
    responses = run(EYE_CHECK, setting)
    if responses is None or EYE_CHECK.score(responses, setting).verdict != "pass":
        return skip_all("Not run, since the check of which eye is which did not pass.")
    setting = EYE_CHECK.setting_after(responses, setting)
    for test in tests:
        run(test, setting)
    return None


def _run(
    test: VisionTest, setting: Setting, *, sitter: Sitter, log: Log, earlier: Sequence[OfTest]
) -> list[Response] | None:
    try:
        next(test.trials(setting), None)
    except CannotDrawError as error:
        log(Skipped(test=test.id, reason=str(error)))
        return None
    own = [entry for entry in earlier if entry.test == test.id]
    begun = next((entry for entry in own if isinstance(entry, Begun)), None)
    if begun is None:
        log(Begun.under(test.id, setting))
    elif begun.loaded() != setting:
        raise InputError(
            f"{test.title} was begun with other settings, so it cannot be resumed. Give the same options as "
            "then, or start a new screening with another --out."
        )
    # The trials are a function of the seed and the answers, so the same answers lead to the same place.
    given = deque(entry.response for entry in own if isinstance(entry, Answered))
    unread: tuple[str, ...] = ()

    def respond(trial: Trial) -> Response:
        nonlocal unread
        instructions, unread = trial.instructions or unread, ()
        if given:
            unread = instructions
            return given.popleft()
        return _logged_response(test, sitter, log, replace(trial, instructions=instructions))

    sitter.begin(test, setting)
    responses = conduct(test, setting, respond)
    if not any(isinstance(entry, Ended) for entry in own):
        log(Ended(test=test.id, responses=len(responses)))
    return responses


def _logged_response(test: VisionTest, sitter: Sitter, log: Log, trial: Trial) -> Response:
    response = sitter.respond(trial)
    log(Answered(test=test.id, **asdict(response)))
    if trial.practice and trial.correct is not None:
        sitter.feedback(response)
    return response
