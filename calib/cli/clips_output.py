"""The results of `calib clips` and `calib compare`, for the terminal."""

from calib.cli.terminal import print_table, say, verdict_word
from calib.clips.findings import notes
from calib.runs.outcome import Outcome


def print_clips(outcome: Outcome) -> None:
    from calib.clips.report import coding_text, format_text, ladder_text

    rows = []
    for clip in outcome.fields["clips"]:
        figures = clip["si"], clip["ti"], clip["ti_without_cuts"], clip["p910"]["si"], clip["p910"]["ti"]
        texts = ("-" if value is None else f"{value:.1f}" for value in figures)
        rows.append((clip["file"], format_text(clip), coding_text(clip), *texts, clip["verdict"]))
    print_table(
        ("Clip", "Format", "Coding", "SI", "TI", "TI, no cuts", "P.910 SI", "P.910 TI", "Verdict"), rows
    )
    say()
    if ladder := ladder_text(outcome.fields["clips"]):
        say(ladder)
    for note in notes(outcome.checks):
        say(f"Note: {note}")
    _print_verdict(outcome, "test material")


def print_comparisons(outcome: Outcome) -> None:
    from calib.clips.comparison.report import psnr_text

    for one in outcome.fields["comparisons"]:
        say(f"{one['file']} against {one['source']}")
        for finding in one["findings"] or ["follows its source in time, in place, in level and in colour"]:
            say(f"  {finding}")
        say(f"  PSNR after alignment: {psnr_text(one['psnr_db'])}")
        say(f"  Score: {one['score']:.2f} of 5 ({one['score_label']})\n")
    _print_verdict(outcome, "alignment with the source")


def _print_verdict(outcome: Outcome, subject: str) -> None:
    for warning in outcome.warnings:
        say(f"Note: {warning}")
    say(f"{verdict_word(outcome.verdict, outcome.simulated)}: {subject}")
    for advice in outcome.advice:
        say(f"  - {advice}")
