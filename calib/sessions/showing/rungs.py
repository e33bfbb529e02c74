"""Showing a ladder's rung as a player would: at its source's size, and in its source's colours."""

from calib.clips.ladder import SHAPE_SHARE
from calib.sessions.showing.pictures import ClipFacts

Size = tuple[int, int]

_INHERITED = ("colormatrix", "primaries", "gamma")


def enlarged(rung: ClipFacts, source: ClipFacts | None, picture: Size) -> ClipFacts:
    """The rung as it leaves the scaler. `picture` stands in for a source that the player cannot open."""
    room = source.shown_size if source else picture
    room = room[::-1] if rung.is_turned else room
    shape = rung.square_size[0] / rung.square_size[1]
    if abs(shape * room[1] / room[0] - 1) > SHAPE_SHARE:
        room = min(room[0], round(room[1] * shape)), min(room[1], round(room[0] / shape))
    # mpv guesses a missing tag from the size, and would take a small rung of an HD source for BT.601.
    if source and source.tags["colormatrix"] != "rgb":
        meant = source.tags
    else:
        meant = {"colormatrix": "bt.709", "primaries": "bt.709"} if room[0] >= 1280 or room[1] > 576 else {}
    tags = {name: meant[name] for name in _INHERITED if name in rung.untagged and name in meant}
    return rung._replace(size=room, square_size=room, tags={**rung.tags, **tags}, is_rung=True)
