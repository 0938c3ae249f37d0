"""Put the application together, and serve it."""

from __future__ import annotations

import mimetypes
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import replace
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from .._version import __version__
from ..errors import ModelError
from . import routes
from .guard import Guard
from .messages import refused
from .openapi import DESCRIPTION, OTHER_FAILURES
from .pool import Pool
from .responses import respond
from .sessions import Sessions
from .settings import Settings

STATIC = Path(__file__).with_name("static")


def create_app(settings: Settings, on_ready: Callable[[], None] = lambda: None) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        pool = app.state.pool = Pool(settings)
        app.state.sessions = Sessions(settings, pool)
        try:
            await pool.start()
            on_ready()
            yield
        finally:
            await pool.close()

    # FastAPI's own pages of documentation load their code from the network.
    app = FastAPI(
        title="prodform", version=__version__, description=DESCRIPTION, docs_url=None, redoc_url=None, lifespan=lifespan
    )
    app.state.settings = settings
    app.add_middleware(Guard, settings=settings)
    app.add_exception_handler(HTTPException, _no_such_route)
    app.include_router(routes.api, responses=OTHER_FAILURES)
    app.include_router(routes.editor)
    app.add_api_route("/", lambda: FileResponse(STATIC / "index.html"), include_in_schema=False)
    app.add_api_route("/docs", lambda: FileResponse(STATIC / "docs.html"), include_in_schema=False)
    mimetypes.add_type("text/javascript", ".js")  # Windows may have it as plain text, which browsers will not run.
    app.mount("/static", StaticFiles(directory=STATIC))
    return app


async def _no_such_route(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    response = respond(refused("not-found", f"There is no {request.method} at this path. /docs lists the routes."))
    response.status_code = error.status_code
    response.headers.update(error.headers or {})
    return response


def serve(settings: Settings, announce: Callable[[str], None]) -> None:
    """Until interrupted. `announce` gets the editor's address once the workers are ready."""
    with _listen(settings.host, settings.port) as listener:
        settings = replace(settings, port=listener.getsockname()[1])
        config = uvicorn.Config(
            create_app(settings, lambda: announce(_address(settings))),
            log_level="warning",  # A log of requests would hold tokens.
            ws_max_size=settings.max_request_bytes,
            ws_per_message_deflate=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=512)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        raise ModelError(f"cannot listen on {host} port {port}: {cause}. Choose another --port or --host.") from None
    # Connections inherit this. Without it a reply's body waits 40 ms for its header to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(settings: Settings) -> str:
    host = socket.gethostname() if settings.host in ("", "0.0.0.0", "::") else settings.host
    query = f"?token={settings.token}" if settings.token else ""
    return f"http://{f'[{host}]' if ':' in host else host}:{settings.port}/{query}"
