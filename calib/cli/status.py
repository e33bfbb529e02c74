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
    from calib.study.last_status import current_status
    from calib.study.root import this_study

    status = current_status(this_study())
    if as_json:
        print_json(status)
    else:
        steps = status["steps"]
        rows = (
            (step["id"], _STATE_WORDS.get(step["state"], step["state"]), step["reason"]) for step in steps
        )
        print_table(("Step", "State", "Reason"), rows)
        say(f"\n{verdict_word(status['verdict'], status['simulated'])}\n{status['advice']}")
    raise typer.Exit(EXIT_STATUS[status["verdict"]])
