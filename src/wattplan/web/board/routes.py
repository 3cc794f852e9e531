"""The routes behind the board. They serve only its own scripts, and are no promise to other programs."""

import io
import tempfile
import zipfile
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, BackgroundTasks, Query, Response

from wattplan.base.errors import InputError, collect_warnings, listening
from wattplan.web.answers import as_download, as_json
from wattplan.web.board import overview
from wattplan.web.board.actions import Place, Request
from wattplan.web.board.board import Board
from wattplan.web.board.chart import chart_of
from wattplan.web.desk import Desk
from wattplan.workspace import export


def board_routes(desk: Desk) -> APIRouter:
    router, workspace = APIRouter(prefix="/board", include_in_schema=False), desk.needed_workspace()
    board = Board(workspace, desk.searches, desk.settings.most_seconds)

    def state() -> overview.Tree:
        search = board.search()  # first: a search that has ended has its plan in the state
        own = {"search": search, "megabytes": desk.settings.upload_megabytes}
        return overview.overview(workspace, workspace.revision()) | own

    @router.get("/state")
    def get_state() -> Response:
        return as_json(state())

    @router.get("/pulse")
    def pulse(afterwards: BackgroundTasks) -> Response:
        afterwards.add_task(board.get_ready)
        search, latest = board.search(), workspace.revision()
        return as_json({"revision": latest.number, "now": overview.minute_of(latest.state), "search": search})

    @router.post("/actions")
    def act(request: Request) -> Response:
        with desk.chore(), collect_warnings() as warnings, listening(lambda _: None):
            board.do(request)
        return as_json({"state": state(), "warnings": warnings})

    @router.post("/price")
    def price(place: Place) -> Response:
        with desk.chore():
            return as_json(board.price(place))

    @router.get("/orders")
    def order_table() -> Response:
        return as_json(overview.order_table(workspace, workspace.state()))

    @router.get("/plans")
    def plan_list(before: Annotated[int | None, Query(ge=0, lt=2**62)] = None, accepted: bool = False) -> Response:
        return as_json(overview.plan_list(workspace, before, accepted))

    @router.get("/plans/{id}")
    def chart(id: str, afterwards: BackgroundTasks) -> Response:
        afterwards.add_task(board.get_ready)
        entry = workspace.plan(id)
        if not entry.label.has_times:
            raise InputError(f"plan {entry.number} has no clock times, so the board cannot draw it; take its files")
        return as_json(chart_of(entry, desk.reopened(id)))

    @router.get("/setup")
    def setup_form() -> Response:
        key = desk.settings.calendar_key
        return as_json(
            overview.setup_form(workspace.revision()) | {"calendar": "api/v1/calendar.ics" + f"?key={key}" * bool(key)}
        )

    @router.get("/backup")
    def backup() -> Response:
        with desk.chore(), tempfile.TemporaryDirectory() as folder:
            workspace.database.copy_to(copy := Path(folder, "backup"))
            name = f"wattplan-{workspace.state().now():%Y-%m-%d}.sqlite"
            return as_download(copy.read_bytes(), name, "application/vnd.sqlite3")

    @router.get("/export")
    def exported() -> Response:
        packed = io.BytesIO()
        with desk.chore(), zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in export.exported(workspace):
                archive.writestr(name, content)
        return as_download(packed.getvalue(), "wattplan-export.zip", "application/zip")

    return router
