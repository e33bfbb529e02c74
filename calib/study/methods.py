"""The paragraphs for a paper's methods section, as plain text, Markdown and LaTeX."""

import re
import textwrap
from collections.abc import Sequence

from calib.runs.join import STUDY
from calib.study.daily_checks import daily_line
from calib.study.sections import Report

_LATEX = {char: f"\\{char}" for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "§": r"\S{}",
    "–": "--",
    "—": "---",
    "\xa0": "~",
}
_LATEX_MATHS = {
    "°": r"^\circ",
    "²": "^2",
    "′": "'",
    "″": "''",
    "×": r"\times",
    "±": r"\pm",
    "−": "-",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "Δ": r"\Delta",
    "β": r"\beta",
    "γ": r"\gamma",
    "σ": r"\sigma",
    "√": r"\surd",
}
_LATEX |= {char: f"\\({maths}\\)" for char, maths in _LATEX_MATHS.items()}
_NOT_SHOWN = {
    "lab": "It was not shown that these runs are all from a lab whose room was qualified.",
    "display": "It was not shown that these runs are all of a qualified display and room.",
    "profile": "The parts of this study were not all judged by one profile.",
    "dates": "It was not shown that the dates of these runs fit one test.",
    "people": "It was not shown that the admitted observers are those who cast the votes.",
    "clips": "It was not shown that every run is of the same files.",
    "sessions": "It was not shown that the sessions used the room, observers and clips described here.",
    "votes": "It was not shown that the scores come from the sessions described here, and from all of them.",
}
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=%|(?:cd/m²|lx|m|H|K)(?!\w))")


def methods_paragraphs(report: Report, identifier: str) -> list[str]:
    paragraphs = ["SIMULATED: this describes a simulation, not a real test."] if report.simulated else []
    rooms = [section for section in report.parts if section.kind == "qualification"]
    for section in report.parts:
        paragraphs += section.contribution.methods.split("\n\n")
        if report.daily_checks and section is rooms[-1]:
            daily = daily_line(list(report.daily_checks.values()))
            paragraphs.append(f"The display was checked daily against its qualification: {daily}")
    closing = [
        *(_NOT_SHOWN[link.id] for link in report.blocking),
        *_of_the_sessions(report),
        *(section.contribution.methods for section in report.sections if section.kind == STUDY),
        f"The full record is in calib report {identifier}.",
    ]
    printable = (
        "".join(char if char.isprintable() else " " for char in text)
        for text in [*paragraphs, " ".join(closing)]
    )
    return list(dict.fromkeys(" ".join(text.split()) for text in printable if text.strip()))


def _of_the_sessions(report: Report) -> list[str]:
    """What the sessions prove, and no more."""
    states = {link.id: link.state for link in report.chain}
    if not (sessions := report.of_kind("session")):
        if states.get("sessions") == "missing" and report.of_kind("votes"):
            return ["Another program ran the test, so the record does not show what was played."]
        return []
    checks = [check for check in sessions[0].results["checks"] if check["required"]]
    sentences = [
        f"{opening}: {'; '.join(titles)}."
        for verdict, opening in (
            ("fail", "These requirements were not met in every session"),
            ("not_measured", "These requirements were not checked in every session"),
        )
        if (titles := [c["title"][:1].lower() + c["title"][1:] for c in checks if c["verdict"] == verdict])
    ]
    if not sentences and not report.blocking and states.get("sessions") == "holds":
        sentences.append(
            "Before each session, the screen and the player's settings were matched with the qualification, "
            "each observer with their screening, and each file with its check, by its hash."
        )
    if states.get("sessions") == "missing" and not report.blocking:
        sentences.append("Some of the votes do not come from the sessions described here.")
    return sentences


def as_markdown(paragraphs: Sequence[str]) -> str:
    return re.sub(r"[\\`*_\[\]<>&~|$#]", r"\\\g<0>", "\n\n".join(paragraphs)) + "\n"


def as_latex(paragraphs: Sequence[str]) -> str:
    """A fragment to \\input. It needs no package."""
    escaped = (_BEFORE_A_UNIT.sub("\xa0", text).translate(str.maketrans(_LATEX)) for text in paragraphs)
    filled = (textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False) for text in escaped)
    return "\n\n".join(filled) + "\n"
