"""`wattplan serve`: the planning page and its JSON API."""

from importlib.util import find_spec
from typing import Annotated

import typer

from wattplan.base.errors import InputError
from wattplan.cli.common import say


def serve(
    workspace: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Show the planner's board, and keep all its work here.")
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Put a made-up plant into a new workspace.")] = False,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Anywhere but loopback needs the token.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name that it is reached by. Repeatable.")
    ] = None,
    token: Annotated[
        str | None, typer.Option(envvar="WATTPLAN_TOKEN", help="Default: one is made, if others can reach the server.")
    ] = None,
    max_upload: Annotated[float, typer.Option(metavar="MB", help="The largest request.")] = 25,
    max_time: Annotated[float, typer.Option(metavar="S", help="The longest search, in seconds.")] = 300,
    max_solves: Annotated[int, typer.Option(metavar="N", help="The most searches at a time.")] = 2,
) -> None:
    """Plan in a browser, or through a JSON API."""
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        remedy = 'install wattplan with its extra "web", or run: pip install fastapi uvicorn'
        raise InputError(f"the page needs FastAPI and uvicorn; {remedy}")
    from wattplan.web.server import Server
    from wattplan.web.settings import Settings
    from wattplan.workspace.example import fill
    from wattplan.workspace.store import Workspace

    settings = Settings(host, allow_host or (), token, max_upload, max_time, max_solves)
    if example and workspace is None:
        raise InputError("--example needs a folder for the made-up plant; give --workspace FOLDER")
    kept = None if workspace is None else Workspace(workspace, create=True)
    server = Server(settings, port, kept)
    if kept and example and kept.revision_number():
        say(f"{workspace} is in use already, so it is shown as it is, without the made-up plant.")
    elif kept and example:
        fill(kept)
    print(server.link.removesuffix(f"?token={token}"), flush=True)  # the user's own token stays out of logs
    if token:
        say("Add ?token= and your token to this link.")
    say("Open the link in a browser. Ctrl-C stops the server.")
    server.run_until_stopped()
