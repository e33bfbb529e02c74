"""Where the voting page listens, and the secret address of each seat."""

import ipaddress
import json
import os
import re
import secrets
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calib.errors import InputError
from calib.files.text import quoted

SEATS_NAME = "seats.json"
FORMAT = 1
_LOOPBACK = "127.0.0.1"
_ADDRESS = re.compile(
    r"(?:\[(?P<v6>[0-9a-fA-F:]+)\]|(?P<v4>[0-9.]{7,15}|localhost))?(?:(?:^|:)(?P<port>\d{1,5}))?"
)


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
    """On loopback, unless an address is given. A resumed run asks for the port that its phones know."""
    match = _ADDRESS.fullmatch((listen or "").strip().lower())
    try:
        if match is None or int(match["port"] or 0) > 65535:
            raise ValueError(listen)
        host = ipaddress.ip_address((match["v6"] or match["v4"] or _LOOPBACK).replace("localhost", _LOOPBACK))
    except ValueError:
        raise InputError(
            f"--listen {quoted(listen or '')} is not an address. Give this computer's address on the room's "
            "network, as 192.168.1.20 or 192.168.1.20:8500."
        ) from None
    family = socket.AF_INET6 if host.version == 6 else socket.AF_INET
    earlier = _earlier(folder)
    for port in [int(match["port"])] if match["port"] else [earlier[0] if earlier else 0, 0]:
        try:
            return socket.create_server((str(host), port), family=family, backlog=256)
        except OSError as error:
            reason = os.strerror(error.errno or 0)
    raise InputError(
        f"The voting page cannot listen on {listen or host} ({reason}). Give --listen one of this computer's "
        "own addresses, with a free port or none."
    )


def seat_links(listener: socket.socket, observers: Sequence[str], folder: Path) -> SeatLinks:
    """The tokens are kept beside the record and never in it, since the record goes into reports."""
    host, port = listener.getsockname()[:2]
    name = socket.gethostname() if ipaddress.ip_address(host).is_unspecified else host
    _, operator, seats = _earlier(folder) or (0, _token(), {})
    base = f"http://{f'[{name}]' if ':' in name else name}:{port}"
    links = SeatLinks(base, operator, {observer: seats.get(observer) or _token() for observer in observers})
    kept = {"format": FORMAT, "port": port, "operator": links.operator, "seats": links.seats}
    draft = folder / f".{SEATS_NAME}.part"
    with open(draft, "w", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
        json.dump(kept, file, indent=2)
    draft.replace(folder / SEATS_NAME)
    return links


def _token() -> str:
    return secrets.token_urlsafe(16)


def _earlier(folder: Path) -> tuple[int, str, dict[str, str]] | None:
    """The port and the tokens of the run that is being resumed. Without them, new ones will do."""
    try:
        kept = json.loads((folder / SEATS_NAME).read_bytes())
        seats = {observer: link.rpartition("/")[2] for observer, link in kept["seats"].items()}
        return int(kept["port"]) % 65536, kept["operator"].rpartition("/")[2], seats
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
