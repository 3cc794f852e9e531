"""The routes. Those under /api/v1 are for other programs too; the rest serve only the page."""

import asyncio
import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import PurePosixPath
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from wattplan import report
from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion
from wattplan.report.formats.page import asset
from wattplan.web import uploads
from wattplan.web.guard import Guard, refusal
from wattplan.web.messages import Order, Plan, Refusal, Upload
from wattplan.web.preview import preview
from wattplan.web.searches import KEPT, Busy, Search, Searches
from wattplan.web.settings import Settings

USUAL_SECONDS = 60
MOST_CHORES = 4  # requests that read or write files, at a time
MEDIA_TYPES = {**report.MEDIA_TYPES, ".toml": "application/toml", ".css": "text/css", ".js": "text/javascript"}
REFUSALS = {
    401: "The token is missing or wrong.",
    403: "The Host or Origin header is foreign.",
    404: "There is no such plan or file.",
    413: "The request is too large.",
    422: "The input cannot be used.",
    429: "The server is busy; try again later.",
}


class Unusable(Exception):
    def __init__(self, reading: uploads.Reading) -> None:
        message = "\n".join(fault.message for fault in reading.faults)
        self.refusal = Refusal(message=message, faults=reading.faults, questions=reading.questions)


class Desk:
    """What the routes of one server share."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.searches = settings, Searches(settings.most_solves)
        self._chores = threading.Semaphore(MOST_CHORES)

    @contextmanager
    def chore(self) -> Iterator[None]:
        if not self._chores.acquire(timeout=1):
            raise Busy("this server is busy with other files; try again in a moment")
        try:
            yield
        finally:
            self._chores.release()

    def start(self, order: Order) -> Search:
        most = self.settings.most_seconds
        seconds = order.time_limit or min(USUAL_SECONDS, most)
        if seconds > most:
            raise InputError(f"time_limit: {seconds:g} s is more than this server's limit of {most:g} s; ask for less")
        self.searches.check_room()  # before the files are read, so that the refusal is quick
        with self.chore():
            reading = uploads.read(order)
        if reading.problem is None or reading.jobs is None:
            raise Unusable(reading)
        search = Search(
            reading.jobs, reading.problem, seconds, order.keep_order, reading.warnings, (order.start, order.end)
        )
        self.searches.start(search)
        return search

    def find(self, key: str) -> Search:
        if search := self.searches.get(key):
            return search
        raise HTTPException(404, f"there is no plan {quoted(key)}; only the last {KEPT} are kept, so plan it again")


def create_app(desk: Desk) -> FastAPI:
    # FastAPI's pages for browsing the description load their scripts from the internet, so they are left out.
    about = "Plans when machines work, idle and switch off, at the least cost of electricity."
    app = FastAPI(title="wattplan", version="1", summary=about, docs_url=None, redoc_url=None, redirect_slashes=False)
    app.add_middleware(Guard, settings=desk.settings)
    app.include_router(_api(desk))
    app.include_router(_page(desk))
    for kind in InputError, Unusable, Busy, HTTPException, RequestValidationError:
        app.add_exception_handler(kind, _refuse)
    description = app.openapi()  # FastAPI keeps it, so what is added here is served
    description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    description["security"] = [{"token": []}] if desk.settings.token else []
    return app


def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, Unusable):
        return _json(error.refusal.model_dump(), 422)
    if isinstance(error, Busy):
        return refusal(429, str(error), {"Retry-After": "2"})
    if isinstance(error, HTTPException):
        return refusal(error.status_code, error.detail, dict(error.headers or {}))
    if isinstance(error, RequestValidationError):
        lines = (f"{quoted('.'.join(map(str, e['loc'][1:2])) or 'body')}: {e['msg']}" for e in error.errors()[:10])
        return refusal(422, "; ".join([*lines, "send JSON as /openapi.json describes it"]))
    return refusal(422, str(error))


def _json(content: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(json.dumps(content), status, headers, "application/json")


def _api(desk: Desk) -> APIRouter:
    refusals: Any = {status: {"model": Refusal, "description": text} for status, text in REFUSALS.items()}
    router = APIRouter(prefix="/api/v1", responses=refusals, generate_unique_id_function=lambda route: route.name)

    @router.post("/plans", status_code=201, response_model=Plan)
    async def start_plan(order: Order) -> Response:
        """Starts a search. A problem that has no plan is no error: its result has the status `infeasible`."""
        search = await run_in_threadpool(desk.start, order)
        while order.wait and search.running:
            await asyncio.sleep(0.02)
        place = {"Location": f"/api/v1/plans/{search.id}"}
        return await run_in_threadpool(lambda: _json(search.describe().model_dump(), 201, place))

    @router.get("/plans/{id}", response_model=Plan)
    def get_plan(id: str) -> Response:
        """The progress of a search, and its result once `state` is `done`."""
        return _json(desk.find(id).describe().model_dump())

    @router.post("/plans/{id}/stop", response_model=Plan)
    def stop_plan(id: str) -> Response:
        """Asks a search to end. It is `done` shortly after, with the best plan so far."""
        desk.find(id).stop.set()
        return get_plan(id)

    kinds: Any = {200: {"content": {kind: {} for kind in (*report.MEDIA_TYPES.values(), MEDIA_TYPES[".toml"])}}}

    @router.get("/plans/{id}/{name}", response_class=Response, responses=kinds)
    def get_file(id: str, name: str) -> Response:
        """One of the plan's `files`, such as `plan.xlsx` or `problem.toml`."""
        search = desk.find(id)
        if name not in search.file_names():
            remedy = "wait for the search to end" if search.running else suggestion(name, search.file_names())
            raise HTTPException(404, f"the plan has no file {quoted(name)}; {remedy}")
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        if name == "plan.html":  # the page shows it in a frame, and the report brings its own policy
            headers = {"Content-Security-Policy": "frame-ancestors 'self'"}
        with desk.chore():
            return Response(search.file(name), headers=headers, media_type=MEDIA_TYPES[PurePosixPath(name).suffix])

    return router


def _page(desk: Desk) -> APIRouter:
    router = APIRouter(include_in_schema=False)
    static = {file.name: file.read_text(encoding="utf-8") for file in (files("wattplan.web") / "static").iterdir()}
    static["base.css"] = asset("base.css")

    @router.get("/")
    async def index() -> Response:
        return await static_file("index.html")

    @router.get("/static/{name}")
    async def static_file(name: str) -> Response:
        if name not in static:
            raise HTTPException(404)
        return Response(static[name], media_type=MEDIA_TYPES[PurePosixPath(name).suffix])

    @router.get("/page/limits")
    async def limits() -> Response:
        return _json({"megabytes": desk.settings.upload_megabytes, "seconds": desk.settings.most_seconds})

    @router.get("/page/example")
    def start_from_example() -> Response:
        return _json(uploads.example())

    @router.post("/page/keys")
    def keys_for_the_form(upload: Upload) -> Response:
        with desk.chore():
            return _json(uploads.form_keys(upload))

    @router.post("/page/preview")
    def show_reading(upload: Upload) -> Response:
        with desk.chore():
            return _json(preview(uploads.read(upload)))

    return router
