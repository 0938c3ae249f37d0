"""A worker process: `python -m prodform.server.worker SECONDS MEMORY REPLY`. It does one job after another."""

from __future__ import annotations

import math
import os
import signal
import sys
import traceback
from contextlib import suppress
from typing import BinaryIO

from ..errors import ProdformError
from ..session.replies import describe, encode
from .jobs import JOBS, warm_up
from .messages import LENGTHS, Answer, Job, pack, refused
from .settings import MIB

_ORPHAN_SECONDS = 5


def main(seconds: float, memory: int, longest_reply: int) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A stray print must not corrupt a reply.
    warm_up()
    _limit_memory(memory)
    answer = Answer("ready")
    while True:
        replies.write(pack(answer))
        replies.flush()
        if (job := _read_job(sys.stdin.buffer)) is None:
            return
        # The server ends a job that is late. Should the server itself be killed, this does.
        _set_alarm(math.ceil(seconds) + _ORPHAN_SECONDS)
        answer = _answer(job, memory)
        _set_alarm(0)
        if len(answer.body) + len(answer.model) > longest_reply:
            answer = refused("too-large", f"The reply would pass the server's limit of {longest_reply / MIB:g} MiB.")


def _read_job(stream: BinaryIO) -> Job | None:
    if not (lengths := stream.read(LENGTHS.size)):
        return None
    name, body, context, _ = (stream.read(length) for length in LENGTHS.unpack(lengths))
    return Job(name.decode(), body, context.decode())


def _answer(job: Job, memory: int) -> Answer:
    try:
        return JOBS[job.name](job)
    except ProdformError as error:
        described = describe(error)
        return Answer(encode(described), described["kind"])
    except MemoryError:
        pass  # Leaving the handler frees what the job held.
    except Exception as error:
        traceback.print_exc()
        return refused(
            "crashed", f"Internal error ({type(error).__name__}). This is a fault in prodform; please report it."
        )
    return refused("memory-limit", f"This needs more than the server's limit of {memory / MIB:g} MiB (--memory-limit).")


def _limit_memory(size: int) -> None:
    """Windows has no such limit, and macOS may refuse it."""
    with suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _set_alarm(seconds: int) -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        main(float(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    os._exit(0)
