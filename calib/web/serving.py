"""Serving pages that load nothing from outside, and reading their requests within limits."""

import asyncio
import json
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Any, TypeVar

import uvicorn
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp

Parsed = TypeVar("Parsed")

_MOST_CONNECTIONS = 600
_BODY_PATIENCE_S = 5.0
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    # With no-referrer, some browsers would not name the page's own origin either.
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class PageFiles:
    """What the folder `page` holds, in each of the packages."""

    def __init__(self, *packages: str) -> None:
        self._files = {
            each.name: each.read_bytes()
            for package in packages
            for each in (files(package) / "page").iterdir()
            if each.name.rpartition(".")[2] in _TYPES
        }

    def reply(self, name: str, status: int = 200) -> Response:
        return Response(self._files[name], status, media_type=_TYPES[name.rpartition(".")[2]])

    def asset(self, name: str) -> Response:
        """A style or a script, by the name that a request gave."""
        if name not in self._files or name.endswith(".html"):
            raise HTTPException(404)
        return self.reply(name)


class Allowance:
    """A token bucket for each caller."""

    def __init__(self, rate_hz: float, burst: int) -> None:
        self._rate_hz, self._burst = rate_hz, burst
        self._left: dict[str, tuple[float, float]] = {}

    def spend(self, caller: str) -> None:
        if len(self._left) > 10_000:
            self._left.clear()
        now_s = time.monotonic()
        left, then_s = self._left.get(caller, (self._burst, now_s))
        left = min(left + (now_s - then_s) * self._rate_hz, self._burst)
        self._left[caller] = (left - (left >= 1), now_s)
        if left < 1:
            raise HTTPException(429, headers={"Retry-After": "1"})


def parsed(validate: Callable[[Any], Parsed], body: dict[str, Any]) -> Parsed:
    try:
        return validate(body)
    except ValidationError:
        raise HTTPException(400) from None


async def json_body(request: Request, most_bytes: int) -> dict[str, Any]:
    data = b""
    try:
        async with asyncio.timeout(_BODY_PATIENCE_S):
            async for chunk in request.stream():
                if len(data := data + chunk) > most_bytes:
                    raise HTTPException(413, headers={"Connection": "close"})
        body = json.loads(data)
    except (ValueError, RecursionError, TimeoutError, ClientDisconnect):
        raise HTTPException(400) from None
    if not isinstance(body, dict):
        raise HTTPException(400)
    return body


@contextmanager
def served(app: ASGIApp, listener: socket.socket) -> Iterator[None]:
    """Serve from a thread of its own. The socket already listens, so no request is lost while it starts."""
    config = uvicorn.Config(
        app,
        http="h11",
        ws="none",
        loop="asyncio",
        lifespan="off",
        log_config=None,
        log_level="critical",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        headers=list(_HEADERS.items()),
        limit_concurrency=_MOST_CONNECTIONS,
        h11_max_incomplete_event_size=16 * 2**10,
        timeout_graceful_shutdown=2,
    )
    config.load()
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="pages", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(timeout=10)
