"""The paragraph for a paper's methods section, as plain text, Markdown and LaTeX."""

import re
import textwrap

from calib.reporting.sections import Report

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
    sentences.append(f"The full record is in calib report {identifier}.")
    text = " ".join(sentences)
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def as_markdown(paragraph: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&~|$#]", r"\\\g<0>", paragraph) + "\n"


def as_latex(paragraph: str) -> str:
    """A fragment to \\input. It needs no package."""
    escaped = _BEFORE_A_UNIT.sub("\xa0", paragraph).translate(str.maketrans(_LATEX))
    return textwrap.fill(escaped, 100, break_long_words=False, break_on_hyphens=False) + "\n"
