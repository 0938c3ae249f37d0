"""Follow each class through JSIM's routers and class switches."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ...errors import ModelError
from ..xml import Element
from .draft import Draft, amount, member, name_of
from .nodes import Node, java_class, parts, require, title, value

_KINDS = {"Fork": "a fork", "Join": "a join", "Semaphore": "a semaphore", "Cache": "a cache"}
_PLAIN = ("Queue", "Router", "RandomSource", "JobSink", "ServiceTunnel", "LogTunnel", "ClassSwitch")
SERVERS = ("Server", "PreemptiveServer", "PSServer", "Delay")
# Class switches are saved in single precision.
_ROUNDED = 1e-6


@dataclass
class Walk:
    """Only what jobs reach is read, so a strategy that no job meets is no obstacle."""

    nodes: dict[str, Node]
    closed: set[str]
    draft: Draft
    routes: list[dict[str, Any]] = field(default_factory=list)
    visitors: dict[str, list[str]] = field(default_factory=dict)  # The classes at each node that is reached.

    def follow(self, starts: Iterable[tuple[str, str]]) -> None:
        waiting = list(starts)
        for name, job_class in waiting:
            if job_class in self.visitors.setdefault(name, []):
                continue
            self.visitors[name].append(job_class)
            node = self.nodes[name]
            _check_kind(node)
            for after, switch in self._switches(node, job_class).items():
                for target, share in self._targets(node, after).items():
                    if not self._is_sink(target):
                        self._add(node, job_class, target, after, switch * share)
                        waiting.append((target, after))

    def _add(self, node: Node, job_class: str, target: str, after: str, probability: float) -> None:
        route: dict[str, Any] = {"from": node.name, "to": target, "class": job_class}
        route |= {"becomes": after} if after != job_class else {}
        route |= {"probability": probability} if probability != 1 else {}
        self.draft.mark(node.element, "queueing", "routing", len(self.routes))
        self.routes.append(route)

    def _is_sink(self, name: str) -> bool:
        return "JobSink" in self.nodes[name].sections

    def _switches(self, node: Node, job_class: str) -> dict[str, float]:
        if "ClassSwitch" not in node.sections:
            return {job_class: 1.0}
        row = node.entry(require(node.sections["ClassSwitch"], "matrix"), job_class)
        cells = {name: amount(value(cell), "a probability", cell) for name, cell in node.by_class(row).items()}
        return self._scaled(cells, f"class switch probabilities of `{job_class}` at `{node.name}`", row)

    def _targets(self, node: Node, job_class: str) -> dict[str, float]:
        if "Router" not in node.sections:
            raise ModelError(f"class `{job_class}` reaches `{node.name}`, which has no router.", node.element.place)
        strategy = node.entry(require(node.sections["Router"], "RoutingStrategy"), job_class)
        kind = java_class(strategy)
        # JSIM never sends a closed class to a sink of its own accord.
        targets = [name for name in node.targets if job_class not in self.closed or not self._is_sink(name)]
        if kind.startswith("Disabled") or not targets:
            raise ModelError(f"class `{job_class}` reaches `{node.name}`, and has no route from there.", strategy.place)
        if kind == "EmpiricalStrategy":
            return self._probabilities(node, job_class, strategy, targets)
        if kind == "RandomStrategy" or (len(targets) == 1 and not kind.startswith("ClassSwitch")):
            return dict.fromkeys(targets, 1 / len(targets))
        feature = f"{title(strategy)} routing ({kind}) for class `{job_class}`"
        raise node.refusal(feature, strategy, "it reads Random and Probabilities routing")

    def _probabilities(self, node: Node, job_class: str, strategy: Element, targets: list[str]) -> dict[str, float]:
        shares: dict[str, float] = {}
        for entry in (entry for array in parts(strategy) for entry in parts(array)):
            target = member(name_of(value(require(entry, "stationName", "String"))), self.nodes, "node", entry)
            share = amount(value(require(entry, "probability", "Double")), "a probability", entry)
            if share and target not in targets:
                fault = "a sink, and the class is closed" if target in node.targets else "not connected to it"
                raise ModelError(f"`{node.name}` routes `{job_class}` to `{target}`, which is {fault}.", entry.place)
            shares[target] = shares.get(target, 0.0) + share
        if not any(shares.values()):
            self.draft.notes.append(f"`{node.name}` has no probabilities for `{job_class}`, so all are taken as equal.")
            return dict.fromkeys(targets, 1 / len(targets))
        return self._scaled(shares, f"routing probabilities of `{job_class}` at `{node.name}`", strategy)

    def _scaled(self, shares: dict[str, float], what: str, element: Element) -> dict[str, float]:
        whole = sum(shares.values())
        if not 0 < whole < math.inf:
            raise ModelError(f"the {what} add to {whole:g}, not to 1.", element.place)
        note = f"The {what} add to {whole:g}, and are scaled to 1."
        if abs(whole - 1) > _ROUNDED and note not in self.draft.notes:
            self.draft.notes.append(note)
        return {name: share / whole for name, share in shares.items() if share}


def _check_kind(node: Node) -> None:
    for kind, section in node.sections.items():
        if kind not in (*_PLAIN, *SERVERS):
            raise node.refusal(_KINDS.get(kind, f"a `{kind}` section"), section)
