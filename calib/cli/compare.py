from typing import Annotated

import typer

from calib.cli import clip_options, options


def command(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="The source; or a list with the columns source and clip.")
    ],
    processed: Annotated[
        list[str] | None, typer.Argument(metavar="[PROCESSED]...", help="The clips that were made from it.")
    ] = None,
    size: clip_options.RawSizeOption = None,
    pixel_format: clip_options.PixelFormatOption = None,
    rate: clip_options.RateOption = None,
    levels: clip_options.RangeOption = None,
    transfer: clip_options.TransferOption = None,
    allow: clip_options.AllowOption = None,
    resume: options.ResumeOption = False,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Align a clip with its source, and say how they differ.

    The score is after YD/T 2647, not a conforming implementation. It decides no verdict. It goes
    into metrics.csv with the PSNR, and calib votes --metrics sets both against the viewers' scores.
    """
    clip_options.keep_blas_to_one_thread()
    from calib.cli.clips_output import print_comparisons
    from calib.cli.conclusion import conclude, resumable
    from calib.clips.comparison.kind import COMPARISON
    from calib.clips.limits import ALLOWABLE
    from calib.clips.listing import wanted_clips
    from calib.clips.run import compare_clips
    from calib.runs.folder import RunFolder
    from calib.study.finishing import finish

    settings = {"source": source if processed else None, "size": size, "pixel-format": pixel_format}
    settings |= {"rate": rate, "range": levels, "transfer": transfer, "allow": ",".join(allow or ())}
    pairs = wanted_clips(processed or [source], settings, ALLOWABLE)
    folder = RunFolder.claim(COMPARISON, out, "compare", resume=resume)
    with resumable(folder):
        with clip_options.TerminalWatcher() as watcher:
            record = compare_clips(folder, pairs, watcher)
        ending = finish(folder, record)
    conclude(ending, lambda: print_comparisons(ending.outcome), as_json=as_json)
