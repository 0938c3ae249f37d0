"""Take a request's body within its limit, run a job for as long as the client waits, and reply."""

from __future__ import annotations

import asyncio

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from .messages import STATUS, Answer, Job, refused
from .settings import MIB

_GONE = refused("cancelled", "The client closed the connection.")


def respond(answer: Answer) -> Response:
    if not answer.kind:
        return Response(answer.body, media_type="application/json")
    headers = {"WWW-Authenticate": "Bearer"} if answer.kind == "unauthorized" else None
    return Response(f'{{"error":{answer.body}}}', STATUS[answer.kind], headers, "application/json")


async def delegate(request: Request, job: str, context: str = "") -> Response:
    """Have a worker do a job on the request's body."""
    limit = request.app.state.settings.max_request_bytes
    try:
        body = await _body(request, limit)
    except ClientDisconnect:
        return respond(_GONE)
    if body is None:
        return respond(refused("too-large", f"The request is larger than the server's limit of {limit / MIB:g} MiB."))
    work = asyncio.create_task(request.app.state.pool.run(Job(job, body, context)))
    # With the body read, the only message left to come is that the client has gone.
    leaving = asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait([work, leaving], return_when=asyncio.FIRST_COMPLETED)
        return respond(work.result() if work.done() else _GONE)
    finally:
        work.cancel()
        leaving.cancel()


async def _body(request: Request, limit: int) -> bytes | None:
    """None if it is too long, whatever length it declared."""
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            return None
    return bytes(body)
