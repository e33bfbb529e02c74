"""`calib status`: each step of a study, and the next command."""

import typer

from calib.cli.options import JsonOption

_STATE_WORDS = {"todo": "to do"}


def command(as_json: JsonOption = False) -> None:
    """Show each step of the study, and what to do next.

    The exit status is the verdict that the study's report would have now.
    """
    from calib.cli.terminal import print_json, print_table, say, verdict_word
    from calib.standards.verdict import EXIT_STATUS
    from calib.study.folder import Study
    from calib.study.root import this_study
    from calib.study.status import status_of

    status = status_of(Study(this_study()))
    if as_json:
        print_json(status.to_json())
    else:
        rows = ((step.id, _STATE_WORDS.get(step.state, step.state), step.reason) for step in status.steps)
        print_table(("Step", "State", "Reason"), rows)
        say(f"\n{verdict_word(status.verdict, status.simulated)}\n{status.next_line}")
    raise typer.Exit(EXIT_STATUS[status.verdict])
