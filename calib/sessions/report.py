"""What the runs of a test add to a report."""

from collections.abc import Sequence

from calib.runs.contribution import Context, Contribution
from calib.runs.outcome import Json
from calib.runs.record import Record
from calib.sessions.chain import worst_check
from calib.sessions.method_report import own_blocks, trial_text
from calib.sessions.plan import TRAINING_SITTING
from calib.sessions.privacy import with_numbered_observers
from calib.sessions.result import session_outcome
from calib.sessions.state import SessionState, replay
from calib.standards.english import counted, listed
from calib.standards.verdict import overall
from reports import Block, Bullets, Cell, Column, Facts, Heading, Paragraph, Table

MOST_ROWS = 200
_MOST_ADVICE = 3
_TRIALS_IN_A_ROW = 120
_WAYS = {
    "keys": "at the screen",
    "web": "on phones or tablets",
    "paper": "on paper",
    "simulated": "in simulation",
}
_GROUPS = {"chain": "Before the session", "design": "Design", "conduct": "Conduct"}


def contribute(records: Sequence[Record], context: Context) -> Contribution:
    """Without `observer_details`, observers are numbered."""
    logs = list(map(replay, records))
    if not context.observer_details:
        logs = list(map(replay, with_numbered_observers(records)))
    runs = [session_outcome(log).to_json() for log in logs]
    every = [check for run in runs for check in run["checks"]]
    ids = dict.fromkeys(check["id"] for check in every)
    checks = [worst_check([check for check in every if check["id"] == each]) for each in ids]
    departures = list(dict.fromkeys(text for run in runs for text in run["departures"]))
    plans: dict[str, list[SessionState]] = {}
    for log in logs:
        plans.setdefault(log.plan, []).append(log)
    verdict = overall(run["verdict"] for run in runs)
    blocks: list[Block] = [
        *(_facts(own) for own in plans.values()),
        *_checks(checks, runs),
        Heading("Departures from the text", 2),
        Bullets(departures) if departures else Paragraph("There are none."),
        *_runs(runs),
        *own_blocks(runs),
        *_spoilt(logs),
        *_files(logs),
    ]
    departs = f" The test departs from the text in {counted(len(departures), 'point')}." * bool(departures)
    return Contribution(
        title="Test sessions",
        verdict=verdict,
        headline=" ".join(map(_headline, plans.values())) + departs,
        advice=_advice(runs),
        blocks=tuple(blocks),
        methods=" ".join([*map(_methods, plans.values()), *departures]),
        results={"verdict": verdict, "checks": checks, "departures": departures, "runs": runs},
        records=tuple(log.record for log in logs),
    )


def _people(logs: Sequence[SessionState]) -> int:
    return len({observer for log in logs for observer in log.observers})


def _headline(logs: Sequence[SessionState]) -> str:
    shown = sum(len(log.latest) for log in logs)
    spoilt = sum(len(list(log.spoilt())) for log in logs)
    return (
        f"{logs[0].design.method.name.upper()}: {counted(_people(logs), 'observer')} saw "
        f"{counted(shown, 'presentation')} in {counted(len(logs), 'run')}, with {spoilt or 'none'} spoilt."
    )


def _advice(runs: Sequence[Json]) -> tuple[str, ...]:
    """Each piece of advice once, with the runs that it concerns, unless it concerns them all."""
    concerned: dict[str, dict[str, dict[int, None]]] = {}
    for number, run in enumerate(runs, 1):
        for check in run["checks"]:
            if check["required"] and check["advice"]:
                known = next((own for own in concerned.values() if check["advice"] in own), None)
                own = known or concerned.setdefault(check["id"], {})
                own.setdefault(check["advice"], {})[number] = None
    lines = []
    for own in concerned.values():
        for advice, numbers in list(own.items())[:_MOST_ADVICE]:
            which = f"Run{'s' * (len(numbers) > 1)} {listed(list(map(str, numbers)))}: "
            lines.append(which * (len(numbers) < len(runs)) + advice)
        lines += ["Other runs have the same fault."] * (len(own) > _MOST_ADVICE)
    return tuple(lines)


def _facts(logs: Sequence[SessionState]) -> Facts:
    design, order = logs[0].design, logs[0].order
    clips = [clip for clip in design.clips if not clip.training]
    purposes = [trial.purpose for trial in order.trials]
    sittings = sum(each[0].sitting != TRAINING_SITTING for each in order.sittings)
    players = {start["player"]["version"]: None for log in logs for start in log.record.of_type("start")}
    return Facts(
        [
            ("Method", f"{design.method.title}; {design.method.clause}"),
            ("Scale", f"{design.scale_title}; voted {_ways(logs)}; language: {design.words.language}"),
            ("A trial", trial_text(design)),
            (
                "Material",
                f"{counted(len(clips), 'clip')} of {counted(len({c.source for c in clips}), 'source')}",
            ),
            (
                "An order",
                f"{purposes.count('training')} training, {purposes.count('dummy')} dummy and "
                f"{counted(purposes.count('test'), 'test trial')}, in {counted(sittings, 'sitting')}",
            ),
            ("Plan", f"{logs[0].plan}, from seed {logs[0].record.header['session']['seed']}"),
            ("Player", f"mpv {listed(list(players))}" if players else "not started"),
        ]
    )


def _ways(logs: Sequence[SessionState]) -> str:
    return listed(list(dict.fromkeys(_WAYS.get(log.way, log.way) for log in logs)))


def _checks(checks: Sequence[Json], runs: Sequence[Json]) -> list[Block]:
    def passed(check_id: str) -> str:
        verdicts = [check["verdict"] for run in runs for check in run["checks"] if check["id"] == check_id]
        return f"{verdicts.count('pass')} of {len(verdicts)}"

    blocks: list[Block] = []
    for group, heading in _GROUPS.items():
        rows: list[list[str | Cell]] = [
            [
                Cell(check["title"], note="" if check["required"] else "Advisory"),
                passed(check["id"]) if len(runs) > 1 else check["value_text"],
                check["clause"],
                Cell(verdict=check["verdict"], claim=f"checks/{check['id']}/verdict"),
            ]
            for check in checks
            if check["group"] == group
        ]
        found = Column("Runs that pass" if len(runs) > 1 else "Found", "right", 1.5)
        columns = [
            Column(heading, width=4.4),
            found,
            Column("Clause", width=3.6),
            Column("Verdict", width=1.7),
        ]
        blocks.append(Table(columns, rows))
    return blocks


def _runs(runs: Sequence[Json]) -> list[Block]:
    figures = {"presentations": "Shown", "shown_again": "Again", "resumed": "Resumed", "votes": "Votes"}
    figures["dropped_frames"] = "Frames lost"
    rows: list[list[str | Cell]] = [
        [
            str(index + 1),
            ", ".join(run["observers"]),
            run["date"],
            *(Cell(str(run[name]), claim=f"runs/{index}/{name}") for name in figures),
            Cell(f"{run['largest_error_s']:.3f}", claim=f"runs/{index}/largest_error_s"),
            Cell(verdict=run["verdict"], claim=f"runs/{index}/verdict"),
        ]
        for index, run in enumerate(runs)
    ]
    numbers = [Column(heading, "right") for heading in (*figures.values(), "Error, s")]
    caption = (
        "Error is the most by which a clip's time on screen missed its length. Votes on training and dummy "
        "trials are not counted. The embedded records give every presentation in order, with its times."
    )
    return [Heading("Runs", 2), Table(["Run", "Observers", "Date", *numbers, "Verdict"], rows, caption)]


def _spoilt(logs: Sequence[SessionState]) -> list[Block]:
    rows = [
        [str(number), take.trial.label, "; ".join(take.faults)]
        for number, log in enumerate(logs, 1)
        for take in log.spoilt()
    ]
    table = Table(["Run", "Trial", "What spoilt it"], rows[:MOST_ROWS], _more(rows))
    return [Heading("Spoilt presentations", 2), table] if rows else []


def _files(logs: Sequence[SessionState]) -> list[Block]:
    shown: dict[tuple[str, str], int] = {}
    for each in (each for log in logs for take in log.takes.values() for each in take.segments):
        for file, sha256 in each.hashes:
            shown[file, str(sha256)] = shown.get((file, str(sha256)), 0) + 1
    numbers = {file: number for number, file in enumerate(sorted({file for file, _ in shown}), 1)}
    rows = [[str(numbers[file]), file, sha[:16], str(count)] for (file, sha), count in sorted(shown.items())]
    columns: list[str | Column] = [Column("No.", width=0.4), Column("File", width=2.5), "SHA-256 begins"]
    table = Table([*columns, Column("Times shown", "right")], rows[:MOST_ROWS], _more(rows))
    orders = _orders(logs, numbers) if len(rows) <= MOST_ROWS else []
    return [Heading("Files shown", 2), table, *orders] if rows else []


def _orders(logs: Sequence[SessionState], numbers: dict[str, int]) -> list[Block]:
    """As it was really shown, with any repeats."""
    sittings: dict[tuple[int, int], list[str]] = {}
    for run, log in enumerate(logs, 1):
        for trial in (take.trial for take in log.takes.values() if take.segments):
            clips = "/".join(str(numbers.get(clip, "?")) for clip in trial.clips)
            sittings.setdefault((run, trial.sitting), []).append(clips if trial.counts else f"({clips})")
    rows = [
        [str(run), str(sitting or "training"), " ".join(trials[start : start + _TRIALS_IN_A_ROW])]
        for (run, sitting), trials in sittings.items()
        for start in range(0, len(trials), _TRIALS_IN_A_ROW)
    ]
    columns = [Column("Run", width=0.6), Column("Sitting", width=1), Column("Trials", width=9)]
    caption = (
        "Each trial is given by the numbers of the files that were graded in it. Training and dummy trials "
        f"are in brackets. {_more(rows)}"
    )
    return [Heading("Order shown", 2), Table(columns, rows[:MOST_ROWS], caption.strip())]


def _more(rows: Sequence[object]) -> str:
    return f"The embedded records hold {len(rows) - MOST_ROWS} more." * (len(rows) > MOST_ROWS)


def _methods(logs: Sequence[SessionState]) -> str:
    design = logs[0].design
    orders = len({log.order.sittings for log in logs})
    return (
        f"The test used the {design.method.title} method ({design.method.clause}), with votes cast "
        f"{_ways(logs)} on the {design.scale_title}. A trial was: {trial_text(design)}. "
        f"{counted(_people(logs), 'observer')} took part, in {counted(orders, 'random order')}; votes on "
        "training and dummy trials were left out."
    )
