"""The routes. Those under /api/v1 are for other programs too; the rest serve only the page."""

import asyncio
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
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
from wattplan.web.answers import as_download, as_json
from wattplan.web.board import floor
from wattplan.web.board.routes import board_routes
from wattplan.web.desk import Desk, Unusable
from wattplan.web.guard import Guard, refusal
from wattplan.web.messages import Order, Plan, Refusal, Upload
from wattplan.web.preview import preview
from wattplan.web.searches import Busy
from wattplan.workspace.store import Conflict

MEDIA_TYPES = {**report.MEDIA_TYPES, ".toml": "application/toml", ".css": "text/css", ".js": "text/javascript"}
REFUSALS = {
    401: "The token is missing or wrong.",
    403: "The Host or Origin header is foreign.",
    404: "There is no such plan or file.",
    413: "The request is too large.",
    422: "The input cannot be used.",
    429: "The server is busy; try again later.",
}


def create_app(desk: Desk) -> FastAPI:
    # FastAPI's pages for browsing the description load their scripts from the internet, so they are left out.
    about = "Plans when machines work, idle and switch off, at the least cost of electricity."
    app = _App(title="wattplan", version="1", summary=about, docs_url=None, redoc_url=None, redirect_slashes=False)
    app.state.has_token = bool(desk.settings.token)
    app.add_middleware(Guard, settings=desk.settings)
    app.include_router(_api(desk))
    app.include_router(_page(desk))
    if desk.workspace:
        app.include_router(board_routes(desk))
        app.include_router(floor.dispatch_routes(desk))
    for kind in InputError, Unusable, Busy, Conflict, HTTPException, RequestValidationError:
        app.add_exception_handler(kind, _refuse)
    return app


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        description = super().openapi()
        description["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        return description | {"security": [{"token": []}] if self.state.has_token else []}


def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, Unusable):
        return as_json(error.refusal.model_dump(), 422)
    if isinstance(error, Busy):
        return refusal(429, str(error), {"Retry-After": "2"})
    if isinstance(error, HTTPException):
        return refusal(error.status_code, error.detail, dict(error.headers or {}))
    if isinstance(error, RequestValidationError):
        lines = (f"{quoted('.'.join(map(str, e['loc'][1:2])) or 'body')}: {e['msg']}" for e in error.errors()[:10])
        return refusal(422, "; ".join([*lines, "send JSON as /openapi.json describes it"]))
    if isinstance(error, InputError):
        questions = uploads.questions_of(error, error.ask)
        return as_json(
            Refusal(message=str(error), faults=uploads.faults_of(error), questions=questions).model_dump(), 422
        )
    return refusal(409, str(error))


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
        return await run_in_threadpool(lambda: as_json(search.describe().model_dump(), 201, place))

    @router.get("/plans/{id}", response_model=Plan)
    def get_plan(id: str) -> Response:
        """The progress of a search, and its result once `state` is `done`."""
        return as_json(desk.find(id).describe().model_dump())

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
        with desk.chore():
            content, kind = search.file(name), MEDIA_TYPES[PurePosixPath(name).suffix]
        if name == "plan.html":  # the page shows it in a frame, and the report brings its own policy
            return Response(content, headers={"Content-Security-Policy": "frame-ancestors 'self'"}, media_type=kind)
        return as_download(content, name, kind)

    floor.add_to_api(router, desk)
    return router


def _texts(folder: Traversable, above: str = "") -> Iterator[tuple[str, str]]:
    for each in folder.iterdir():
        if each.is_dir():
            yield from _texts(each, f"{above}{each.name}/")
        else:
            yield above + each.name, each.read_text(encoding="utf-8")


def _page(desk: Desk) -> APIRouter:
    router = APIRouter(include_in_schema=False)
    static = dict(_texts(files("wattplan.web") / "static"))
    static["base.css"] = asset("base.css")

    @router.get("/")
    async def index() -> Response:
        return await static_file("board/index.html" if desk.workspace else "index.html")

    @router.get("/static/{name:path}")
    async def static_file(name: str) -> Response:
        if name not in static:
            raise HTTPException(404)
        return Response(static[name], media_type=MEDIA_TYPES[PurePosixPath(name).suffix])

    @router.get("/page/limits")
    async def limits() -> Response:
        return as_json({"megabytes": desk.settings.upload_megabytes, "seconds": desk.settings.most_seconds})

    @router.get("/page/example")
    def start_from_example() -> Response:
        return as_json(uploads.example())

    @router.post("/page/keys")
    def keys_for_the_form(upload: Upload) -> Response:
        with desk.chore():
            return as_json(uploads.form_keys(upload))

    @router.post("/page/preview")
    def show_reading(upload: Upload) -> Response:
        with desk.chore():
            return as_json(preview(uploads.read(upload)))

    return router
