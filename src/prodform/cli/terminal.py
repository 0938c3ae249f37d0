"""Results go to standard output; progress, warnings and errors to standard error."""

from __future__ import annotations

import json
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .._progress import listening
from ..errors import printable

_QUIET_SECONDS = 0.7
_GRACE_SECONDS = 1.5


def show(text: str) -> None:
    """A result for people. Nothing in it is markup, and a model's names cannot steer the terminal."""
    print(printable(text.rstrip("\n")))


def show_json(document: Any) -> None:
    """Indented for a person, and compact (which is several times faster) for a program."""
    print(json.dumps(document, allow_nan=False, indent=2 if sys.stdout.isatty() else None))


def show_csv(pieces: Iterable[str]) -> None:
    """Names are kept as they are for a program, and cannot steer a terminal."""
    sys.stdout.writelines(map(printable, pieces) if sys.stdout.isatty() else pieces)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


@contextmanager
def working() -> Iterator[None]:
    """Around work that may be long and writes no file: a progress bar, and a Ctrl-C that always ends it."""
    with _prompt_interrupt(), progress():
        yield


@contextmanager
def progress() -> Iterator[None]:
    """Show what `_progress.report` hears, if standard error is a terminal and the work lasts."""
    if not sys.stderr.isatty():
        yield
        return
    bar = _Bar()
    try:
        with listening(bar.update):
            yield
    finally:
        bar.close()


class _Bar:
    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS
        self._display: Any = None
        self._task: str | None = None

    def update(self, task: str, done: float, total: float | None) -> None:
        if time.monotonic() < self._due:
            return
        display = self._display = self._display or _start_display()
        if task != self._task:
            for old in display.task_ids:
                display.remove_task(old)
            display.add_task(printable(task), total=total, count="")
            self._task = task
        count = f"{done:,.0f}" if total is None else f"{done / (total or 1):.0%}"
        display.update(display.task_ids[0], completed=done, total=total, count=count)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()


def _start_display() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), "{task.fields[count]}", TimeElapsedColumn()
    display = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    display.start()
    display.console.show_cursor()  # The process may have to end without cleaning up.
    return display


@contextmanager
def _prompt_interrupt() -> Iterator[None]:
    """Python sees Ctrl-C only between calls, and one factorisation can take minutes. So a thread watches too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard, told = socket.socketpair()
    told.setblocking(False)
    finished = threading.Event()

    def watch() -> None:
        with heard:
            while received := heard.recv(1):
                if received[0] == signal.SIGINT and not finished.wait(_GRACE_SECONDS):
                    os.write(2, b"\nInterrupted.\n")
                    os._exit(128 + signal.SIGINT)

    previous = signal.set_wakeup_fd(told.fileno())
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
        signal.set_wakeup_fd(previous)
        told.close()
