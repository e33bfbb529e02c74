"""Every figure of the model. The text leaves some to a program that calib does not have: those are ours."""

from typing import NamedTuple

LABEL = "after YD/T 2647, not a conforming implementation"
"""Goes with the score wherever it appears."""

MOST_FRAMES = 18_000
"""Five minutes at 60 frames a second."""
LEAST_SIDE_PX = 64


class Curve(NamedTuple):
    """The S-shaped function of §6.9: its turning point, and its slope there."""

    x: float
    y: float
    slope: float


# From the text.
R1_LINES = 540  # §6.2
R3_SHAPE = (96, 128)
FIRST_THRESHOLD, LAST_THRESHOLD, ANCHORS = 0.98, 0.1, 10  # §6.3
BLOCK_PX, STABILISER = 13, 25.0  # §6.5
TAIL_SHARE = 0.2  # §6.6
REPEAT_MOTION = 0.01  # §6.8
TAIL_WEIGHT = 1.5  # §6.9
DIFFERENCE_CODING = Curve(4.0, 0.05, 0.2)
DIFFERENCE_TRANSIENT = Curve(4.0, 0.1, 0.4)
JERK_TRANSIENT = Curve(0.048, 0.2, 40.0)
TYPICAL_QUANTILES = (0.55, 0.65)
RECOVERY_S = 1.0

# Ours. docs/compare.md gives the reason for each.
SIMILARITY_VARIANCE = 5.0
FLAT_VARIANCE = 0.25
MOST_SHIFT_PX = 16
EDGE_THRESHOLD = 2
SIMILARITY_CODING = Curve(0.07, 0.1, 2.0)
SIMILARITY_TRANSIENT = Curve(0.2, 0.1, 4.0)
BLOCKINESS = Curve(0.1, 0.1, 2.0)
JERK_TIME = Curve(0.12, 0.3, 3.0)
JERK_MOTION = Curve(3.0, 0.5, 0.25)
