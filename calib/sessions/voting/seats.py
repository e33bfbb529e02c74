"""Where the voting page listens, and the secret address of each seat."""

import json
import os
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calib.web.listening import address_of, listen_on, new_token

SEATS_NAME = "seats.json"
FORMAT = 1


@dataclass(frozen=True)
class SeatLinks:
    base: str
    operator_token: str
    seat_tokens: dict[str, str]
    """By observer."""

    @property
    def operator(self) -> str:
        return f"{self.base}/operator/{self.operator_token}"

    @property
    def seats(self) -> dict[str, str]:
        return {observer: f"{self.base}/seat/{token}" for observer, token in self.seat_tokens.items()}


def listening_socket(listen: str | None, folder: Path) -> socket.socket:
    """A resumed run asks for the port that its phones know."""
    earlier = _earlier(folder)
    return listen_on(listen, "The voting page", earlier[0] if earlier else 0)


def seat_links(listener: socket.socket, observers: Sequence[str], folder: Path) -> SeatLinks:
    """The tokens are kept beside the record and never in it, since the record goes into reports."""
    port = listener.getsockname()[1]
    _, operator, seats = _earlier(folder) or (0, new_token(), {})
    tokens = {observer: seats.get(observer) or new_token() for observer in observers}
    links = SeatLinks(address_of(listener), operator, tokens)
    kept = {"format": FORMAT, "port": port, "operator": links.operator, "seats": links.seats}
    draft = folder / f".{SEATS_NAME}.part"
    with open(draft, "w", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
        json.dump(kept, file, indent=2)
    draft.replace(folder / SEATS_NAME)
    return links


def _earlier(folder: Path) -> tuple[int, str, dict[str, str]] | None:
    """The port and the tokens of the run that is being resumed. Without them, new ones will do."""
    try:
        kept = json.loads((folder / SEATS_NAME).read_bytes())
        seats = {observer: link.rpartition("/")[2] for observer, link in kept["seats"].items()}
        return int(kept["port"]) % 65536, kept["operator"].rpartition("/")[2], seats
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
