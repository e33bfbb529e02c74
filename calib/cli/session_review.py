"""`calib session review`: LSDI's phase II."""

from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options
from calib.cli.session_plan import option


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a group's calib session run.")],
    show: Annotated[
        Path | None, option("--show", "PLAN", "Also play the sets, from the folder of calib session plan.")
    ] = None,
    footage: Annotated[
        Path | None, option("--footage", "DIR", "Where the clips are, if they have moved.")
    ] = None,
    player_config: Annotated[
        Path | None, option("--player-config", "FILE", "The lab's own mpv.conf.")
    ] = None,
    screen: options.ScreenOption = None,
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "The code page of a form that is not Unicode.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """LSDI's phase II: write the form for a group's ranks and comments, and read it back."""
    from calib.cli.conclusion import conclude
    from calib.cli.session_run import print_session
    from calib.cli.terminal import tell
    from calib.errors import InputError
    from calib.runs.folder import RunFolder
    from calib.runs.record import read_record
    from calib.sessions.kind import SESSION
    from calib.sessions.phase_two import FORM_NAME, issue_form
    from calib.sessions.plan import plan_file, read_plan
    from calib.sessions.showing.sets import play_sets
    from calib.sessions.state import KIND, replay
    from calib.sessions.typed_in import with_typed_votes
    from calib.study.finishing import finish

    folder, record = run if run.is_dir() else run.parent, read_record(run)
    if record.header["kind"] != KIND or not replay(record).design.method.has_review:
        raise InputError(f"{run}: only lsdi has a phase II. Name the folder of a session by that method.")
    state = replay(with_typed_votes(replay(record), folder, encoding))
    if (record := issue_form(state, folder)) is not state.record:
        tell(f"The form for phase II is {folder / FORM_NAME}.")
    ending = finish(RunFolder(SESSION, folder, record), record)
    if show:
        clips = footage or plan_file(show).parent / read_plan(show).footage
        play_sets(replay(record), clips, player_config, screen, tell)
    conclude(ending, lambda: print_session(ending.outcome, folder), as_json=as_json)
