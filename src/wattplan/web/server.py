"""Runs the app on a socket."""

import asyncio
import socket
import time
from typing import Any

import uvicorn

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.web.app import create_app
from wattplan.web.desk import Desk
from wattplan.web.settings import Settings
from wattplan.workspace.store import Workspace

LAST_WAIT = 5  # seconds for the searches to end and have their best plans kept


class Server(uvicorn.Server):
    """Listens from the moment that it is made, so `link` can be opened at once."""

    def __init__(self, settings: Settings, port: int, workspace: Workspace | None = None) -> None:
        self.desk = Desk(settings.secured(), workspace)
        # No access log: the first request has the token in its address.
        options: dict[str, Any] = {"lifespan": "off", "ws": "none", "log_level": "warning", "access_log": False}
        super().__init__(uvicorn.Config(create_app(self.desk), timeout_graceful_shutdown=3, **options))
        self.socket = _listen(settings.host, port)

    @property
    def link(self) -> str:
        host, token = self.desk.settings.host, self.desk.settings.token
        name = socket.gethostname() if host in ("0.0.0.0", "::", "") else f"[{host}]" if ":" in host else host
        return f"http://{name}:{self.socket.getsockname()[1]}/" + (f"?token={token}" if token else "")

    def run_until_stopped(self) -> None:
        self.run([self.socket])

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.desk.searches.stop_all()  # first, so that requests that wait for a plan get their answer
        await super().shutdown(sockets)
        until = time.monotonic() + LAST_WAIT
        while self.desk.workspace and self.desk.searches.are_running() and time.monotonic() < until:
            await asyncio.sleep(0.05)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0].lower()
        raise InputError(f"cannot listen on {quoted(host)}, port {port} ({cause}); change --host or --port") from None
