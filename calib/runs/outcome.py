"""The one shape of every result."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from calib.standards.verdict import EXIT_STATUS, CheckVerdict, Verdict, overall

FORMAT = 1
Json = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """What a judging job found. `to_json` gives what `--json` prints and result.json holds.

    >>> outcome = Outcome("votes", "fail", False, [plain_check("enough", "Enough observers", "fail")])
    >>> outcome.exit_status, outcome.to_json()["checks"][0]["verdict"]
    (1, 'fail')
    """

    kind: str
    verdict: Verdict
    simulated: bool
    checks: Sequence[Json]
    """Each has at least `id`, `title`, `required`, `verdict` and `advice`."""
    profile: str | None = None
    warnings: Sequence[Any] = ()
    fields: Mapping[str, Any] = field(default_factory=dict)
    """The kind's own."""

    @classmethod
    def of(cls, kind: str, result: Mapping[str, Any]) -> Self:
        """From a result that holds the common fields among its own."""
        common = ("verdict", "simulated", "checks", "profile", "warnings")
        own = {name: value for name, value in result.items() if name not in (*common, "format", "kind")}
        return cls(kind, **{name: result[name] for name in common if name in result}, fields=own)

    @property
    def exit_status(self) -> int:
        return EXIT_STATUS[self.verdict]

    @property
    def advice(self) -> list[str]:
        """What to do about the required checks that have not passed."""
        return said_once(c["advice"] for c in self.checks if c["required"] and c["advice"])

    def to_json(self) -> Json:
        head = {"format": FORMAT, "kind": self.kind, "profile": self.profile, "verdict": self.verdict}
        tail = {"checks": list(self.checks), "warnings": list(self.warnings)}
        return head | {"simulated": self.simulated} | dict(self.fields) | tail

    def to_bytes(self) -> bytes:
        return json.dumps(self.to_json(), indent=2, allow_nan=False).encode() + b"\n"


def said_once(advice: Iterable[str]) -> list[str]:
    """Where several points end with the same command, only the last of them keeps it.

    >>> said_once(["None shown. Go on with: calib run", "No votes. Go on with: calib run"])
    ['None shown.', 'No votes. Go on with: calib run']
    """
    points = list(dict.fromkeys(advice))
    for place, point in enumerate(points):
        start, _, last = point.rpartition(". ")
        if ": calib " in last and any(later.endswith(last) for later in points[place + 1 :]):
            points[place] = start and f"{start}."
    return list(filter(None, points))


def plain_check(
    check_id: str, title: str, verdict: Verdict | CheckVerdict, advice: str = "", *, required: bool = True
) -> Json:
    """A check that has no figure, such as one that stands for a whole part."""
    return {
        "id": check_id,
        "title": title,
        "required": required,
        "verdict": "not_measured" if verdict == "incomplete" else verdict,
        "advice": "" if verdict == "pass" else advice,
    }


def summed_up(outcomes: Mapping[str, Outcome], listed_as: str) -> Outcome:
    """Several outcomes of one kind, by name: a check stands for each, and `listed_as` holds them whole."""
    each = list(outcomes.values())
    checks = [plain_check(name, name, one.verdict, " ".join(one.advice)) for name, one in outcomes.items()]
    profiles = {one.profile for one in each}
    return Outcome(
        each[0].kind,
        overall(one.verdict for one in each),
        any(one.simulated for one in each),
        checks,
        profiles.pop() if len(profiles) == 1 else None,
        fields={listed_as: [one.to_json() for one in each]},
    )
