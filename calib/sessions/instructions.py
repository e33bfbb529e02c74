"""What observers are told before they start, on the screen and on paper (BT.500-15 Part 1 §2.5.3)."""

from calib.sessions.plan import TRAINING_SITTING, SessionDesign
from calib.sessions.words import filled

WAYS = ("keys", "web", "paper", "simulated")


def instructions(design: SessionDesign, way: str | None) -> list[str]:
    """Paragraphs. The printed ones, which serve every way of voting, leave out how to vote."""
    words, form = design.words, design.scale.form
    paragraphs = [filled(words.instructions[design.method.name], design.times_s), words.phrase("opinion")]
    if design.stereo:  # Part 3 §A7-7
        paragraphs[1:1] = [f"{words.phrase(f'judge_{design.stereo.dimension}')} {words.phrase('discomfort')}"]
    how = {
        "keys": {"grades": "by_keys", "line": "by_typing", "number": "by_number"}[form],
        "paper": "by_paper_line" if form == "line" else "by_paper",
        "web": "by_web",
    }
    if way is not None and design.method.presenter != "timed":
        paragraphs.append(words.phrase(f"{design.method.presenter}_by_{way}"))
    elif way is not None:
        timed = words.phrase("voting_time", vote=design.times_s["vote"])
        paragraphs.append(words.phrase(how[way]) + ("" if way == "keys" else f" {timed}"))
    return paragraphs


def sitting_title(design: SessionDesign, sitting: int) -> str:
    return design.words.phrase("training" if sitting == TRAINING_SITTING else "sitting", number=sitting)
