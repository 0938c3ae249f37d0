"""A JSIM node's queue and servers, as a station."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ...errors import ModelError, listing
from ..xml import Element
from .draft import Draft, amount
from .features import check_features, settings
from .nodes import Node, find, integer, java_class, parts, require, value
from .routes import SERVERS
from .timing import distribution_name, is_disabled, read_timing

_DISCIPLINES = {
    "TailStrategy": "fcfs",
    "FCFSPRStrategy": "fcfs",
    "HeadStrategy": "lcfs-np",
    "LCFSPRStrategy": "lcfs",
    "RandStrategy": "random",
}


@dataclass
class StationReader:
    node: Node
    priorities: dict[str, int]  # Of the classes that visit.
    most: float  # The most jobs that can be here.
    draft: Draft

    def read(self, region_limit: float) -> dict[str, Any]:
        node = self.node
        kind = next((kind for kind in node.sections if kind in SERVERS), None)
        for name, section in node.sections.items():
            if name in ("Queue", kind):
                check_features(node, section)
        capacity = min(self._size(), region_limit)
        if kind is None:
            if region_limit < math.inf:
                raise node.refusal("a finite capacity but no service")
            return {"discipline": "router"}
        section = node.sections[kind]
        servers = -1 if kind == "Delay" else integer(require(section, "maxJobs"))
        discipline = "delay" if servers < 0 else self._sharing(section) if kind == "PSServer" else self._order(kind)
        station = {"discipline": discipline, **self._service(section, discipline)}
        if servers >= 0:
            station["servers"] = self.draft.parameter(("servers", node.name), servers, section)
        if capacity < math.inf:
            station["capacity"] = self.draft.parameter(("capacity", node.name), capacity, node.element)
        return station

    def _size(self) -> float:
        queue = self.node.sections.get("Queue")
        size = integer(require(queue, "size")) if queue else -1
        if queue is None or size < 0:
            return math.inf
        rules = require(queue, "dropStrategies", "drop")
        for job_class in self.priorities:
            rule = value(self.node.entry(rules, job_class) if parts(rules) else rules)
            if rule.lower() not in ("drop", "true") and size < self.most:
                feature = f"a finite queue with the rule `{'blocking' if rule == 'false' else rule}`"
                raise self.node.refusal(feature, rules, "it reads finite queues that drop jobs")
        return size

    def _order(self, server: str) -> str:
        queue = self.node.sections.get("Queue")
        if queue is None:
            raise ModelError(f"node `{self.node.name}` has a server but no queue.", self.node.element.place)
        # A pre-emptive server repeats its queue's policy.
        repeated = [part for part in settings(self.node.sections[server]) if java_class(part) == "QueuePutStrategy"]
        policies = (require(queue, "QueuePutStrategy"), *repeated)
        strategies = [self.node.entry(policy, name) for policy in policies for name in self.priorities]
        kinds = list(dict.fromkeys(map(self._without_priority, strategies)))
        if len(kinds) > 1 or kinds[0] not in _DISCIPLINES:
            raise self.node.refusal(f"the queue policy {listing(kinds)}", strategies[0])
        discipline = _DISCIPLINES[kinds[0]]
        if discipline != "fcfs" and (discipline == "lcfs") != (server == "PreemptiveServer"):
            raise self.node.refusal(f"the queue policy `{kinds[0]}` at a `{server}`", strategies[0])
        if find(queue, "LCFSstrategy") is None:
            return discipline
        if kinds[0] not in ("TailStrategy", "HeadStrategy"):
            raise self.node.refusal(f"the queue policy `{kinds[0]}` served from the back", queue)
        return "lcfs-np" if discipline == "fcfs" else "fcfs"

    def _sharing(self, section: Element) -> str:
        strategies, weights = find(section, "PSStrategy"), find(section, "serviceWeights")
        if (used := find(section, "PSPriorityUsed")) and value(used) != "false":
            self._check_equal_priorities(used)
        if strategies is None:
            return "ps"
        kinds = {self._without_priority(self.node.entry(strategies, name)) for name in self.priorities}
        entries = [self.node.entry(weights, name) for name in self.priorities] if weights else []
        even = len({amount(value(entry), "a weight", entry) for entry in entries}) < 2
        alike = {"EPSStrategy"} | ({"DPSStrategy"} if even else set())
        if not kinds <= alike | ({"GPSStrategy"} if len(self.priorities) == 1 else set()):
            raise self.node.refusal(f"weighted processor sharing ({listing(sorted(kinds))})", strategies)
        return "ps"

    def _without_priority(self, strategy: Element) -> str:
        if java_class(strategy).endswith("Priority"):
            self._check_equal_priorities(strategy)
        return java_class(strategy).removesuffix("Priority")

    def _check_equal_priorities(self, element: Element) -> None:
        if len(set(self.priorities.values())) > 1:
            raise self.node.refusal(f"priority scheduling, with priorities for {listing(self.priorities)}", element)

    def _service(self, section: Element, discipline: str) -> dict[str, Any]:
        node = self.node
        service: dict[str, Any] = {}
        for job_class in self.priorities:
            strategy = node.entry(require(section, "ServiceStrategy"), job_class)
            if is_disabled(strategy):
                raise ModelError(f"class `{job_class}` reaches `{node.name}`, where it is disabled.", strategy.place)
            subject = f"service for class `{job_class}`"
            if discipline not in ("ps", "delay", "lcfs") and _is_general(strategy):
                feature = f"non-exponential ({distribution_name(strategy)}) {subject} under {discipline.upper()}"
                raise node.refusal(feature, strategy, "that is not BCMP")
            timing = read_timing(strategy, node, subject)
            if timing == math.inf:
                service[job_class] = "inf"
            elif isinstance(timing, list):
                service[job_class] = timing
            else:
                service[job_class] = self.draft.parameter(("service_rate", node.name, job_class), timing, strategy)
        return {"service": service}


def _is_general(strategy: Element) -> bool:
    timed = java_class(strategy) == "ServiceTimeStrategy" and parts(strategy)
    return bool(timed) and java_class(parts(strategy)[0]) != "Exponential"
