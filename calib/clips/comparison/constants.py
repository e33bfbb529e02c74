"""Every figure of the model. The text leaves some to a program that calib does not have: those are ours.

These steps are ours too, or our reading of the text:

- §6.2: each reduction averages whole cells, and R3 is smoothed so that it can move by part of a pixel. At
  other sizes R1 is half the size, about 540 lines above HD, and the full size under 130 lines.
- §6.3: after ten anchors fail the best is taken, and the threshold falls to the square of its similarity.
  Viterbi's algorithm then chooses a path near the matches, or hard coding looks like many small freezes.
- §6.4, §6.10: shifts are searched once, at full size, so that odd ones are exact. In place of the text's
  cost, a new shift must cut the squared error by 40 %, and make four times as many rows better as worse.
- §6.5: "cor" is the covariance. Equation 3 prints S where the processed block must stand.
- §6.8: a frame that shows the same source frame again is a repeat, unless the source repeats it too.
- §6.9, Figure 9: felt damage fades with the text's time of 1 s, and never lies under the present damage.
"""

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

# Ours.
SIMILARITY_VARIANCE = 5.0
"""§6.3. Equation 1 has no unit. At this variance, its lowest threshold means a correlation of 0.73."""
FLAT_VARIANCE = 0.25
"""§6.3. Added to each variance, so that flat pictures match each other and nothing else."""
MOST_SHIFT_PX = 16
EDGE_THRESHOLD = 2
"""§6.7. An edge counts as log(1 + its height over this many codes)."""
BLOCKINESS = Curve(0.1, 0.1, 2.0)
"""§6.7 gives no curve for the difference between the edges of even and odd lines, less the source's."""
JERK_TIME = Curve(0.12, 0.3, 3.0)
"""§6.8. Of the seconds by which a picture stays too long."""
JERK_MOTION = Curve(3.0, 0.5, 0.25)
"""§6.8. Of the jump that follows, in codes."""
SIMILARITY_CODING = Curve(0.07, 0.1, 2.0)
SIMILARITY_TRANSIENT = Curve(0.2, 0.1, 4.0)
"""§6.9 gives these two curves for the difference only."""
