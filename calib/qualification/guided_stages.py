"""The stages for which the operator moves the meter."""

from calib.display.levels import BLACK, WHITE
from calib.lab.aim import Aim
from calib.qualification.evidence import RoomRole
from calib.qualification.steps import CLOSING_WHITE, Stage, Step
from patterns import Scene, ebu
from patterns.signal import Transfer

_ON_WHITE = (0.3, 3.0)
_ON_BLACK = (0.0, 0.08)  # the grey around a black patch is at 0.19
_OFF_AXIS = (0.08, 1.5)
_LIT = "Light the room and the wall as they will be in the test."
_SIDES = {2: "top", 5: "bottom", 9: "right", 12: "left"}


def contrast(aspect: float, transfer: Transfer) -> Stage:
    scene = ebu.contrast_scene(aspect=aspect, transfer=transfer)
    steps = [
        Step(
            f"black at point {point}",
            BLACK,
            "contrast",
            None,
            scene,
            point,
            aim=Aim(place=ebu.POINTS[point]),
            instruction=f"Aim the meter at the black square at the {_SIDES[point]}.",
            plausible=_ON_BLACK if transfer == "sdr" else None,
        )
        for point in ebu.BLACK_POINTS
    ]
    white = Step(
        "white at point 1",
        scene.patches[0].rgb,
        "contrast",
        None,
        scene,
        instruction="Aim the meter at the white square in the centre.",
        plausible=_ON_WHITE if transfer == "sdr" else (0.03, 3.0),
    )
    lines = ("Keep the room dark. You will aim the meter at four black squares, then at a white one.",)
    return Stage("simultaneous contrast", "moved", lines, (*steps, white))


def uniformity(aspect: float) -> Stage:
    steps = [
        Step(
            name,
            WHITE,
            "uniformity",
            0.01,
            Scene((ebu.point_patch(point, WHITE, aspect=aspect),)),
            point,
            aim=Aim(place=ebu.POINTS[point]),
            instruction=f"Aim the meter at the white square (point {point} of 13), square to the screen.",
            plausible=_ON_WHITE,
        )
        for name, point in [*((f"point {point}", point) for point in ebu.POINTS), (CLOSING_WHITE, 1)]
    ]
    lines = ("A white square visits 13 places and returns to the centre. Move the meter with it.",)
    return Stage("uniformity", "moved", lines, tuple(steps))


def off_axis(angle_deg: float) -> Stage:
    step = Step(f"white from {angle_deg:g}°", role="angle", aim=Aim(angle_deg=angle_deg), plausible=_OFF_AXIS)
    lines = (f"Put the meter at the outermost seat, {angle_deg:g}° off the centre line, aimed at the patch.",)
    return Stage("viewing angle", "moved", lines, (step,))


def through_glasses() -> Stage:
    steps = []
    for eye, own, other in (("left", "WB", "BW"), ("right", "BW", "WB")):
        for views, leak in ((own, (1.0, 0.0)), (other, (0.0, 1.0)), ("BB", (0.0, 0.0))):
            first = views == own
            step = Step(
                f"{eye} filter, views {views}",
                WHITE if first else BLACK,
                "stereo",
                None,
                eye=f"{eye}:{views}",
                aim=Aim(leak=leak),
                instruction=f"Fix the glasses' {eye} filter in front of the meter." if first else "",
                plausible=(0.02, 1.5) if first else None,
            )
            steps.append(step)
    lines = ("Switch the display to 3D. Aim the meter at the centre, from the height of an observer's eyes.",)
    return Stage("crosstalk", "moved", lines, tuple(steps))


def in_the_room(*, projector_off: bool) -> tuple[Stage, ...]:
    screen = (
        "Close the projector's shutter, or switch it off." if projector_off else "The screen shows black."
    )
    return (
        _room_stage(
            "background",
            "background_cd_m2",
            Aim("background"),
            "From a test seat, aim the meter at the wall just beside the display, not at the screen.",
        ),
        _room_stage(
            "periphery", "periphery_cd_m2", Aim("periphery"), "Aim at the brightest surface beyond that wall."
        ),
        _room_stage(
            "inactive screen",
            "inactive_screen_cd_m2",
            Aim("inactive_screen"),
            f"{screen} From a test seat, aim the meter at its centre, so that it sees the reflections too.",
        ),
        _room_stage(
            "room light",
            "illuminance_lx",
            Aim("illuminance"),
            "Hold the lux meter against the centre of the screen, facing the seats. Do not shade it.",
        ),
    )


def _room_stage(name: str, role: RoomRole, aim: Aim, instruction: str) -> Stage:
    return Stage(name, "room", (_LIT, instruction), (Step(name, BLACK, role, None, Scene(()), aim=aim),))
