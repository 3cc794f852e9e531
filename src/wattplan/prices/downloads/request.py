"""One web request, with time-outs, a size limit and a few retries."""

import time
from collections.abc import Mapping
from typing import NamedTuple

import httpx

from wattplan.base import limits
from wattplan.base.errors import InputError

TIMEOUT = 60.0
PAUSES = (2.0, 5.0, 15.0)
LONGEST_PAUSE = 60.0
_PASSING = (408, 500, 502, 503, 504)


class Reply(NamedTuple):
    status: int
    body: bytes
    retry_after: float | None


def get(service: str, url: str, query: Mapping[str, str], *, bans: bool) -> Reply:
    """The service's reply, unless it keeps failing. One that `bans` eager callers is not pressed after a 429.

    The query may hold a token, so no message repeats the address or an error's text, and no redirect is followed.
    """
    for pause in (*PAUSES, None):
        try:
            reply = _once(service, url, query)
        except (httpx.InvalidURL, httpx.UnsupportedProtocol):
            raise InputError(f"{service}: the address is not valid; give one that starts with https://") from None
        except httpx.TimeoutException:
            fault = f"gave no answer within {TIMEOUT:g} s"
        except httpx.HTTPError:
            fault = "could not be reached"
        else:
            if reply.status != 429 and reply.status not in _PASSING:
                return reply
            fault = f"answered with HTTP {reply.status}"
            if reply.status == 429 and bans and reply.retry_after is None:
                raise InputError(f"{service}: has had too many requests (HTTP 429); try again in ten minutes")
            if reply.retry_after and reply.retry_after > LONGEST_PAUSE:
                raise InputError(f"{service}: {fault} and asks for a pause; try again in {reply.retry_after:.0f} s")
            pause = None if pause is None else max(pause, reply.retry_after or 0)
        if pause is not None:
            time.sleep(pause)
    raise InputError(f"{service}: {fault} in {len(PAUSES) + 1} tries; check the network, or try later")


def _once(service: str, url: str, query: Mapping[str, str]) -> Reply:
    deadline = time.monotonic() + 2 * TIMEOUT
    body = bytearray()
    with httpx.stream("GET", url, params=query, timeout=TIMEOUT, headers={"User-Agent": "wattplan"}) as response:
        for chunk in response.iter_bytes():
            body += chunk
            limits.within(len(body), limits.FILE_BYTES, f"bytes from {service}", "ask for fewer days")
            if time.monotonic() > deadline:  # a reply that trickles in never trips the time-out of a single read
                raise httpx.ReadTimeout("too slow")
    wait = response.headers.get("Retry-After", "")
    return Reply(response.status_code, bytes(body), float(wait) if wait.isascii() and wait.isdigit() else None)
