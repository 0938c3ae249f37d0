"""One component of the translation, as a model file writes it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from ...errors import Place
from ...expressions import ONE, TRUE, ZERO, Call, Expr, Name, Number, Text, call, rewrite, written
from .naming import Namer
from .offers import Way
from .sequential import Activity
from .splitting import Group
from .structure import Process

_REASONS_SHOWN = 3


class Component:
    """A lone sequential process keeps its named states. Anything else has variables and rules."""

    def __init__(self, name: str, group: Group, may_name_states: bool) -> None:
        self.name, self._group = name, group
        first = group.processes[0]
        self.words = first.graph.words if may_name_states and not group.processes[1:] and first.size is None else None
        self.new_label = Namer(["local"])
        self._transitions: list[dict[str, Any]] = []
        self.places: list[Place] = []  # Of each transition.

    def population(self, process: Process, derivative: int) -> Expr:
        if self.words:
            return Call("==", (Name("state", self.name), Text(self.words[derivative])))
        if process.size is None:
            return call("==", Name(process.variables[0], self.name), Number(derivative))
        return Name(process.variables[derivative], self.name)

    def add_activity(self, label: str, activity: Activity, key: str) -> None:
        """`key` is `rate` or `weight`."""
        assert self.words
        ends = {"from": self.words[activity.source], "to": self.words[activity.target]}
        amount = activity.rate.active if key == "rate" else activity.rate.passive
        self._add({**ends, "label": label, key: amount}, activity.place)

    def add_way(self, label: str, way: Way, key: str) -> None:
        self._add({"label": label, "when": way.guard, "set": way.updates, key: way.amount}, way.place)

    def add_error(self, condition: Expr, message: str, place: Place, source: int | None = None) -> None:
        """Between named states it holds in `source`, or by default at the start."""
        if condition is not ZERO:
            index = self._group.processes[0].graph.initial if source is None else source
            self._add(
                {**({"from": self.words[index]} if self.words else {}), "when": condition, "error": message}, place
            )

    def _add(self, transition: dict[str, Any], place: Place) -> None:
        defaults = {"when": TRUE, "weight": ONE, "set": {}}
        self._transitions.append({key: value for key, value in transition.items() if value != defaults.get(key)})
        self.places.append(place)

    def to_dict(self, meaning: Callable[[Expr], Expr | None], new_name: Namer) -> dict[str, Any]:
        """`meaning` replaces the populations that functional rates read."""
        done: dict[Expr, Expr] = {}
        transitions = _each_expression(self._transitions, lambda part: rewrite(part, meaning, done))
        formulas = _Formulas(_expressions(transitions), new_name)
        transitions = _each_expression(transitions, formulas.text)
        shared = {"formulas": formulas.texts} if formulas.texts else {}
        return {**self._header(), **shared, "transitions": transitions}

    def _header(self) -> dict[str, Any]:
        processes = self._group.processes
        if self.words:
            return {"states": list(self.words), "initial": self.words[processes[0].graph.initial]}
        header: dict[str, Any] = {}
        if singles := [process for process in processes if process.size is None]:
            header["description"] = " ".join(map(_legend, singles))
        if reasons := list(dict.fromkeys(self._group.reasons)):
            header["indivisible"] = "; ".join(reasons[:_REASONS_SHOWN])
        return {**header, "variables": {name: spec for each in processes for name, spec in _variables(each).items()}}


def _legend(process: Process) -> str:
    return f"{process.variables[0]}: {', '.join(f'{k} = {word}' for k, word in enumerate(process.graph.words))}."


def _variables(process: Process) -> dict[str, dict[str, Any]]:
    graph = process.graph
    if process.size is None:
        return {process.variables[0]: {"max": len(graph.words) - 1, "initial": graph.initial}}
    size = written(process.size)
    return {
        name: {"max": size, "initial": size if k == graph.initial else 0} for k, name in enumerate(process.variables)
    }


def _each_expression(node: Any, change: Callable[[Expr], Any]) -> Any:
    if isinstance(node, list):
        return [_each_expression(item, change) for item in node]
    if isinstance(node, dict):
        return {key: _each_expression(item, change) for key, item in node.items()}
    return change(node) if isinstance(node, Expr) else node


def _expressions(node: Any) -> list[Expr]:
    found: list[Expr] = []
    _each_expression(node, found.append)
    return found


class _Formulas:
    """Names the larger parts that occur more than once, such as apparent rates, to keep the text short."""

    def __init__(self, expressions: Iterable[Expr], new_name: Namer) -> None:
        self._new_name = new_name
        self._uses: Counter[Expr] = Counter()
        self._short: dict[Expr, Expr] = {}
        self.texts: dict[str, float | str] = {}
        pending = list(expressions)
        while pending:
            node = pending.pop()
            self._uses[node] += 1
            if self._uses[node] == 1:
                pending += node.args

    def text(self, expression: Expr) -> float | str:
        return written(self._shortened(expression))

    def _shortened(self, node: Expr) -> Expr:
        if isinstance(node, Call) and node not in self._short:
            self._short[node] = Call(node.op, tuple(map(self._shortened, node.args)))
            if self._uses[node] > 1 and (node.depth > 2 or len(node.args) > 2):
                name = self._new_name(f"part{len(self.texts) + 1}")
                self.texts[name], self._short[node] = written(self._short[node]), Name(name)
        return self._short.get(node, node)
