"""What a lab vouches for, because no meter can show it: each one's question and its cure."""

from typing import NamedTuple

from calib.lab.model import Lab
from calib.standards.limit import Limit
from calib.standards.profile import Profile


class Declaration(NamedTuple):
    question: str
    cure: str


DECLARATIONS = {
    "processing_off": Declaration(
        "Are motion interpolation, sharpening, noise reduction and dynamic contrast all off?",
        "Switch off motion interpolation, sharpening, noise reduction and dynamic contrast.",
    ),
    "surfaces_dark": Declaration(
        "Apart from the wall behind the display, are the room's surfaces dark and matt?",
        "Make the room's other surfaces dark and matt.",
    ),
    "white_by_backlight": Declaration(
        "Is white set with the backlight or panel brightness, not by scaling the signal?",
        "Set white with the backlight, not by scaling the signal.",
    ),
    "no_light_on_screen": Declaration(
        "Is the screen free of direct and reflected light?", "Keep direct and reflected light off the screen."
    ),
    "professional_panel": Declaration(
        "Is the display a professional flat panel?", "Use a professional flat panel."
    ),
    "native_resolution": Declaration(
        "Will the video be shown at its native resolution, without scaling?",
        "Show the video at its native resolution, without scaling.",
    ),
    "grey_surround": Declaration(
        "Will the screen around the picture be mid-grey?", "Fill the screen around the picture with mid-grey."
    ),
    "quiet_room": Declaration("Is the room quiet?", "Use a quiet room."),
    "unchecked_clauses_met": Declaration(
        "Have you made sure, by other means, of the clauses that calib cannot check?",
        "Make sure, by other means, of the clauses that `calib profiles NAME` lists as beyond calib.",
    ),
    "pluge_set": Declaration(
        "Are black and white set with PLUGE?",
        "Set black and white with `calib pattern {pluge}`, under the room's light.",
    ),
    "sweep_inspected": Declaration(
        "Was the sweep inspected at the centre and in the four corners?",
        "Inspect `calib pattern sweep` at the centre and in the four corners.",
    ),
}


def pluge_pattern(lab: Lab) -> str:
    """BT.814's PLUGE has a bar below black, which full levels cannot carry."""
    return "pluge" if lab.display.levels == "limited" else "pluge-near-black"


def cure_for(name: str, lab: Lab) -> str:
    return DECLARATIONS[name].cure.format(pluge=pluge_pattern(lab))


def declarations_asked(profile: Profile, lab: Lab) -> dict[str, Limit]:
    """The declarations that a profile has, each as it binds this lab."""
    limits = {name: limit for name, limit in profile.checks.items() if name in DECLARATIONS}
    if profile.unchecked:
        note = f"They are: {'; '.join(profile.unchecked)}."
        limits["unchecked_clauses_met"] = Limit(clause=profile.title, source="default", note=note)
    return {name: _as_it_binds(name, limit, lab) for name, limit in limits.items() if limit.applies(lab)}


def _as_it_binds(name: str, limit: Limit, lab: Lab) -> Limit:
    under_test = name == "processing_off" and lab.test.processing_under_test
    # BT.500-15 Part 1 §2.1.6.5 only prefers it for an LCD, and asks it of a display that has no backlight.
    preferred = name == "white_by_backlight" and lab.display.has_backlight
    if under_test or preferred:
        return limit.model_copy(update={"required": False, "counts_against": False})
    return limit
