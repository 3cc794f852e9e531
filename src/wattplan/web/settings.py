"""Whom a server answers, and how much it takes on."""

import hmac
import ipaddress
import re
import secrets
import socket
from collections.abc import Sequence
from dataclasses import dataclass, replace

from wattplan.base.errors import InputError


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    names: Sequence[str] = ()  # further names under which it may be reached
    token: str | None = None
    upload_megabytes: float = 25
    most_seconds: float = 300
    most_solves: int = 2

    def __post_init__(self) -> None:
        if self.token is not None and not re.fullmatch(r"[A-Za-z0-9._~-]{16,}", self.token):
            remedy = "give 16 or more letters, digits, - or _, or leave it out to have one made"
            raise InputError(f"the token is too short, or has other characters than a link can hold; {remedy}")
        if not (0 < self.upload_megabytes < 1e6 and 0 < self.most_seconds < 1e9 and self.most_solves > 0):
            raise InputError("--max-upload, --max-time and --max-solves must be finite and above 0; change them")

    @property
    def is_private(self) -> bool:
        """Whether only this computer can reach it. Another name means a proxy, and so other people."""
        return _is_loopback(self.host) and all(map(_is_loopback, self.names))

    @property
    def calendar_key(self) -> str | None:
        """Calendar programs send no token, and their addresses get passed around. This one opens nothing else."""
        return self.token and hmac.new(self.token.encode(), b"calendar", "sha256").hexdigest()[:32]

    def secured(self) -> "Settings":
        """With a token, if others can reach it."""
        return self if self.token or self.is_private else replace(self, token=secrets.token_urlsafe(24))

    def answers_to(self, name: str) -> bool:
        """A foreign name can be made to point at this computer, to get round a browser's rules. An address cannot."""
        if _is_loopback(name) or name in (known.lower() for known in (self.host, *self.names)):
            return True
        return not _is_loopback(self.host) and (_address(name) is not None or name == socket.gethostname().lower())


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name.lower() == "localhost"
