"""One web request, with time-outs, a size limit and a few retries."""

import os
import ssl
import time
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import httpx

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import printable

TIMEOUT = 60.0
PAUSES = (2.0, 5.0, 15.0)
LONGEST_PAUSE = 60.0
_PROXY = "the proxy setting (HTTPS_PROXY, HTTP_PROXY or ALL_PROXY)"
_PASSING = (408, 500, 502, 503, 504)


class Reply(NamedTuple):
    status: int
    body: bytes
    retry_after: float | None


def get(service: str, url: str, query: Mapping[str, str], *, bans: bool) -> Reply:
    """The service's reply, unless it keeps failing. One that `bans` eager callers is not pressed after a 429.

    The query may hold a token, so no message repeats it or an error's text, and no redirect is followed.
    """
    for pause in (*PAUSES, None):
        try:
            reply = _once(service, url, query)
        except (httpx.InvalidURL, httpx.UnsupportedProtocol):
            raise InputError(f"{service}: the address is not valid; give one that starts with https://") from None
        except httpx.TimeoutException:
            fault = f"gave no answer within {TIMEOUT:g} s"
        except httpx.ProxyError:
            raise InputError(f"{service}: the proxy refused the connection; check {_PROXY}") from None
        except httpx.HTTPError as error:
            if _is_untrusted(error):
                raise InputError(
                    f"{service}: its certificate is not trusted, so nothing was sent; if your network inspects "
                    "traffic, put the path of its authority's certificate in the variable SSL_CERT_FILE"
                ) from None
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
    raise InputError(f"{service}: {fault} in {len(PAUSES) + 1} tries; check the network and any proxy, or try later")


def _once(service: str, url: str, query: Mapping[str, str]) -> Reply:
    deadline = time.monotonic() + 2 * TIMEOUT
    body = bytearray()
    with _client(service) as client, client.stream("GET", url, params=query) as response:
        if 300 <= response.status_code < 400:
            raise _redirected(service, response, query)
        for chunk in response.iter_bytes():
            body += chunk
            limits.within(len(body), limits.FILE_BYTES, f"bytes from {service}", "ask for fewer days")
            if time.monotonic() > deadline:  # a reply that trickles in never trips the time-out of a single read
                raise httpx.ReadTimeout("too slow")
    return Reply(response.status_code, bytes(body), _wait(response.headers))


def _client(service: str) -> httpx.Client:
    """It takes its proxy and its certificates from the environment, where either may be unusable."""
    try:
        if path := os.environ.get("SSL_CERT_FILE"):  # some versions of httpx pass over a wrong path
            os.stat(path)
        return httpx.Client(timeout=TIMEOUT, headers={"User-Agent": "wattplan"})
    except ImportError:
        fault = f"{_PROXY} names a SOCKS proxy; run pip install 'httpx[socks]', or name an HTTP proxy"
    except OSError:
        fault = "the certificates in SSL_CERT_FILE or SSL_CERT_DIR cannot be read; correct or unset the variable"
    except (ValueError, httpx.InvalidURL):
        fault = f"{_PROXY} cannot be used; write it as http://host:port or socks5://host:port"
    raise InputError(f"{service}: {fault}")


def _is_untrusted(error: BaseException | None) -> bool:
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None


def _redirected(service: str, response: httpx.Response, query: Mapping[str, str]) -> InputError:
    target = response.headers.get("Location", "").partition("?")[0]
    is_safe = target and not any(len(value) > 8 and value in target for value in query.values())
    return InputError(
        f"{service}: redirects to {printable(target[:200]) if is_safe else 'another address'} "
        f"(HTTP {response.status_code}), which is not followed; if the service has moved, give its address with --url, "
        "and if your network asks for a login, log in first"
    )


def _wait(headers: httpx.Headers) -> float | None:
    """The seconds that Retry-After asks for. A date is measured by the service's own clock, as ours may be off."""
    text = headers.get("Retry-After", "")
    if text.isascii() and text.isdigit():
        return float(text)
    until = _date(text)
    if until is None:
        return None
    return max(0.0, (until - (_date(headers.get("Date", "")) or datetime.now(UTC))).total_seconds())


def _date(text: str) -> datetime | None:
    try:
        found = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return found if found.tzinfo else found.replace(tzinfo=UTC)
