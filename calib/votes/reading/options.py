"""What a user may say about a file of votes, where the file does not say it itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from calib.errors import Advice, InputError
from calib.files.names import name_key
from calib.files.selection import Where
from calib.files.text import quoted
from calib.votes.data import Scale

MAX_BYTES = 64 * 2**20

LONG = "long"
STIMULI_IN_ROWS = "stimuli-in-rows"
OBSERVERS_IN_ROWS = "observers-in-rows"
LAYOUTS = (STIMULI_IN_ROWS, OBSERVERS_IN_ROWS, LONG)


@dataclass(frozen=True)
class Hints:
    """Each is the option of `calib votes` with the same name."""

    layout: str | None = None
    header: bool | None = None
    labels: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    repetitions: int | None = None
    training: Sequence[int] = ()
    missing: Sequence[str] = ()
    choices: Sequence[str] = ()
    where: Where = field(default_factory=dict)
    scale: Scale | None = None
    method: str | None = None
    dated: date | None = None
    continuous: bool = False
    """A column of times divides each stimulus into windows."""

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise InputError(
                f"There is no layout {quoted(str(self.layout))}. Give --layout one of {', '.join(LAYOUTS)}.",
                advice=[Advice.give("--layout", layout) for layout in LAYOUTS],
            )
        if self.choices and not len(self.choices) == len(set(map(name_key, self.choices))) == 2:
            raise InputError("Give --choices two different marks, the one for a first, as 0,1.")
        if min((self.labels or 0, *self.training)) < 0 or (
            self.repetitions is not None and self.repetitions < 1
        ):
            raise InputError("--labels and --training count from 0, and --repetitions from 1.")
