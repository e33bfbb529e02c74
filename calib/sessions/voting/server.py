"""The web server behind the seats' pages and the operator's. A seat is known by its token alone."""

import asyncio
import json
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Any, get_args

import segno
import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from calib.errors import EquipmentError
from calib.sessions.scales import ScaleQuestion
from calib.sessions.voting.box import BallotBox, OperatorCommand, VoteRefusedError
from calib.sessions.voting.desk import DeskAction, DeskRequest
from calib.sessions.voting.seats import SeatLinks
from calib.sessions.voting.sliders import SliderReading
from calib.sessions.words import ObserverWords

MOST_BODY_BYTES = 4096
SEAT_RATE_HZ, SEAT_BURST = 15, 60
_STRANGER_RATE_HZ, _STRANGER_BURST = 50, 500
_MOST_CONNECTIONS = 600
_CONNECTED_S, _BODY_PATIENCE_S = 3.0, 5.0
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_SEAT_PHRASES = (
    "waiting",
    "watch",
    "paused",
    "finished",
    "send",
    "sending",
    "saved",
    "too_late",
    "offline",
    "set_slider",
    *get_args(DeskAction),
    "watch_whole",
    "watch_first",
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class _Allowance:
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


class VotingSite:
    def __init__(self, box: BallotBox, words: ObserverWords, links: SeatLinks) -> None:
        self._box, self._words, self._links = box, words, links
        self._files = {each.name: each.read_bytes() for each in (files(__package__) / "page").iterdir()}
        self._known = _Allowance(SEAT_RATE_HZ, SEAT_BURST)
        self._strangers = _Allowance(_STRANGER_RATE_HZ, _STRANGER_BURST)
        self._seen_s: dict[str, float] = {}
        self.app = Starlette(
            routes=[
                Route("/page/{name}", self._asset),
                Route("/seat/{token}", self._seat_page),
                Route("/seat/{token}/state", self._seat_state),
                Route("/seat/{token}/vote", self._vote, methods=["POST"]),
                Route("/seat/{token}/readings", self._readings, methods=["POST"]),
                Route("/seat/{token}/desk", self._desk, methods=["POST"]),
                Route("/operator/{token}", self._operator_page),
                Route("/operator/{token}/state", self._operator_state),
                Route("/operator/{token}/seats", self._seat_codes),
                Route("/operator/{token}/command", self._command, methods=["POST"]),
            ]
        )

    def seat_view(self, observer: str) -> dict[str, Any]:
        """All that a seat is ever told. It holds no clip, no other seat, and no word of what counts."""
        box, words = self._box, self._words
        view: dict[str, Any] = {"status": box.status, "observer": observer}
        phrases = {key: words.phrases.get(key) for key in _SEAT_PHRASES}
        view |= {"language": words.language, "phrases": phrases}
        if view["status"] == "voting" and (ballot := box.ballot):
            view["ballot"] = {
                "take": ballot.take,
                "title": words.phrase(
                    ballot.desk.title if ballot.desk else "vote", number=ballot.trial.number
                ),
                "questions": list(map(self._question_view, ballot.questions)),
                "answers": box.answers(observer, ballot),
            }
            if desk := ballot.desk:
                told = {
                    name: getattr(desk, name) for name in ("has_scenes", "may_go_back", "chosen", "playing")
                }
                view["ballot"]["desk"] = told | {"seen": sorted(desk.seen)}
        if box.slider_scale and view["status"] not in ("finished", "stopped"):
            view["slider"] = self._question_view(ScaleQuestion("", box.slider_scale))
        return view

    def _question_view(self, question: ScaleQuestion) -> dict[str, Any]:
        scale = question.scale
        return {
            "box": question.box,
            "text": self._words.questions[scale.labels],
            "scale": scale.name,
            "form": scale.form,
            "top": scale.top,
            "bottom": scale.bottom,
            "rows": self._words.rows(scale),
        }

    def _holder(self, request: Request, tokens: dict[str, str]) -> str:
        """Whose token the request bears. A stranger's requests never use up a seat's allowance."""
        given = request.path_params["token"].encode(errors="replace")
        for holder, token in tokens.items():
            if secrets.compare_digest(given, token.encode()):
                self._known.spend(token)
                return holder
        self._strangers.spend(request.client.host if request.client else "")
        raise HTTPException(404)

    def _seat(self, request: Request) -> str:
        observer = self._holder(request, self._links.seat_tokens)
        self._seen_s[observer] = time.monotonic()
        return observer

    def _operator(self, request: Request) -> None:
        self._holder(request, {"": self._links.operator_token})

    def _file(self, name: str) -> Response:
        return Response(self._files[name], media_type=_TYPES[name.rpartition(".")[2]])

    async def _asset(self, request: Request) -> Response:
        self._strangers.spend(request.client.host if request.client else "")
        name = request.path_params["name"]
        if name not in self._files or not name.endswith((".css", ".js")):
            raise HTTPException(404)
        return self._file(name)

    async def _seat_page(self, request: Request) -> Response:
        self._seat(request)
        return self._file("seat.html")

    async def _seat_state(self, request: Request) -> Response:
        return JSONResponse(self.seat_view(self._seat(request)))

    async def _vote(self, request: Request) -> Response:
        observer, body = self._seat(request), await _body(request)
        take, question, value = body.get("take"), body.get("question", 0), body.get("value")
        if type(take) is not int or type(question) is not int or type(value) not in (int, float):
            raise HTTPException(400)
        try:
            await run_in_threadpool(self._box.cast, observer, take, question, body["value"])
        except VoteRefusedError as refusal:
            return JSONResponse({"refused": refusal.reason}, 409 if refusal.reason == "closed" else 400)
        except EquipmentError:
            raise HTTPException(503) from None
        return JSONResponse({"saved": value})

    async def _desk(self, request: Request) -> Response:
        """The reply does not wait for the player, so its delay tells nothing of a file."""
        self._seat(request)
        body: Any = await _body(request)
        action, version, ballot = body.get("action"), body.get("version", 0), self._box.ballot
        if self._box.status != "voting" or not ballot or not ballot.desk or body.get("take") != ballot.take:
            raise HTTPException(409)
        if (
            action not in get_args(DeskAction)
            or type(version) is not int
            or not 0 <= version < len(ballot.questions)
        ):
            raise HTTPException(400)
        ballot.desk.requests.append(DeskRequest(action, version))
        return JSONResponse({"taken": action})

    async def _readings(self, request: Request) -> Response:
        """Each is a time in ms on our clock, a value, and the time's doubt. The reply tells that clock."""
        observer, rows = self._seat(request), (await _body(request)).get("readings")
        sliders, scale = self._box.sliders, self._box.slider_scale
        if sliders is None or scale is None:
            raise HTTPException(409)
        if not isinstance(rows, list) or not all(
            isinstance(row, list)
            and list(map(type, row)) == [int] * 3
            and scale.holds(row[1])
            and all(0 <= each < 2**53 for each in row[::2])
            for row in rows
        ):
            raise HTTPException(400)
        sliders.add(observer, (SliderReading(at / 1000, value, doubt / 1000) for at, value, doubt in rows))
        return JSONResponse({"clock_ms": 1000 * time.monotonic()})

    async def _operator_page(self, request: Request) -> Response:
        self._operator(request)
        return self._file("operator.html")

    async def _operator_state(self, request: Request) -> Response:
        self._operator(request)
        box, since_s = self._box, time.monotonic() - _CONNECTED_S
        connected = [observer for observer, seen_s in self._seen_s.items() if seen_s > since_s]
        number = box.ballot and box.ballot.trial.number
        state = {"status": box.status, "vote": number, "not_voted": box.lacking(), "connected": connected}
        return JSONResponse(box.progress | state | ({"silent": box.sliders.silent()} if box.sliders else {}))

    async def _seat_codes(self, request: Request) -> Response:
        self._operator(request)

        def codes() -> list[dict[str, str]]:
            return [
                {"observer": observer, "link": link, "code": segno.make_qr(link).svg_data_uri(light="#ccc")}
                for observer, link in self._links.seats.items()
            ]

        return JSONResponse(await run_in_threadpool(codes))

    async def _command(self, request: Request) -> Response:
        self._operator(request)
        command: Any = (await _body(request)).get("command")
        if command not in get_args(OperatorCommand):
            raise HTTPException(400)
        self._box.commands.append(command)
        return JSONResponse({"taken": command})


async def _body(request: Request) -> dict[str, Any]:
    data = b""
    try:
        async with asyncio.timeout(_BODY_PATIENCE_S):
            async for chunk in request.stream():
                if len(data := data + chunk) > MOST_BODY_BYTES:
                    raise HTTPException(413, headers={"Connection": "close"})
        body = json.loads(data)
    except (ValueError, RecursionError, TimeoutError, ClientDisconnect):
        raise HTTPException(400) from None
    if not isinstance(body, dict):
        raise HTTPException(400)
    return body


@contextmanager
def serving(site: VotingSite, listener: socket.socket) -> Iterator[None]:
    """Serve from a thread of its own. The socket already listens, so no request is lost while it starts."""
    config = uvicorn.Config(
        site.app,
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
    thread = threading.Thread(target=server.run, args=([listener],), name="voting page", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(timeout=10)
