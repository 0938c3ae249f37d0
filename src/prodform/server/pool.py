"""Share worker processes among jobs so that long ones never hold up short ones.

Every job starts in the quick lane. One that outstays it moves on to one of the places for long jobs; if all of those
are taken it is stopped, and starts again when one is free. So the quick lane always keeps moving.
"""

from __future__ import annotations

import asyncio
from collections.abc import Coroutine
from typing import Any

from .messages import Answer, Job, refused
from .process import DIED, Worker
from .settings import Settings

QUICK_PLACES = 2
QUICK_SECONDS = 2.0
# A cancelled job that ends this soon anyway does not cost its worker, which takes longer to replace.
_GRACE_SECONDS = 0.3
_CRASHED = "The worker process died, perhaps for lack of memory. It has been replaced; nothing else is lost."


class Pool:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._quick, self._long = asyncio.Semaphore(QUICK_PLACES), asyncio.Semaphore(settings.workers)
        self._idle: asyncio.LifoQueue[Worker | None] = asyncio.LifoQueue()  # None for one that failed to start.
        self._workers: set[Worker] = set()
        self._chores: set[asyncio.Task[None]] = set()
        self._hired = self._jobs = self._long_jobs = 0
        self._closed = False

    async def start(self) -> None:
        self._hire()
        await asyncio.wait(self._chores)

    async def close(self) -> None:
        self._closed = True
        for chore in self._chores:
            chore.cancel()
        await asyncio.gather(*self._chores, return_exceptions=True)
        await asyncio.gather(*(worker.end() for worker in self._workers))

    async def run(self, job: Job) -> Answer:
        """Cancelling this stops the work."""
        if self._jobs >= self._settings.max_jobs:
            return refused("busy", f"The server has {self._jobs} jobs in hand, its limit. Try again shortly.")
        self._jobs += 1
        try:
            return await self._run_in_lanes(job)
        finally:
            self._jobs -= 1

    async def _run_in_lanes(self, job: Job) -> Answer:
        async with self._quick:
            work = asyncio.create_task(self._execute(await self._take(), job))
            await _wait_briefly(work)
        if work.done():
            return work.result()
        must_wait = self._long.locked()
        if must_wait:
            work.cancel()
        async with self._long:
            self._long_jobs += 1
            self._hire()
            try:
                return await (self._execute(await self._take(), job) if must_wait else work)
            finally:
                self._long_jobs -= 1

    async def _execute(self, worker: Worker | None, job: Job) -> Answer:
        seconds, reusable = self._settings.time_limit, False
        try:
            if worker is None:
                return refused("crashed", "A worker process could not start. The server's log says why.")
            async with asyncio.timeout(seconds):
                answer = await worker.ask(job)
            reusable = answer.kind not in ("memory-limit", "crashed")
            return answer
        except TimeoutError:
            return refused("time-limit", f"This took longer than the server's limit of {seconds:g} s (--time-limit).")
        except DIED:
            return refused("crashed", _CRASHED)
        finally:
            if reusable:
                self._idle.put_nowait(worker)
            else:
                self._replace(worker)

    async def _take(self) -> Worker | None:
        while (worker := await self._idle.get()) and not worker.alive:
            self._replace(worker)
        return worker

    def _replace(self, worker: Worker | None) -> None:
        self._hired -= 1
        if worker is not None:
            self._in_background(self._dismiss(worker))
        self._hire()

    def _hire(self) -> None:
        while self._hired < QUICK_PLACES + self._long_jobs and not self._closed:
            self._hired += 1
            self._in_background(self._start_worker())

    async def _start_worker(self) -> None:
        worker = None
        try:
            worker = await Worker.spawn(self._settings)
            self._workers.add(worker)
            await worker.receive()
        except (OSError, *DIED):
            self._workers -= {worker}
            worker = None
        self._idle.put_nowait(worker)

    async def _dismiss(self, worker: Worker) -> None:
        await worker.end()
        self._workers.discard(worker)

    def _in_background(self, chore: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(chore)
        self._chores.add(task)
        task.add_done_callback(self._chores.discard)


async def _wait_briefly(work: asyncio.Task[Answer]) -> None:
    try:
        await asyncio.wait([work], timeout=QUICK_SECONDS)
    except asyncio.CancelledError:
        asyncio.get_running_loop().call_later(_GRACE_SECONDS, work.cancel)
        raise
