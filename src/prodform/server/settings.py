"""What a server allows. docs/guides/server.md lists the same limits."""

from __future__ import annotations

import ipaddress
import os
from dataclasses import dataclass

from ..errors import ModelError

MIB = 2**20
_SHORTEST_TOKEN = 16
_HINT = 'To make one: python -c "import secrets; print(secrets.token_urlsafe())"'


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8000
    token: str | None = None
    allowed_hosts: tuple[str, ...] = ()
    workers: int = min(os.cpu_count() or 1, 8)  # How many long jobs may run at once.
    time_limit: float = 120.0
    memory_limit: int = 4096 * MIB
    max_request_bytes: int = 16 * MIB
    max_reply_bytes: int = 128 * MIB
    max_jobs: int = 256  # Running and waiting.
    max_sessions: int = 100
    idle_limit: float = 1800.0

    def __post_init__(self) -> None:
        if self.token is None and not is_loopback(self.host):
            raise ModelError(
                f"other machines could reach `{self.host}`, so the server needs a token. "
                f"Set PRODFORM_TOKEN or pass --token. {_HINT}"
            )
        if self.token is not None and not (len(self.token) >= _SHORTEST_TOKEN and _fits_a_url(self.token)):
            raise ModelError(f"a token is {_SHORTEST_TOKEN} or more letters, digits, `-`, `_`, `.` or `~`. {_HINT}")


def _fits_a_url(token: str) -> bool:
    return token.isascii() and all(character.isalnum() or character in "-_.~" for character in token)


def address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """The host as an IP address, unless it is a name."""
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    literal = address(host)
    return host.lower() == "localhost" if literal is None else literal.is_loopback
