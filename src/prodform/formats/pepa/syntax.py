"""What a PEPA file says, before any name is looked up."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import Place
from ...expressions import Expr

TAU = "tau"


class Word(NamedTuple):
    text: str
    place: Place


@dataclass(frozen=True, eq=False)
class Term:
    """A process. Terms that read the same have the same `key`, and are the same derivative."""

    key: int
    place: Place


@dataclass(frozen=True, eq=False)
class Constant(Term):
    name: str


@dataclass(frozen=True, eq=False)
class Prefix(Term):
    action: str
    rate: Expr
    then: Term


@dataclass(frozen=True, eq=False)
class Choice(Term):
    options: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Conditional(Term):
    """ipc's `if condition then P`."""

    condition: Expr
    then: Term


@dataclass(frozen=True, eq=False)
class Cooperation(Term):
    """`parts[0] <shared[0]> parts[1] <shared[1]> ...`, grouped from the left. None stands for `<*>`."""

    parts: tuple[Term, ...]
    shared: tuple[frozenset[str] | None, ...]


@dataclass(frozen=True, eq=False)
class Hiding(Term):
    process: Term
    hidden: frozenset[str]


@dataclass(frozen=True, eq=False)
class Array(Term):
    """`size` copies of a process, which all cooperate on `shared`."""

    process: Term
    size: Expr
    shared: frozenset[str]


class RateDefinition(NamedTuple):
    value: Expr
    place: Place


class ProcessDefinition(NamedTuple):
    body: Term
    place: Place


@dataclass
class Script:
    """A whole file."""

    rates: dict[str, RateDefinition] = field(default_factory=dict)
    processes: dict[str, ProcessDefinition] = field(default_factory=dict)
    system: Term | None = None
    rate_uses: list[Word] = field(default_factory=list)  # Every name that stands in an expression,
    process_uses: list[Word] = field(default_factory=list)  # and every one that stands for a process.
    notes: list[str] = field(default_factory=list)
