"""Carry out one line. This keeps no state, so any process can do it for any session."""

from __future__ import annotations

import json

from ..errors import ModelError, ProdformError
from .commands import find
from .draft import Draft
from .replies import Reply, describe, encode, refusal, success
from .session import Step
from .words import Words


def interpret(model: str, line: str, *, files: bool) -> Step:
    """A command works wholly or changes nothing. `files` says whether it may read and write this machine's."""
    try:
        return _carry_out(Draft(json.loads(model), files), line)
    except ProdformError as error:
        return Step(refusal(describe(error)))


def _carry_out(draft: Draft, line: str) -> Step:
    if "\n" in line.strip():
        raise ModelError("a command is one line. Within double quotes, write a line end as `\\n`.")
    words = Words(line)
    if not words:
        return Step(success(Reply("")))
    command = find(words.word("the command"))
    words.usage = command.usage
    reply = success(command.run(draft, words))
    if command.effect != "change":
        return Step(reply, command.effect)
    draft.validate()
    return Step(reply, command.effect, encode(draft.tidied()))
