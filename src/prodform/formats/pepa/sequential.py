"""The derivation graph of a sequential process."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import ModelError, Place
from ...expressions import TRUE, Expr, every
from .naming import Namer
from .rates import Rate, Rates
from .syntax import Array, Choice, Conditional, Constant, Hiding, Prefix, Script, Term


class Activity(NamedTuple):
    source: int
    target: int
    rate: Rate
    place: Place


@dataclass(frozen=True, eq=False)
class Graph:
    """Derivatives stand in the file's order, so that the places of a queue keep theirs."""

    words: tuple[str, ...]  # A distinct name for each derivative, made up where the file gives none.
    named: dict[str, int]  # The file's names, aliases included.
    initial: int
    activities: dict[str, list[Activity]]


class Derivatives:
    def __init__(self, script: Script, rates: Rates) -> None:
        self._processes, self._rates = script.processes, rates
        self._graphs: dict[int, Graph] = {}
        self._aliases: dict[str, list[str]] = {}
        self._meaning: dict[str, Constant] = {}
        for name, definition in script.processes.items():
            if isinstance(definition.body, Constant):
                self._meaning[name] = self.unaliased(definition.body)
                self._aliases.setdefault(self._meaning[name].name, []).append(name)

    def unaliased(self, constant: Constant) -> Constant:
        while isinstance(body := self._meaning.get(constant.name) or self.body(constant), Constant):
            constant = body
        return constant

    def body(self, constant: Constant) -> Term | None:
        """None for `Stop`."""
        return self._processes[constant.name].body if constant.name in self._processes else None

    def graph(self, start: Term) -> Graph:
        start = self._canonical(start)
        if start.key not in self._graphs:
            self._graphs[start.key] = self._derive(start)
        return self._graphs[start.key]

    def _canonical(self, term: Term) -> Term:
        return self.unaliased(term) if isinstance(term, Constant) else term

    def _derive(self, start: Term) -> Graph:
        found = [(start, start.name if isinstance(start, Constant) else "Start")]
        wishes = {start.key: found[0][1]}
        steps: list[tuple[int, int, Prefix, Rate]] = []
        for term, owner in found:
            for prefix, condition in self._prefixes(term):
                target = self._canonical(prefix.then)
                steps.append((term.key, target.key, prefix, self._rate(prefix, condition)))
                if target.key not in wishes:
                    found.append((target, target.name if isinstance(target, Constant) else owner))
                    wishes[target.key] = f"{owner}_after_{prefix.action}"
        terms = sorted((term for term, _ in found), key=self._position)
        index = {term.key: k for k, term in enumerate(terms)}
        activities: dict[str, list[Activity]] = {}
        for source, end, prefix, rate in steps:
            activities.setdefault(prefix.action, []).append(Activity(index[source], index[end], rate, prefix.place))
        return Graph(_words(terms, wishes), self._named(terms), index[start.key], activities)

    def _rate(self, prefix: Prefix, condition: Expr) -> Rate:
        return self._rates.rate(prefix.rate, prefix.place).only_if(condition)

    def _position(self, term: Term) -> tuple[int, int]:
        defined = self._processes.get(term.name) if isinstance(term, Constant) else None
        place = (defined or term).place
        return place.line or 0, place.column or 0

    def _named(self, terms: list[Term]) -> dict[str, int]:
        constants = [(term.name, k) for k, term in enumerate(terms) if isinstance(term, Constant)]
        return {alias: k for name, k in constants for alias in (name, *self._aliases.get(name, ()))}

    def _prefixes(self, derivative: Term) -> Iterator[tuple[Prefix, Expr]]:
        """What a derivative offers, each with the condition under which it does."""
        pending: list[tuple[Term | None, Expr]] = [(derivative, TRUE)]
        while pending:
            term, condition = pending.pop()
            if isinstance(term, Prefix):
                yield term, condition
            elif isinstance(term, Constant):
                pending.append((self.body(term), condition))
            elif isinstance(term, Choice):
                pending += [(option, condition) for option in reversed(term.options)]
            elif isinstance(term, Conditional):
                pending.append((term.then, every([condition, self._rates.plain(term.condition, term.place)])))
            elif term is not None:
                raise _not_sequential(term, derivative)


def _words(terms: list[Term], wishes: dict[int, str]) -> tuple[str, ...]:
    namer = Namer()
    # The file's own names are served first. A state is compared as "text", so it holds no double quote.
    own = {term.key: namer.verbatim(term.name.replace('"', "'")) for term in terms if isinstance(term, Constant)}
    return tuple(own.get(term.key) or namer(wishes[term.key]) for term in terms)


def _not_sequential(term: Term, derivative: Term) -> ModelError:
    kind = "an array" if isinstance(term, Array) else "hiding" if isinstance(term, Hiding) else "a cooperation"
    through = f" (through `{derivative.name}`)" if isinstance(derivative, Constant) else ""
    return ModelError(
        f"this is {kind}, but it stands behind a prefix or in a choice{through}, where PEPA allows only sequential "
        "processes. A model's cooperation, hiding and arrays must be there from the start.",
        term.place,
    )
