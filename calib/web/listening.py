"""Where a page listens: on loopback, unless an address is given."""

import ipaddress
import os
import re
import secrets
import socket

from calib.errors import InputError
from calib.files.text import quoted

_LOOPBACK = "127.0.0.1"
_ADDRESS = re.compile(
    r"(?:\[(?P<v6>[0-9a-fA-F:]+)\]|(?P<v4>[0-9.]{7,15}|localhost))?(?:(?:^|:)(?P<port>\d{1,5}))?"
)


def listen_on(listen: str | None, what: str, usual_port: int = 0) -> socket.socket:
    """`listen` is as `--listen` takes it. If it names no port, `usual_port` is tried, and then any."""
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
    for port in [int(match["port"])] if match["port"] else [usual_port, 0]:
        try:
            return socket.create_server((str(host), port), family=family, backlog=256)
        except OSError as error:
            reason = os.strerror(error.errno or 0)
    raise InputError(
        f"{what} cannot listen on {listen or host} ({reason}). Give --listen one of this computer's "
        "own addresses, with a free port or none."
    )


def bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def address_of(listener: socket.socket) -> str:
    """As a browser is given it."""
    host, port = listener.getsockname()[:2]
    name = socket.gethostname() if ipaddress.ip_address(host).is_unspecified else host
    return f"http://{bracketed(name)}:{port}"


def new_token() -> str:
    return secrets.token_urlsafe(16)
