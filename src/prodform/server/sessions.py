"""Sessions over WebSockets: one to a connection, a command to a message, and a reply to each in order."""

from __future__ import annotations

import asyncio
import json
from collections import deque
from contextlib import suppress

from starlette.websockets import WebSocket, WebSocketDisconnect

from ..session import Session, Step
from ..session.replies import Reply, failure, refusal, success
from .messages import Job
from .pool import Pool
from .settings import MIB, Settings

NORMAL, GOING_AWAY, NOT_TEXT, TOO_MUCH, TRY_LATER = 1000, 1001, 1003, 1009, 1013
_OVERHEAD = 64  # What a waiting line counts for beyond its length, so that empty ones are limited too.


class Sessions:
    def __init__(self, settings: Settings, pool: Pool) -> None:
        self._settings, self._pool, self._open = settings, pool, 0

    async def serve(self, socket: WebSocket) -> None:
        full = self._open >= self._settings.max_sessions
        self._open += not full
        try:
            with suppress(WebSocketDisconnect):
                await socket.accept()
                if full:
                    await socket.close(TRY_LATER, f"The server has {self._settings.max_sessions} sessions, its limit.")
                else:
                    await _Conversation(socket, self._settings, self._pool).hold()
        finally:
            self._open -= not full


class _Conversation:
    """It listens while it works, so that `cancel` and a closed connection are noticed at once."""

    def __init__(self, socket: WebSocket, settings: Settings, pool: Pool) -> None:
        self._socket, self._settings, self._pool = socket, settings, pool
        self._session = Session()
        self._lines: deque[str] = deque()  # The first is being worked on.
        self._backlog = 0
        self._cancels = 0  # How many of the waiting lines are `cancel`.
        self._arrival = asyncio.Event()

    async def hold(self) -> None:
        halves = [asyncio.create_task(self._listen()), asyncio.create_task(self._answer_in_order())]
        try:
            done, _ = await asyncio.wait(halves, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for half in halves:
                half.cancel()
        endings = [half.result() for half in done]
        if all(endings):
            await self._socket.close(*endings[0] or ())

    async def _listen(self) -> tuple[int, str] | None:
        """Each half returns the code and reason to close with; None if the client has closed."""
        while (message := await self._socket.receive())["type"] == "websocket.receive":
            if (line := message.get("text")) is None:
                return NOT_TEXT, "Commands are text messages."
            self._backlog += len(line) + _OVERHEAD
            if self._backlog > 2 * self._settings.max_request_bytes:
                return TOO_MUCH, "Too many commands are waiting for their replies."
            self._lines.append(line)
            self._cancels += _is_cancel(line)
            self._arrival.set()
        return None

    async def _answer_in_order(self) -> tuple[int, str] | None:
        while not self._session.ended:
            if not self._lines and not await self._line_arrives():
                return GOING_AWAY, f"The session was idle for {self._settings.idle_limit:g} s."
            line = self._lines.popleft()
            self._backlog -= len(line) + _OVERHEAD
            self._cancels -= _is_cancel(line)
            reply = success(Reply("Nothing is running now.")) if _is_cancel(line) else await self._reply(line)
            # A client that never reads is idle too.
            try:
                await asyncio.wait_for(self._socket.send_text(reply), self._settings.idle_limit)
            except TimeoutError:
                return None
        return NORMAL, ""

    async def _line_arrives(self) -> bool:
        self._arrival.clear()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._arrival.wait(), self._settings.idle_limit)
        return bool(self._lines)

    async def _reply(self, line: str) -> str:
        work = asyncio.create_task(self._pool.run(Job("command", line.encode(errors="replace"), self._session.model)))
        work.add_done_callback(lambda _: self._arrival.set())
        try:
            while not work.done():
                if self._cancels:
                    return refusal(failure("cancelled", "Cancelled. The model is as it was."))
                self._arrival.clear()
                await self._arrival.wait()
        finally:
            work.cancel()
        answer, limit = work.result(), self._settings.max_request_bytes
        if answer.kind:
            return refusal(json.loads(answer.body))
        if len(answer.model) > limit:
            return refusal(failure("too-large", f"A session's model may not pass {limit / MIB:g} MiB."))
        return self._session.advance(line, Step(answer.body, answer.effect, answer.model))


def _is_cancel(line: str) -> bool:
    return line.strip() == "cancel"
