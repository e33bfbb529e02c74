from pathlib import Path
from typing import Annotated

import typer

from calib.cli import clip_options, options


def command(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Clips, stills, folders of them, or lists of them.")
    ],
    lab_file: Annotated[
        Path | None, typer.Option("--lab", metavar="LAB", help="Also check the clips against this lab file.")
    ] = None,
    qualification: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Use the display that this run measured, and its lab file."),
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="FILE", help="The source that all these clips were made from.")
    ] = None,
    stereo: Annotated[
        str | None, typer.Option(metavar="side-by-side|top-bottom", help="The clips are 3D, left view first.")
    ] = None,
    right: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The right view, where FILE is the left view of a 3D pair."),
    ] = None,
    size: clip_options.RawSizeOption = None,
    pixel_format: clip_options.PixelFormatOption = None,
    rate: clip_options.RateOption = None,
    levels: clip_options.RangeOption = None,
    transfer: clip_options.TransferOption = None,
    allow: clip_options.AllowOption = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="For a rehearsal: read no file, and make the figures up.")
    ] = False,
    resume: options.ResumeOption = False,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Describe the test material by SI and TI, and check it."""
    clip_options.keep_blas_to_one_thread()
    from calib.cli.clips_output import print_clips
    from calib.cli.conclusion import conclude, resumable
    from calib.clips.kind import CLIPS
    from calib.clips.limits import ALLOWABLE
    from calib.clips.listing import wanted_clips
    from calib.lab.model import load_lab
    from calib.runs.folder import RunFolder
    from calib.study.finishing import finish

    settings = {
        "source": source,
        "stereo": stereo,
        "right": right,
        "size": size,
        "pixel-format": pixel_format,
    }
    settings |= {"rate": rate, "range": levels, "transfer": transfer, "allow": ",".join(allow or ())}
    clips = wanted_clips(files, settings, ALLOWABLE)
    lab, qualified = load_lab(lab_file) if lab_file else None, None
    if qualification:
        from calib.study.qualified_display import qualified_display

        qualified = qualified_display(qualification)
    folder = RunFolder.claim(CLIPS, out, "clips", resume=resume)
    with resumable(folder):
        if simulated:
            from calib.clips.simulated import simulate_clips

            sources = {each.clip.name: each.source.name if each.source else None for each in clips}
            record = simulate_clips(folder.path, sources, lab or (qualified.lab if qualified else None))
        else:
            from calib.clips.run import describe_clips

            with clip_options.TerminalWatcher() as watcher:
                record = describe_clips(folder, clips, watcher, lab, qualified)
        ending = finish(folder, record)
    conclude(ending, lambda: print_clips(ending.outcome), as_json=as_json)
