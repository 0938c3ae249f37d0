"""What a session remembers between commands: its model and the ones before.

Models are held as JSON text that is never parsed here, so the server can leave all work on them to its workers.
"""

from __future__ import annotations

from typing import NamedTuple

from .._limits import MAX_UNDO_BYTES, MAX_UNDO_STEPS
from .replies import Reply, failure, refusal, success

_SHOWN_OF_A_LINE = 80


class Step(NamedTuple):
    """What came of one line. `effect` is "", "change" (to `model`), "undo", "redo" or "quit"."""

    reply: str
    effect: str = ""
    model: str = ""


class _Version(NamedTuple):
    model: str
    line: str  # The command that made it.


class Session:
    def __init__(self) -> None:
        self._versions = [_Version("{}", "")]
        self._undone: list[_Version] = []
        self.ended = False

    @property
    def model(self) -> str:
        return self._versions[-1].model

    def advance(self, line: str, step: Step) -> str:
        """Take in what `interpret` made of a line, and give the reply as JSON."""
        if step.effect == "undo":
            return _travel("undo", self._versions, self._undone, keep=1)
        if step.effect == "redo":
            return _travel("redo", self._undone, self._versions, keep=0)
        if step.effect == "change":
            self._record(_Version(step.model, line.strip()[:_SHOWN_OF_A_LINE]))
        self.ended = step.effect == "quit"
        return step.reply

    def _record(self, version: _Version) -> None:
        self._undone.clear()
        self._versions.append(version)
        # The latest step can always be undone, whatever its size.
        while len(self._versions) > 2 and (
            len(self._versions) > MAX_UNDO_STEPS + 1 or sum(len(v.model) for v in self._versions) > MAX_UNDO_BYTES
        ):
            del self._versions[0]


def _travel(verb: str, source: list[_Version], target: list[_Version], keep: int) -> str:
    if len(source) <= keep:
        return refusal(failure("invalid", f"there is nothing to {verb}."))
    target.append(source.pop())
    return success(Reply(f"{verb.capitalize()}ne: {target[-1].line}"))
