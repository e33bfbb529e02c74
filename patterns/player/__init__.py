"""mpv, started and driven through its JSON IPC: the player of clips, and an output for patterns."""

from patterns.errors import PlayerError
from patterns.player.events import PlayerEvent
from patterns.player.opening import open_player
from patterns.player.output import PlayerOutput, open_player_output
from patterns.player.player import FrameCounts, Player, PlayerFacts
from patterns.player.settings import PlayerSettings

__all__ = [
    "FrameCounts",
    "Player",
    "PlayerError",
    "PlayerEvent",
    "PlayerFacts",
    "PlayerOutput",
    "PlayerSettings",
    "open_player",
    "open_player_output",
]
