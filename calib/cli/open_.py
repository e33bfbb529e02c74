"""`calib open`: the console."""

from typing import Annotated

import typer


def command(
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS[:PORT]", help="Where a phone reaches this computer. Default: loopback."
        ),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Do the whole study in a browser, or make one there.

    Whoever has the address can run the study, and see the observers' results. Ctrl+C ends the console.
    """
    import time
    import webbrowser
    from contextlib import closing, suppress
    from pathlib import Path

    import segno

    from calib.cli.terminal import say, tell
    from calib.console.desk import Desk
    from calib.console.site import ConsoleSite
    from calib.web.listening import address_of, listen_on
    from calib.web.serving import served

    with listen_on(listen, "The console") as listener, closing(Desk(Path())) as desk:
        site = ConsoleSite(desk, address_of(listener))
        with served(site.app, listener), suppress(KeyboardInterrupt):
            say(site.address)
            if listen:
                segno.make_qr(site.address).terminal(compact=True)
            say("Keep this window open while you work. Ctrl+C ends the console.")
            if not no_browser and not webbrowser.open(site.address):
                tell("No browser could be started. Open the address above in one.")
            while True:
                time.sleep(1)
