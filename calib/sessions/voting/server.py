"""The web server behind the seats' pages and the operator's. A seat is known by its token alone."""

import asyncio
import secrets
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, NamedTuple

import segno
from pydantic import BaseModel, Field, StrictInt, TypeAdapter
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from calib.errors import EquipmentError
from calib.sessions.live.commands import Name, OperatorCommand, RefusedError, SeatCommand
from calib.sessions.live.run import LiveRun
from calib.sessions.live.views import View, operator_view, seat_view
from calib.sessions.state import Seat, SessionState
from calib.sessions.voting.seats import SeatLinks
from calib.sessions.voting.sliders import SliderReading, Sliders
from calib.web.serving import Allowance, PageFiles, json_body, parsed, served

MOST_BODY_BYTES = 8192
SEAT_RATE_HZ, SEAT_BURST = 20, 80
_STRANGER_RATE_HZ, _STRANGER_BURST = 50, 500
_CONNECTED_S, _LAST_NEWS_S = 3.0, 2.0
_LONGEST_TURN_S = 0.0005
"""For so long, and not Python's usual 5 ms, a busy server can keep the presenting thread waiting."""
_SEAT_COMMAND: TypeAdapter[SeatCommand] = TypeAdapter(Annotated[SeatCommand, Field(discriminator="do")])
_OPERATOR_COMMAND: TypeAdapter[OperatorCommand] = TypeAdapter(
    Annotated[OperatorCommand, Field(discriminator="do")]
)


_Whole = Annotated[StrictInt, Field(ge=0, lt=2**53)]


class _Readings(BaseModel):
    device: Name
    readings: list[tuple[_Whole, _Whole, _Whole]]
    """Each is a time in ms on this computer's clock, a value, and the time's doubt."""


class _Contact(NamedTuple):
    """When a page last asked, and what it was told. It is no part of the state, and decides nothing."""

    at_s: float
    revision: int
    is_dark: bool = False


class VotingSite:
    """Every reply holds the newest view, and is sent only once that view is on disk."""

    def __init__(self, run: LiveRun, sliders: Sliders, links: SeatLinks) -> None:
        self._run, self._sliders, self._links = run, sliders, links
        self._files = PageFiles(__package__)
        self._known = Allowance(SEAT_RATE_HZ, SEAT_BURST)
        self._strangers = Allowance(_STRANGER_RATE_HZ, _STRANGER_BURST)
        self._contacts: dict[str | None, _Contact] = {}
        """By observer, from the device that holds the seat; and under None, from the operator."""
        self.app = Starlette(
            routes=[
                Route("/page/{name}", self._asset),
                Route("/seat/{token}", self._seat_page),
                Route("/seat/{token}/state", self._seat_state),
                Route("/seat/{token}/command", self._seat_command, methods=["POST"]),
                Route("/seat/{token}/readings", self._readings, methods=["POST"]),
                Route("/operator/{token}", self._operator_page),
                Route("/operator/{token}/state", self._operator_state),
                Route("/operator/{token}/seats", self._seat_codes),
                Route("/operator/{token}/command", self._operator_command, methods=["POST"]),
            ],
            exception_handlers={HTTPException: self._wrong_address},
        )

    def await_pages(self) -> None:
        """Give each open page a moment to learn how the run ended."""
        now_s, revision = time.monotonic(), self._run.state.revision
        while time.monotonic() < now_s + _LAST_NEWS_S and any(
            each.revision < revision and each.at_s > now_s - _CONNECTED_S
            for each in list(self._contacts.values())
        ):
            time.sleep(0.05)

    def _bearer(self, request: Request, tokens: dict[str, str]) -> str:
        """Whose token the request bears. A stranger's requests never use up a seat's allowance."""
        given = request.path_params["token"].encode(errors="replace")
        for holder, token in tokens.items():
            if secrets.compare_digest(given, token.encode()):
                self._known.spend(token)
                return holder
        self._strangers.spend(request.client.host if request.client else "")
        raise HTTPException(404)

    def _seat(self, request: Request) -> str:
        return self._bearer(request, self._links.seat_tokens)

    def _operator(self, request: Request) -> None:
        self._bearer(request, {"": self._links.operator_token})

    async def _wrong_address(self, _: Request, error: Exception) -> Response:
        """A browser's own page for an error is white."""
        assert isinstance(error, HTTPException)
        page = self._files.reply("wrong.html", error.status_code)
        page.headers.update(error.headers or {})
        return page

    async def _asset(self, request: Request) -> Response:
        self._strangers.spend(request.client.host if request.client else "")
        return self._files.asset(request.path_params["name"])

    async def _stored(self, view: Callable[[SessionState], View]) -> View:
        seen, stored = self._run.look(view), self._run.stored()
        if not stored.done():
            with suppress(EquipmentError):
                await asyncio.shield(asyncio.wrap_future(stored))
        if stored.exception():
            raise HTTPException(503)
        return seen

    def _refusal_of(self, command: SeatCommand | OperatorCommand) -> str | None:
        try:
            self._run.submit(command)
        except RefusedError as refusal:
            return str(refusal)
        return None

    async def _seat_page(self, request: Request) -> Response:
        self._seat(request)
        return self._files.reply("seat.html")

    async def _seat_state(self, request: Request) -> Response:
        asked = request.query_params
        return await self._tell_seat(self._seat(request), asked.get("device"), is_dark="dark" in asked)

    async def _seat_command(self, request: Request) -> Response:
        """The reply does not wait for the player, so its delay tells nothing of a file."""
        observer = self._seat(request)
        command = parsed(
            _SEAT_COMMAND.validate_python, await json_body(request, MOST_BODY_BYTES) | {"observer": observer}
        )
        if command.device is None:
            raise HTTPException(400)
        return await self._tell_seat(observer, command.device, self._refusal_of(command))

    async def _tell_seat(
        self, observer: str, device: str | None, refused: str | None = None, *, is_dark: bool = False
    ) -> Response:
        view = await self._stored(lambda state: seat_view(state, observer, device))
        if view["seat"] == "yours":
            self._contacts[observer] = _Contact(time.monotonic(), view["revision"], is_dark)
        return JSONResponse({"view": view, "refused": refused})

    async def _readings(self, request: Request) -> Response:
        """The reply tells this computer's clock."""
        observer, sent = (
            self._seat(request),
            parsed(_Readings.model_validate, await json_body(request, MOST_BODY_BYTES)),
        )
        state = self._run.state
        if not all(state.design.scale.holds(value) for _, value, _ in sent.readings):
            raise HTTPException(400)
        if not state.design.method.is_continuous or state.seats.get(observer, Seat()).device != sent.device:
            raise HTTPException(409)
        self._sliders.add(
            observer, (SliderReading(at / 1000, value, doubt / 1000) for at, value, doubt in sent.readings)
        )
        return JSONResponse({"clock_ms": 1000 * time.monotonic()})

    async def _operator_page(self, request: Request) -> Response:
        self._operator(request)
        return self._files.reply("operator.html")

    async def _operator_state(self, request: Request) -> Response:
        self._operator(request)
        return await self._tell_operator()

    async def _operator_command(self, request: Request) -> Response:
        self._operator(request)
        command = parsed(_OPERATOR_COMMAND.validate_python, await json_body(request, MOST_BODY_BYTES))
        return await self._tell_operator(self._refusal_of(command))

    async def _tell_operator(self, refused: str | None = None) -> Response:
        view = await self._stored(operator_view)
        self._contacts[None] = _Contact(time.monotonic(), view["revision"])
        seats = {observer: self._presence(observer) for observer in self._run.state.observers}
        return JSONResponse({"view": view, "refused": refused, "seats": seats})

    def _presence(self, observer: str) -> str:
        contact = self._contacts.get(observer)
        if contact and contact.is_dark:
            return "dark"
        if contact is None or contact.at_s < time.monotonic() - _CONNECTED_S:
            return "absent"
        if self._run.state.design.method.is_continuous:
            return self._sliders.trouble(observer) or "read"
        return "connected"

    async def _seat_codes(self, request: Request) -> Response:
        self._operator(request)

        def codes() -> list[dict[str, str]]:
            return [
                {"observer": observer, "link": link, "code": segno.make_qr(link).svg_data_uri(light="#aaa")}
                for observer, link in self._links.seats.items()
            ]

        return JSONResponse(await run_in_threadpool(codes))


@contextmanager
def serving(site: VotingSite, listener: socket.socket) -> Iterator[None]:
    usual_s = sys.getswitchinterval()
    sys.setswitchinterval(_LONGEST_TURN_S)
    try:
        with served(site.app, listener):
            try:
                yield
            finally:
                site.await_pages()
    finally:
        sys.setswitchinterval(usual_s)
