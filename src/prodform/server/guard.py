"""Decide who may talk to the server, before any route sees the request."""

from __future__ import annotations

import hmac
import socket
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .messages import Answer, refused
from .responses import respond
from .settings import Settings, address, is_loopback

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_POLICY_VIOLATION = 1008
_NEEDS_TOKEN = (
    "This server needs its token: send `Authorization: Bearer TOKEN`, or open the address with `?token=TOKEN`."
)


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._token = app, settings.token
        self._public = not is_loopback(settings.host)
        own = [settings.host, socket.gethostname()] if self._public else []
        self._names = {name.lower() for name in (*own, *settings.allowed_hosts)}
        # Browsers share cookies among the ports of a host.
        self._cookie = f"prodform-{settings.port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        connection = HTTPConnection(scope)
        objection = self._objection(connection)
        if objection and scope["type"] == "websocket":
            return await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
        handler = respond(objection) if objection else self._sign_in(connection) or self._app
        return await handler(scope, receive, send_with_headers)

    def _objection(self, connection: HTTPConnection) -> Answer | None:
        host, origin = connection.headers.get("host", "").lower(), connection.headers.get("origin")
        if not self._is_own_name(host):
            return refused("forbidden", "The server does not answer to this host name. --allow-host adds one.")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return refused("forbidden", "Pages of other origins may not use this server.")
        scheme, _, bearer = connection.headers.get("authorization", "").partition(" ")
        offered = [bearer * (scheme.lower() == "bearer"), connection.query_params.get("token", "")]
        if self._token and not any(map(self._is_token, [*offered, connection.cookies.get(self._cookie, "")])):
            return refused("unauthorized", _NEEDS_TOKEN)
        return None

    def _is_own_name(self, host: str) -> bool:
        """Another site can point its own name at this server, but cannot make a browser send a bare address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        known = is_loopback(name) or name in self._names or (self._public and address(name) is not None)
        return known and not set(host) & set("@/?#")

    def _is_token(self, offered: str) -> bool:
        return hmac.compare_digest(offered.encode(errors="replace"), (self._token or "").encode())

    def _sign_in(self, connection: HTTPConnection) -> Response | None:
        """A browser trades the token in a page's address for a cookie, which keeps it out of sight."""
        page = {"/": "./", "/docs": "docs"}.get(connection.scope["path"])
        if not (self._token and page and connection.scope["type"] == "http" and "token" in connection.query_params):
            return None
        response = RedirectResponse(page, 303)
        response.set_cookie(self._cookie, self._token, httponly=True, samesite="lax")
        return response
