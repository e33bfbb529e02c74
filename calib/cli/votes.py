"""`calib votes`: post-screening and scores."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from calib.cli.options import DatedOption, JsonOption, OutOption, ProfileOption
from calib.cli.reading_options import EncodingOption, SheetOption, WhereOption, tell_how_read

_SCALE = re.compile(r"\s*([+-]?\d+(?:\.\d+)?)\s*(?::|\.\.|to|,|-|\s)\s*([+-]?\d+(?:\.\d+)?)\s*")


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE... | RUN...",
            help="A table (CSV, Excel, SQLite), a JSON data set or an Annex 2 definition; a table for each "
            "observer, or their folder; or the folders that calib session run wrote.",
        ),
    ],
    method: Annotated[
        str | None,
        _option(
            "--method",
            "NAME",
            "dsis (or dcr), dscqs, ss (or acr, acr-hr), ssmr, sc, forced-choice, samviq, sscqe, sdsce, lsdi "
            "or evp. Chooses the rule.",
        ),
    ] = None,
    scale: Annotated[
        str | None, _option("--scale", "LOW:HIGH", "The ends of the scale, as 1:5. Every vote is checked.")
    ] = None,
    rule: Annotated[
        str | None,
        _option(
            "--rule",
            "NAME",
            "kurtosis, continuous, correlation, pearson or none. Default: the method's, or kurtosis.",
        ),
    ] = None,
    threshold: Annotated[
        float | None, _option("--threshold", "R", "A correlation to ask for, in place of the method's.")
    ] = None,
    exclude: Annotated[list[str] | None, _option("--exclude", "ID...", "Leave out these observers.")] = None,
    compare: Annotated[
        bool,
        typer.Option("--compare", help="Test which conditions differ: t-tests and analysis of variance."),
    ] = False,
    edge_correction: Annotated[
        str | None,
        _option(
            "--edge-correction",
            "LOW:HIGH",
            "Stretch these two scores to the ends of the scale; `means` takes the lowest and highest mean.",
        ),
    ] = None,
    criticality: Annotated[
        Path | None,
        _option(
            "--criticality", "FILE", "Criticality of sources and programmes, for failure characteristics."
        ),
    ] = None,
    channel: Annotated[
        Path | None,
        _option(
            "--channel", "FILE", "How often each condition holds, for a composite failure characteristic."
        ),
    ] = None,
    screenings: Annotated[
        list[Path] | None,
        _option("--screenings", "DIR", "Vision screenings, to join by observer id. May be repeated."),
    ] = None,
    reference: Annotated[
        str | None,
        _option(
            "--reference",
            "NAME",
            "The reference stimuli or condition, for difference scores; * is a wildcard.",
        ),
    ] = None,
    stimuli: Annotated[
        Path | None,
        _option(
            "--stimuli",
            "FILE",
            "A table of each stimulus's source, condition, codec, bitrate_kbps, reference or distortion.",
        ),
    ] = None,
    anchor: Annotated[
        str | None, _option("--anchor", "CODEC", "The codec that BD-rates are against. Default: the first.")
    ] = None,
    metrics: Annotated[
        list[Path] | None,
        _option(
            "--metrics",
            "PATH",
            "Metrics to set against the scores: a table, a log of libvmaf, a folder of logs, or a run of "
            "calib compare. May be repeated.",
        ),
    ] = None,
    clips: Annotated[
        list[Path] | None,
        _option(
            "--clips",
            "PATH",
            "The list of clips, for its columns; or a run of calib clips or calib compare, for what it "
            "measured. May be repeated.",
        ),
    ] = None,
    key: Annotated[
        Path | None, _option("--key", "FILE", "The key.json of `calib evp`, to read its score sheets.")
    ] = None,
    layout: Annotated[
        str | None, _option("--layout", "NAME", "stimuli-in-rows, observers-in-rows or long.")
    ] = None,
    header: Annotated[
        bool | None,
        typer.Option("--header/--no-header", help="Whether the first row holds ids.", show_default=False),
    ] = None,
    labels: Annotated[
        int | None, _option("--labels", "N", "How many columns at the left hold names, not votes.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        _option("--columns", "ROLE=COLUMN,...", "What columns hold, as observer=Who,stimulus=2,vote=Mark."),
    ] = None,
    ignore: Annotated[
        list[str] | None, _option("--ignore", "COLUMN", "Leave out this column. May be repeated.")
    ] = None,
    repetitions: Annotated[
        int | None,
        _option("--repetitions", "N", "Rows without names are N equal blocks of the same stimuli."),
    ] = None,
    training: Annotated[
        str | None,
        _option("--training", "N", "Leave out the first N presentations; N,N,... for each Annex 2 session."),
    ] = None,
    missing: Annotated[
        list[str] | None,
        _option("--missing", "MARK", "A code that means no vote, such as -1. May be repeated."),
    ] = None,
    choices: Annotated[
        str | None,
        _option("--choices", "FOR_A,FOR_B", "In a table of comparisons, the marks for a and for b."),
    ] = None,
    dated: DatedOption = None,
    shared_out: Annotated[
        bool,
        typer.Option("--shared-out", help="The design gives some stimuli to fewer observers on purpose."),
    ] = False,
    drop_first: Annotated[
        int | None,
        _option(
            "--drop-first",
            "SECONDS",
            "How much of each SDSCE pair to drop: 10 (the default), 100, or 0 if it is dropped already.",
        ),
    ] = None,
    observer_details: Annotated[
        bool,
        typer.Option(
            "--observer-details",
            help="Put ids in the report and the Annex 2 files, and vision results in the report and tables.",
        ),
    ] = False,
    where: WhereOption = None,
    sheet: SheetOption = None,
    encoding: EncodingOption = None,
    annex2: Annotated[
        Path | None, _option("--annex2", "FILE", "Also write this Annex 2 definition, and its .DAT file.")
    ] = None,
    lab_file: Annotated[
        Path | None, _option("--lab", "LAB", "The lab file, for its profile and its name.")
    ] = None,
    profile: ProfileOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Screen observers by their votes, and give the scores."""
    from calib.cli.conclusion import conclude
    from calib.cli.session_table import names_runs, refuse_paper_table
    from calib.cli.terminal import tell
    from calib.cli.votes_output import print_result
    from calib.clips.facts import file_sha256
    from calib.errors import Advice
    from calib.files.dates import stated_day
    from calib.files.selection import parse_where
    from calib.lab.model import load_lab
    from calib.observers.panel import find_screenings, members
    from calib.runs.folder import RunFolder
    from calib.runs.outcome import Outcome
    from calib.standards.profile import load_profile, profile_for
    from calib.study.finishing import finish
    from calib.votes import read_votes
    from calib.votes.anonymity import numbered
    from calib.votes.clip_runs import codings_digest
    from calib.votes.exchange import exchange_files
    from calib.votes.joining import joined
    from calib.votes.kind import VOTES
    from calib.votes.panel import new_run, without_a_pass
    from calib.votes.reading import described_further
    from calib.votes.reading.service import in_service
    from calib.votes.reading.several import files_named
    from calib.votes.result import result_of
    from calib.votes.run import read_run, record_of

    folder = RunFolder.claim(replace(VOTES, names_observers=observer_details), out, "votes")
    lab = load_lab(lab_file) if lab_file else None
    chosen = profile_for(lab, profile) if lab else load_profile(profile) if profile else None
    reading: dict[str, Any] = {"method": method, "scale": _scale(scale), "layout": layout, "header": header}
    reading |= {"labels": labels, "columns": _columns(columns or []) or None, "ignore": ignore or ()}
    reading |= {"repetitions": repetitions, "training": _counts(training), "missing": missing or ()}
    reading |= {"key": key, "sheet": sheet, "where": parse_where(where) if where else None}
    reading |= {"choices": choices.split(",") if choices else ()}
    settings: dict[str, Any] = {"rule": rule, "threshold": threshold, "exclude": tuple(exclude or ())}
    settings |= {"compare": compare, "edge_correction": _edges(edge_correction)}
    settings |= {"shared_out": shared_out, "drop_first_s": drop_first}
    reading |= {"dated": stated_day(dated) if dated else None}
    about: dict[str, Any] = {"clips": clips or (), "stimuli": stimuli, "reference": reference}
    about |= {"metrics": metrics or (), "anchor": anchor, "encoding": encoding}
    if names_runs(paths):
        from calib.sessions.pooling import run_of_sessions, shared_context
        from calib.sessions.scoring import session_votes
        from calib.study.session_logs import session_logs

        logs = session_logs(paths, encoding, reading, tell)
        their_lab, their_profile = shared_context(logs)
        lab, chosen = lab or their_lab, chosen or their_profile
        votes = described_further(session_votes(logs), **about)
        votes = in_service(votes, criticality, channel, encoding)
        run = run_of_sessions(logs, votes, chosen, **settings)
    else:
        tables = files_named(paths)
        for table in tables:
            refuse_paper_table(table)
        # Of several files, each may bear an observer's name, which a report must not show.
        name = tables[0].name if len(tables) == 1 else f"{len(tables)} files of votes"
        given = {name: value for name, value in reading.items() if value is not None}
        given |= {"criticality": criticality, "channel": channel}
        votes = read_votes(tables, rule=rule, **about, **given)
        tell_how_read(Path(name), votes.how_read)
        run = new_run(name, votes, chosen, **settings)
    screened = find_screenings(screenings) if screenings else []
    run = joined(run, screened)
    digest = (
        file_sha256(paths[0]) if run.sessions is None and paths[1:] == [] and paths[0].is_file() else None
    )
    record = record_of(run, chosen, lab, codings_sha256=codings_digest(clips or ()), file_sha256=digest)
    run = read_run(record)
    analysis = run.analyse()
    files: dict[Path, bytes] = {}
    departures: list[str] = []
    if annex2:
        handed_on, jobs = replace(votes, simulated=run.simulated), {}
        if observer_details:
            jobs = {each.person.id: each.person.occupation or "" for each in members(screened)}
        else:
            handed_on, _ = numbered(handed_on, without=run.unfit)
        files, departures = exchange_files(handed_on, annex2, lab, occupations=jobs)
    outcome = Outcome.of(VOTES.name, result_of(run, analysis, with_vision=observer_details))
    ending = finish(folder, record, outcome, also=files)
    for text in departures:
        tell(text)
    if failed := without_a_pass(run, analysis.reasons, "fail"):
        way = Advice.give(*(word for observer in failed for word in ("--exclude", observer)))
        tell(f"To leave out those who failed the vision screening, give {way}.")
    conclude(ending, lambda: print_result(ending.outcome.to_json()), as_json=as_json)


def _scale(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    if not (match := _SCALE.fullmatch(text)):
        raise typer.BadParameter("give the two ends, as 1:5 or -100:100.", param_hint="--scale")
    return float(match[1]), float(match[2])


def _edges(text: str | None) -> tuple[float, float] | str | None:
    if text is None or text.casefold() == "means":
        return text and "means"
    if not (match := _SCALE.fullmatch(text)):
        raise typer.BadParameter("give two scores, as 1.3:4.6, or means.", param_hint="--edge-correction")
    return float(match[1]), float(match[2])


def _columns(texts: list[str]) -> dict[str, str]:
    pairs = [part.partition("=") for text in texts for part in text.split(",")]
    if not all(role.strip() and name.strip() for role, _, name in pairs):
        raise typer.BadParameter("give ROLE=COLUMN, as observer=Who,vote=3.", param_hint="--columns")
    return {role.strip().casefold(): name for role, _, name in pairs}


def _counts(text: str | None) -> list[int]:
    if text is not None and not re.fullmatch(r"\d{1,6}(,\s*\d{1,6})*", text):
        raise typer.BadParameter(
            "give a count, as 5, or one for each session, as 5,3.", param_hint="--training"
        )
    return [int(part) for part in text.split(",")] if text else []
