"""The console's addresses, and the guard before all of them."""

import asyncio
import ipaddress
import secrets
import traceback
from collections.abc import Awaitable, Callable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

import segno
from font_source_sans_pro import font_files_ttf
from pydantic import BaseModel, Field, StrictInt, StringConstraints, TypeAdapter
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from calib.console.blocks import Json
from calib.console.desk import Desk
from calib.console.lab_form import Typed
from calib.console.study_files import HANDED_OUT, MOST_DROPPED_BYTES, file_in
from calib.errors import InputError
from calib.files.text import describe_size
from calib.tools.init.connected import connected_displays
from calib.web.listening import bracketed, new_token
from calib.web.serving import Allowance, PageFiles, json_body, parsed
from instruments import MeterChoiceError
from instruments.ports import list_ports
from instruments.registry import driver_names, find_driver

MOST_BODY_BYTES = 128 * 2**10
RATE_HZ, BURST = 60, 300
_WIDTHS_PT = (220.0, 520.0)
_CHUNK_PATIENCE_S = 30.0
_FONTS = {"regular.ttf": "SourceSansPro", "bold.ttf": "SourceSansProSemibold"}

Handler = Callable[[Request], Awaitable[Response]]
_Text = Annotated[str, StringConstraints(max_length=4000)]


class _Start(BaseModel):
    do: Literal["start"]
    action: _Text
    values: dict[_Text, _Text] = {}


class _Answer(BaseModel):
    do: Literal["answer"]
    job: _Text
    question: StrictInt
    answer: _Text


class _Stop(BaseModel):
    do: Literal["stop"]
    job: _Text


class _SaveLab(BaseModel):
    do: Literal["save"]
    lab: Typed


class _Enter(BaseModel):
    do: Literal["enter"]
    name: _Text = ""
    lab: Typed | None = None
    rehearsal: bool = False


class _Leave(BaseModel):
    do: Literal["leave"]


_Command = _Start | _Answer | _Stop | _SaveLab | _Enter | _Leave
_COMMAND: TypeAdapter[_Command] = TypeAdapter(Annotated[_Command, Field(discriminator="do")])


class ConsoleSite:
    def __init__(self, desk: Desk, origin: str) -> None:
        self._desk, self._origin, self._token = desk, urlsplit(origin), new_token()
        self.address = f"{origin}/{self._token}/console"
        self.is_local = _is_loopback(self._origin.hostname or "")
        self._pages = PageFiles("calib.sessions.voting", "calib.console")
        self._known, self._strangers = Allowance(RATE_HZ, BURST), Allowance(RATE_HZ, BURST)
        routes: dict[str, Handler] = {
            "GET console": self._page,
            "GET page/{name}": self._asset,
            "GET console/news": lambda _: _json(desk.news),
            "GET console/study": lambda _: _json(desk.overview),
            "GET console/step/{id}": lambda r: _json(lambda: desk.details(r.path_params["id"], _width_pt(r))),
            "GET console/equipment": lambda _: _json(self._equipment),
            "GET console/displays": lambda _: _json(_displays),
            "GET console/lab": lambda _: _json(lambda: desk.lab_form().to_json()),
            "GET console/file/{name:path}": self._file,
            "POST console/preview": self._preview,
            "POST console/drop": self._drop,
            "POST console/command": self._command,
        }
        self.app = Starlette(
            routes=[
                Route(f"/{{token}}/{way.split()[1]}", self._guarded(handle), methods=way.split()[:1])
                for way, handle in routes.items()
            ],
            exception_handlers={HTTPException: self._refusal},
        )
        self.app.router.redirect_slashes = False

    def _guarded(self, handle: Handler) -> Handler:
        async def guard(request: Request) -> Response:
            given = request.path_params["token"].encode(errors="replace")
            if not secrets.compare_digest(given, self._token.encode()):
                self._strangers.spend(request.client.host if request.client else "")
                raise HTTPException(404)
            host = request.headers.get("host", "").lower()
            if host not in self._own_hosts(request) or request.headers.get("origin", "").lower() not in (
                "",
                f"http://{host}",
            ):
                raise HTTPException(403)
            self._known.spend("")
            return await handle(request)

        return guard

    def _own_hosts(self, request: Request) -> set[str]:
        """Another name for this address may be a stranger's, which a page of theirs could then read."""
        reached, port = request.scope["server"]
        names = {self._origin.hostname or "", reached, *(["localhost"] if _is_loopback(reached) else [])}
        return {bracketed(name.lower()) + ("" if port == 80 else f":{port}") for name in names}

    async def _refusal(self, _: Request, error: Exception) -> Response:
        assert isinstance(error, HTTPException)
        text = "Use the address that `calib open` printed." if error.status_code == 404 else error.detail
        page = f'<!doctype html><meta name="color-scheme" content="dark"><title>calib</title><p>{text}'
        return Response(page, error.status_code, error.headers, "text/html")

    async def _page(self, _: Request) -> Response:
        return self._pages.reply("console.html")

    async def _asset(self, request: Request) -> Response:
        if (name := request.path_params["name"]) in _FONTS:
            return FileResponse(font_files_ttf[_FONTS[name]], media_type="font/ttf")
        return self._pages.asset(name)

    async def _file(self, request: Request) -> Response:
        try:
            path = file_in(self._desk.root, request.path_params["name"], HANDED_OUT)
        except InputError:
            raise HTTPException(404) from None
        if not await run_in_threadpool(self._desk.hands_out, path):
            raise HTTPException(404, "This file is out of date. Go back to the study, and load it again.")
        if path.suffix.lower() == ".pdf":
            return FileResponse(path, filename=path.name, content_disposition_type="inline")
        return FileResponse(path, filename=path.name, media_type="application/octet-stream")

    async def _preview(self, request: Request) -> Response:
        typed = parsed(Typed.model_validate, await json_body(request, MOST_BODY_BYTES))
        return await _json(lambda: self._desk.lab_form().preview(typed, _width_pt(request)))

    async def _drop(self, request: Request) -> Response:
        action, field, name = (request.query_params.get(key, "") for key in ("action", "field", "name"))
        size = request.headers.get("content-length", "")
        try:
            if not size.isdecimal() or int(size) > MOST_DROPPED_BYTES:
                raise InputError(
                    f"The page takes files of up to {describe_size(MOST_DROPPED_BYTES)}. Copy this one into "
                    "the study's folder, and choose it there."
                )
            kept = await run_in_threadpool(self._desk.name_to_keep, action, field, name)
        except InputError as error:
            return JSONResponse({"refused": str(error)})
        data, chunks = bytearray(), request.stream()
        try:
            while chunk := await asyncio.wait_for(anext(chunks), _CHUNK_PATIENCE_S):
                data += chunk
        except (TimeoutError, ClientDisconnect):
            raise HTTPException(400) from None
        return await _json(lambda: {"name": self._desk.keep(field, kept, bytes(data))})

    async def _command(self, request: Request) -> Response:
        command, desk = (
            parsed(_COMMAND.validate_python, await json_body(request, MOST_BODY_BYTES)),
            self._desk,
        )

        def carry_out() -> Json:
            match command:
                case _Start():
                    desk.start(command.action, command.values)
                case _SaveLab():
                    desk.save_lab(command.lab)
                case _Enter():
                    desk.enter(command.name.strip(), command.lab, rehearsal=command.rehearsal)
                case _Leave():
                    desk.leave()
                case _Answer() if desk.job:
                    desk.job.answer(command.job, command.question, command.answer)
                case _Stop() if desk.job:
                    desk.job.stop(command.job)
                case _:
                    raise InputError("Nothing is at work now.")
            return desk.news()

        return await _json(carry_out)

    def _equipment(self) -> Json:
        meters = []
        for name in driver_names():
            try:
                driver = find_driver(name)
            except MeterChoiceError:
                continue
            meters.append({"name": name, "description": driver.description, "needs_port": driver.needs_port})
        meters.append(
            {"name": "simulated", "description": "A simulated meter, to practise", "needs_port": False}
        )
        code = None if self.is_local else segno.make_qr(self.address).svg_data_uri(light="#aaa")
        return {"meters": meters, "ports": [port.name for port in list_ports()], "code": code}


def _displays() -> Json:
    """What each connected display says of itself. Its size is left to be measured."""
    return {
        "displays": [
            {"label": each.label, "make": each.make, "model": each.model} | asdict(each)
            for each in connected_displays()
        ]
    }


async def _json(work: Callable[[], Json]) -> Response:
    """What a person can cure is an answer, and no error of the request."""
    try:
        return JSONResponse(await run_in_threadpool(work))
    except (InputError, MeterChoiceError) as error:
        return JSONResponse({"refused": str(error), "faults": getattr(error, "faults", {})})
    except OSError as error:
        name = Path(error.filename or "The study").name
        return JSONResponse(
            {"refused": f"{name}: {error.strerror}. Check the disk and the file's permissions."}
        )
    except Exception as error:  # noqa: BLE001 - the console must go on serving the rest
        traceback.print_exception(error)
        return JSONResponse(
            {"refused": "This is a bug in calib. Please report the lines in its terminal."}, 500
        )


def _width_pt(request: Request) -> float:
    asked = request.query_params.get("width", "")
    return min(max(float(asked[:4]), _WIDTHS_PT[0]), _WIDTHS_PT[1]) if asked.isdecimal() else _WIDTHS_PT[1]


def _is_loopback(host: Any) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
