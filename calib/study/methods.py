"""The paragraph for a paper's methods section, as plain text, Markdown and LaTeX."""

import re
import textwrap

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
_BROKEN = {
    "lab": "These runs are not all from a lab whose room was qualified.",
    "display": "These runs are not all of the qualified display.",
    "profile": "The screening did not cover all that the room’s profile asks for.",
    "dates": "The dates of these runs do not fit one test.",
    "people": "It was not shown that the admitted observers are those who cast the votes.",
    "sessions": "It was not shown that the sessions used the room, observers and clips described here.",
    "votes": "It was not shown that the scores come from the sessions described here, and from all of them.",
}
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=%|(?:cd/m²|lx|m|H|K)(?!\w))")


def methods_paragraph(report: Report, identifier: str) -> str:
    sentences = [section.contribution.methods for section in report.sections]
    if report.simulated:
        sentences.insert(0, "SIMULATED: this describes a simulation, not a real test.")
    sentences += [_BROKEN[link.id] for link in report.broken]
    if any(link.id == "display" and link.state == "missing" for link in report.chain) and report.of_kind(
        "votes"
    ):
        sentences.append("The record does not show on which display the votes were cast.")
    sentences += _of_the_sessions(report)
    sentences.append(f"The full record is in calib report {identifier}.")
    text = " ".join(sentences)
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def _of_the_sessions(report: Report) -> list[str]:
    """What the sessions prove, and no more."""
    states = {link.id: link.state for link in report.chain}
    if not (sessions := report.of_kind("session")):
        untold = states.get("sessions") == "missing" and report.of_kind("clips")
        return ["The record does not show that these are the clips that were voted on."] * bool(untold)
    checks = [check for check in sessions[0].results["checks"] if check["required"]]
    sentences = [
        f"{opening}: {'; '.join(titles)}."
        for verdict, opening in (
            ("fail", "These requirements were not met in every session"),
            ("not_measured", "These requirements were not checked in every session"),
        )
        if (titles := [c["title"][:1].lower() + c["title"][1:] for c in checks if c["verdict"] == verdict])
    ]
    if not sentences and not report.broken and states.get("sessions") == "holds":
        sentences.append(
            "Before each session, the screen and the player's settings were matched with the qualification, "
            "each observer with their screening, and each file with its check, by its hash."
        )
    if states.get("votes") == "missing" and report.of_kind("votes"):
        sentences.append("Some of the votes do not come from the sessions described here.")
    return sentences


def as_markdown(paragraph: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&~|$#]", r"\\\g<0>", paragraph) + "\n"


def as_latex(paragraph: str) -> str:
    """A fragment to \\input. It needs no package."""
    escaped = _BEFORE_A_UNIT.sub("\xa0", paragraph).translate(str.maketrans(_LATEX))
    return textwrap.fill(escaped, 100, break_long_words=False, break_on_hyphens=False) + "\n"
