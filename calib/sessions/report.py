"""What the runs of a test add to a report."""

from collections.abc import Sequence
from datetime import UTC

from calib.clips.ladder import SCALER
from calib.files.names import observer_key
from calib.runs.contribution import Context, Contribution
from calib.runs.outcome import Json
from calib.runs.record import Record
from calib.sessions.checks import worst_check
from calib.sessions.departures import span_text
from calib.sessions.methods import CLIPS, SOURCE, SOURCE_AND_CLIPS, Phase
from calib.sessions.plan import TRAINING_SITTING, SessionDesign, Shot
from calib.sessions.planning.footage import SLACK_S
from calib.sessions.privacy import with_numbered_observers
from calib.sessions.result import session_outcome
from calib.sessions.state import SessionState, replay
from calib.standards.english import counted, listed
from calib.standards.verdict import overall
from calib.votes.segments import SAMPLE_S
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
_MOST_GAPS = 60


def contribute(records: Sequence[Record], context: Context) -> Contribution:
    """Without `observer_details`, observers are numbered."""
    states = list(map(replay, records if context.observer_details else with_numbered_observers(records)))
    runs = [session_outcome(state).to_json() for state in states]
    every = [check for run in runs for check in run["checks"]]
    ids = dict.fromkeys(check["id"] for check in every)
    checks = [worst_check([check for check in every if check["id"] == each]) for each in ids]
    departures = list(dict.fromkeys(text for run in runs for text in run["departures"]))
    tests, verdict = _tests(states), overall(run["verdict"] for run in runs)
    headline = list(map(_headline, tests))
    if departures:
        headline.append(f"The test departs from the text in {counted(len(departures), 'point')}.")
    blocks: list[Block] = [
        *map(_facts, tests),
        *_checks([check for check in checks if check["verdict"] != "pass"], runs),
        Paragraph(_passed_text(checks)),
        Heading("Departures from the text", 2),
        Bullets(departures) if departures else Paragraph("There are none."),
    ]
    appendix: list[Block] = [
        *_checks([check for check in checks if check["verdict"] == "pass"], runs),
        *_runs(runs),
        *_reviews(runs),
        *_gaps(runs),
        *_spoilt(states),
        *_files(states),
    ]
    paragraphs = [*(text for test in tests for text in _methods(test)), " ".join(departures)]
    return Contribution(
        title="Test sessions",
        verdict=verdict,
        headline=" ".join(headline),
        advice=_advice(runs),
        blocks=tuple(blocks),
        appendix=tuple(appendix),
        methods="\n\n".join(filter(None, paragraphs)),
        results={"verdict": verdict, "checks": checks, "departures": departures, "runs": runs},
        records=tuple(state.record for state in states),
    )


def _tests(states: Sequence[SessionState]) -> list[list[SessionState]]:
    """The runs of each test. Plans that differ only in their observers, orders or clips are one test."""
    tests: dict[tuple[str, ...], list[SessionState]] = {}
    for state in states:
        design = state.design
        tests.setdefault((design.method.name, design.scale_title, _trial_text(design)), []).append(state)
    return list(tests.values())


def _passed_text(checks: Sequence[Json]) -> str:
    passed = sum(check["verdict"] == "pass" for check in checks)
    return (
        f"Of {len(checks)} checks on the evidence, the design and the conduct, {passed} pass in every run. "
        "The appendix lists them, with the runs, the files and the order in which they were shown."
    )


def _people(states: Sequence[SessionState]) -> int:
    return len({observer_key(observer) for state in states for observer in state.observers})


def _headline(states: Sequence[SessionState]) -> str:
    shown = sum(len(state.latest) for state in states)
    spoilt = sum(len(state.spoilt()) for state in states)
    return (
        f"{states[0].design.method.name.upper()}: {counted(_people(states), 'observer')} saw "
        f"{counted(shown, 'presentation')} in {counted(len(states), 'run')}, with {spoilt or 'none'} spoilt."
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
            which = f"{'Runs' if len(numbers) > 1 else 'Run'} {listed(list(map(str, numbers)))}: "
            lines.append(which + advice if len(numbers) < len(runs) else advice)
        if len(own) > _MOST_ADVICE:
            lines.append("Other runs have the same fault.")
    return tuple(lines)


def _facts(states: Sequence[SessionState]) -> Facts:
    design = states[0].design
    players = {start.player["version"]: None for state in states for start in state.starts}
    plans = {f"{state.plan}, from seed {state.record.header['session']['seed']}": None for state in states}
    days = sorted(
        {f"{take.time.astimezone(UTC):%Y-%m-%d}" for each in states for take in each.takes.values()}
    )
    return Facts(
        [
            ("Method", f"{design.method.title}; {design.method.clause}"),
            ("Scale", f"{design.scale_title}; voted {_ways(states)}; language: {design.words.language}"),
            ("A trial", _trial_text(design)),
            ("Material", _material(states)),
            *([("Ladder", f"smaller rungs are {ladder}")] if (ladder := _ladder(states)) else []),
            ("An order", _order_text(states[0])),
            ("Plan", "; ".join(plans)),
            ("Days", ", ".join(days) or "none yet"),
            ("Player", f"mpv {listed(list(players))}, {_sound(states)}" if players else "not started"),
        ]
    )


def _material(states: Sequence[SessionState]) -> str:
    clips = {clip.file: clip.source for state in states for clip in state.design.clips if not clip.training}
    sources = set(clips.values())
    text = (
        f"{counted(len(clips.keys() - sources) or len(clips), 'clip')} of {counted(len(sources), 'source')}"
    )
    designs = {state.plan: state.design for state in states}.values()
    lengths_s = [
        each.shot_s(Shot((clip.file,))) for each in designs for clip in each.clips if not clip.training
    ]
    if min(lengths_s) < states[0].design.times_s["clip"] - SLACK_S:  # they do not fill a trial's time
        text += f", lasting {span_text(min(lengths_s), max(lengths_s))}"
    if sources <= clips.keys() and len(clips) > len(sources):
        return f"{text}, and each source as a hidden reference"
    return text


def _ladder(states: Sequence[SessionState]) -> str:
    has_rungs = any(state.design.rungs for state in states)
    return f"enlarged to their source's size by {SCALER}" if has_rungs else ""


def _order_text(state: SessionState) -> str:
    purposes = [trial.purpose for trial in state.order.trials]
    sittings = sum(each[0].sitting != TRAINING_SITTING for each in state.order.sittings)
    return (
        f"{purposes.count('training')} training, {purposes.count('dummy')} dummy and "
        f"{counted(purposes.count('test'), 'test trial')}, in {counted(sittings, 'sitting')}"
    )


def _sound(states: Sequence[SessionState]) -> str:
    with_sound = sum(state.has_sound for state in states)
    if 0 < with_sound < len(states):
        return f"with sound in {with_sound} of {len(states)} runs"
    return "with sound" if with_sound else "without sound"


def _trial_text(design: SessionDesign) -> str:
    """What happens in one trial."""
    stereo = design.stereo
    return _steps(design) + (f"; in {stereo.mode} 3D, from clips packed {stereo.packing}" if stereo else "")


def _steps(design: SessionDesign) -> str:
    method = design.method

    def name(phase: Phase) -> str:
        if phase.slot is None:
            return phase.timing
        named = {SOURCE: "reference", SOURCE_AND_CLIPS: "the reference, with the clip to its right,"}
        named[CLIPS] = f"{design.layout} screen of two halves for up to"
        return named.get(phase.slot) or ("clip" if method.items == "single" else "AB"[phase.slot])

    if method.is_interactive:
        versions = "the open reference and each version" if method.has_open_reference else "A and B"
        return f"{versions}, for up to {design.times_s['clip']:g} s each, at the observer's own pace"
    if method.is_continuous:
        return (
            f"{name(design.phases[0])} for up to {design.times_s['clip']:g} s, with no gap before the next; "
            f"the slider is read every {SAMPLE_S:g} s"
        )
    return ", ".join(f"{name(each)} {design.times_s[each.timing]:g} s" for each in design.phases)


def _ways(states: Sequence[SessionState]) -> str:
    return listed(list(dict.fromkeys(_WAYS.get(state.way, state.way) for state in states)))


def _checks(checks: Sequence[Json], runs: Sequence[Json]) -> list[Block]:
    def passed(check_id: str) -> str:
        verdicts = [check["verdict"] for run in runs for check in run["checks"] if check["id"] == check_id]
        return f"{verdicts.count('pass')} of {len(verdicts)}"

    rows: list[list[str | Cell]] = [
        [
            Cell(check["title"], note="" if check["required"] else "Advisory"),
            passed(check["id"]) if len(runs) > 1 else check["value_text"],
            check["clause"],
            Cell(verdict=check["verdict"], claim=f"checks/{check['id']}/verdict"),
        ]
        for check in checks
    ]
    found = Column("Runs that pass" if len(runs) > 1 else "Found", "right", 1.5)
    columns = [Column("Check", width=4.4), found, Column("Clause", width=3.6), Column("Verdict", width=1.7)]
    return [Table(columns, rows)] if rows else []


def _runs(runs: Sequence[Json]) -> list[Block]:
    figures = {"presentations": "Shown", "shown_again": "Again", "resumed": "Resumed", "votes": "Votes"}
    figures["dropped_frames"] = "Frames lost"
    rows: list[list[str | Cell]] = [
        [
            str(index + 1),
            ", ".join(run["observers"]),
            ", ".join(run["days"]) or run["date"],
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
    return [
        Heading("Runs", 2),
        Table(["Run", "Observers", Column("Days", width=1.5), *numbers, "Verdict"], rows, caption),
    ]


def _spoilt(states: Sequence[SessionState]) -> list[Block]:
    rows = [
        [str(number), take.trial.label, "; ".join(take.faults)]
        for number, state in enumerate(states, 1)
        for take in state.spoilt()
    ]
    table = Table(["Run", "Trial", "What spoilt it"], rows[:MOST_ROWS], _more(rows))
    return [Heading("Spoilt presentations", 2), table] if rows else []


def _files(states: Sequence[SessionState]) -> list[Block]:
    shown: dict[tuple[str, str], int] = {}
    for each in (each for state in states for take in state.takes.values() for each in take.segments):
        for file, sha256 in each.hashes:
            shown[file, str(sha256)] = shown.get((file, str(sha256)), 0) + 1
    numbers = {file: number for number, file in enumerate(sorted({file for file, _ in shown}), 1)}
    rows = [[str(numbers[file]), file, sha[:16], str(count)] for (file, sha), count in sorted(shown.items())]
    columns: list[str | Column] = [Column("No.", width=0.4), Column("File", width=2.5), "SHA-256 begins"]
    table = Table([*columns, Column("Times shown", "right")], rows[:MOST_ROWS], _more(rows))
    orders = _orders(states, numbers) if len(rows) <= MOST_ROWS else []
    return [Heading("Files shown", 2), table, *orders] if rows else []


def _orders(states: Sequence[SessionState], numbers: dict[str, int]) -> list[Block]:
    """As it was really shown, with any repeats."""
    sittings: dict[tuple[int, int], list[str]] = {}
    for run, state in enumerate(states, 1):
        for trial in (take.trial for take in state.takes.values() if take.segments):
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


def _reviews(runs: Sequence[Json]) -> list[Block]:
    rows = [
        [
            str(number),
            item["source"],
            item["clip"],
            f"{item['mean']:.1f}",
            str(item["first_rank"]),
            str(item["rank"] or "none"),
            item["comment"],
        ]
        for number, run in enumerate(runs, 1)
        for item in run.get("review", ())
    ]
    figures = [Column(name, "right", 1) for name in ("Phase I mean", "Phase I rank", "Agreed rank")]
    columns = [
        Column("Run", width=0.6),
        Column("Source", width=1.8),
        Column("Clip", width=2.2),
        *figures,
        Column("Comment", width=4),
    ]
    caption = (
        "Each run is one group of experts. Rank 1 is the nearest to the reference. A mean is the distance "
        "from “same”, on a scale of 0 to 100. Ranks and comments were typed by the lab."
    )
    return (
        [Heading("Phase II: agreed ranking and comments", 2), Table(columns, rows, caption)] if rows else []
    )


def _gaps(runs: Sequence[Json]) -> list[Block]:
    if not any("gaps" in run for run in runs):
        return []
    rows = [
        [
            str(number),
            gap["observer"],
            *(f"{gap[name]:g}" for name in ("sitting", "trial", "from_s", "samples")),
        ]
        for number, run in enumerate(runs, 1)
        for gap in run.get("gaps", ())
    ]
    columns = [Column(name, "right") for name in ("Sitting", "Trial", "From, s", "Samples missing")]
    caption = "In a gap, the observer's slider was not read. No value stands in for it."
    table = Table(
        ["Run", "Observer", *columns], rows[:_MOST_GAPS], f"{caption} {_more(rows, _MOST_GAPS)}".strip()
    )
    return [Heading("Gaps in the samples", 2), table if rows else Paragraph("There are none.")]


def _more(rows: Sequence[object], most: int = MOST_ROWS) -> str:
    return f"The embedded records hold {len(rows) - most} more." if len(rows) > most else ""


def _methods(states: Sequence[SessionState]) -> list[str]:
    design = states[0].design
    orders = len({state.order.sittings for state in states})
    trial = f"A trial was: {_trial_text(design)}."
    if "vote" in design.times_s and any(state.way == "keys" for state in states):
        trial += " At the screen, each voting period lasted until the vote was cast."
    rungs = f" Any smaller rung of the ladder was {ladder}." if (ladder := _ladder(states)) else ""
    return [
        f"The test used the {design.method.title} method ({design.method.clause}), on {_material(states)}. "
        f"They were shown {_sound(states)}.{rungs} {trial}",
        f"{counted(_people(states), 'observer')} took part, in {counted(orders, 'random order')}. An order "
        f"had {_order_text(states[0])}. Votes were cast {_ways(states)} on the {design.scale_title}, and "
        "those on training and dummy trials were left out.",
    ]
