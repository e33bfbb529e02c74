"""Small designs and plans."""

from calib.sessions.methods import SESSION_METHODS
from calib.sessions.plan import ListedClip
from calib.sessions.planning.designing import make_design, observer_groups
from calib.sessions.planning.planner import OrderWishes, plan_sessions


def listed_clips(sizes):
    """So many clips of each source. The conditions run from worst to best."""
    return [
        ListedClip(f"s{source}_q{level}.y4m", f"s{source}.y4m", f"q{level}", float(level))
        for source, size in enumerate(sizes)
        for level in range(size)
    ]


def planned(method, sizes=(4, 4, 4), observers=2, seats=1, seed=1, clips=None, choices=None, **wishes):
    design, _ = make_design(SESSION_METHODS[method], clips or listed_clips(sizes), **(choices or {}))
    return plan_sessions(design, observer_groups(str(observers), seats), seed, OrderWishes(**wishes))
