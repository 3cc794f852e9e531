"""What every request passes first: the checks of Host, Origin, token and size."""

import re
import secrets

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wattplan.base.text import quoted
from wattplan.web.messages import Refusal
from wattplan.web.settings import Settings

COOKIE = "wattplan-token"
CALENDAR = "/api/v1/calendar.ics"
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def refusal(status: int, message: str, headers: dict[str, str] | None = None) -> Response:
    return JSONResponse(Refusal(message=message).model_dump(), status, headers)


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings = app, settings
        self.most_bytes = int(settings.upload_megabytes * 1e6)
        self.too_large = (
            f"the request is larger than this server's limit of {settings.upload_megabytes:g} MB; "
            "send smaller files, or start it with a higher --max-upload"
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self.most_bytes:  # a body sent in chunks does not tell its size beforehand
                raise HTTPException(413, self.too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        request = Request(scope)
        answer = self._foreign(request) or self._locked(request) or self._oversize(request) or self.app
        await answer(scope, counted, with_headers)

    def _foreign(self, request: Request) -> Response | None:
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        name = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::[0-9]+)?", host)
        if not name or not self.settings.answers_to(name[1] or name[2]):
            remedy = "use the address that it printed, or start it with --allow-host"
            return refusal(403, f"this server does not answer to the name {quoted(host)}; {remedy}")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return refusal(403, f"requests from the page at {quoted(origin)} are refused; use this server's own page")
        return None

    def _locked(self, request: Request) -> Response | None:
        token = self.settings.token
        if token is None:
            return None

        def fits(given: str, wanted: str = token) -> bool:
            return secrets.compare_digest(given.encode(errors="replace"), wanted.encode())

        if request.scope["path"] == CALENDAR and fits(
            request.query_params.get("key", ""), str(self.settings.calendar_key)
        ):
            return None
        if request.scope["path"] == "/" and fits(request.query_params.get("token", "")):
            entry = RedirectResponse("./", 303)  # takes the token out of the address bar
            entry.set_cookie(COOKIE, token, httponly=True, samesite="lax", secure=request.scope["scheme"] == "https")
            return entry
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        if (scheme.lower() == "bearer" and fits(bearer.strip())) or fits(request.cookies.get(COOKIE, "")):
            return None
        remedy = 'open the link that `wattplan serve` printed, or send "Authorization: Bearer TOKEN"'
        return refusal(401, f"this server needs its token; {remedy}", {"WWW-Authenticate": "Bearer"})

    def _oversize(self, request: Request) -> Response | None:
        length = request.headers.get("content-length", "")
        return refusal(413, self.too_large) if length.isdecimal() and float(length) > self.most_bytes else None
