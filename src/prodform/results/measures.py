"""Evaluate bound measures on a steady state."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ..expressions import Call, Expr, Name, Number, evaluate, rewrite
from ..methods.steady import SteadyState


class Measurer:
    """Works out each part that measures share once, and throughputs together."""

    def __init__(self, steady: SteadyState) -> None:
        self._steady = steady
        self._known: dict[Expr, Expr] = {}

    def prepare(self, expressions: Iterable[Expr]) -> None:
        wanted = _flows(expressions) - self._known.keys()
        for op, flows_of in (("throughput", self._steady.throughputs), ("link", self._steady.link_flows)):
            if nodes := [node for node in wanted if node.op == op]:
                indices = np.array([evaluate(node.args[0], {}) for node in nodes], int)
                self._known.update(zip(nodes, map(Number, flows_of(indices).tolist()), strict=True))

    def value(self, expression: Expr, earlier: Mapping[str, float]) -> float:
        def known(node: Expr) -> Expr | None:
            if isinstance(node, Name):
                return Number(earlier[node.name])
            if isinstance(node, Call) and node.op == "mean" and node not in self._known:
                inner = rewrite(
                    node.args[0], lambda part: None if isinstance(part, Name) and part.owner else known(part)
                )
                self._known[node] = inner if isinstance(inner, Number) else Number(self._steady.expect(inner))
            return self._known.get(node)

        self.prepare([expression])
        value = rewrite(expression, known, self._known)
        return value.value if isinstance(value, Number) else float(evaluate(value, {}))


def _flows(expressions: Iterable[Expr]) -> set[Call]:
    seen, waiting = set(), list(expressions)
    while waiting:
        node = waiting.pop()
        if isinstance(node, Call) and node not in seen:
            seen.add(node)
            waiting += node.args
    return {node for node in seen if node.op in ("throughput", "link")}
