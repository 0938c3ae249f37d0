"""Random models in product form, after Marin and Rota Bulo (2009), section IV-C.

The answer is drawn first: a distribution pi for each component and a reversed rate x for each label. Transitions are
then drawn as flows, pi(source) * rate. A passive label takes pi(s) x out of every state s, and an active one brings
pi(s) x into every state, which are RCAT's conditions. Local flows round a cycle through all states restore balance.
"""

from __future__ import annotations

from itertools import accumulate
from numbers import Integral
from random import Random
from typing import Any

from ._limits import MAX_GENERATED_TRANSITIONS
from .errors import ModelError
from .model import Model

# label, source, target, flow
_Flow = tuple[str | None, int, int, float]


def generate(
    *,
    components: int = 2,
    states: int = 4,
    labels: int | None = None,
    transitions: int | None = None,
    active_transitions: int | None = None,
    self_loops: int = 0,
    seed: int = 0,
) -> Model:
    """A random model in product form, whose whole product space is reachable. The same seed gives the same model.

    Each of the `components` has `states` states and `transitions` local transitions (by default two a state). Each
    of the `labels` (by default one a component) links two of them. It has `active_transitions` on its active side
    (by default one into each state), and `self_loops` of its transitions on either side are self-loops.
    """
    components, states, seed = _whole("components", components, 2), _whole("states", states, 2), _whole("seed", seed, 0)
    pairs = states * (states - 1)
    labels = _whole("labels", components if labels is None else labels, 0)
    transitions = _whole("transitions", min(2 * states, pairs) if transitions is None else transitions, states, pairs)
    self_loops = _whole("self-loops", self_loops, 0, states)
    rated = _whole(
        "active-transitions", states if active_transitions is None else active_transitions, states, pairs + self_loops
    )
    if (size := components * transitions + labels * (states + rated)) > MAX_GENERATED_TRANSITIONS:
        raise ModelError(f"that makes {size:,} transitions, and the limit is {MAX_GENERATED_TRANSITIONS:,}.")
    random = Random(seed)
    agents = [_Agent(random, states) for _ in range(components)]
    links = []
    for k in range(labels):
        # A ring comes first, so that every component depends on every other.
        active, passive = (k, (k + 1) % components) if k < components else random.sample(range(components), 2)
        label, reversed_rate = f"a{k + 1}", round(random.uniform(0.5, 2), 2)
        agents[active].add_active(label, reversed_rate, self_loops, rated)
        agents[passive].add_passive(label, reversed_rate, self_loops)
        links.append({"name": label, "from": f"P{active + 1}.{label}", "to": f"P{passive + 1}.{label}"})
    return Model.from_dict(
        {
            "description": f"prodform generate --components {components} --states {states} --labels {labels} "
            f"--transitions {transitions} --active-transitions {rated} --self-loops {self_loops} --seed {seed}",
            "components": {f"P{k + 1}": agent.definition(transitions) for k, agent in enumerate(agents)},
            "links": links,
            "measures": {"first": "prob(P1.state == 1)", "both": "prob(P1.state == 1 and P2.state == 1)"},
        }
    )


def _whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    if not isinstance(value, Integral) or int(value) < least or (most is not None and int(value) > most):
        allowed = f"{least:,} or more" if most is None else f"from {least:,} to {most:,} with this many states"
        raise ModelError(f"`{name}` must be a whole number, {allowed}, not {value}.")
    return int(value)


class _Agent:
    def __init__(self, random: Random, states: int) -> None:
        self._random, self._states = random, range(states)
        self._pi = [random.uniform(0.2, 1) for _ in self._states]
        self._rated: list[_Flow] = []
        self._passive: list[_Flow] = []

    def add_active(self, label: str, reversed_rate: float, self_loops: int, count: int) -> None:
        size = len(self._states)
        shares = {pair: self._random.uniform(0.2, 1) for pair in self._partners(self_loops)}
        for number in self._random.sample(range(size * (size - 1)), min(count, size * (size - 1))):
            distance, target = divmod(number, size)
            if len(shares) < count:
                shares.setdefault((target, (target + distance + 1) % size), self._random.uniform(0.2, 1))
        totals = [0.0] * size
        for (target, _), share in shares.items():
            totals[target] += share
        for (target, source), share in sorted(shares.items()):
            self._rated.append((label, source, target, self._pi[target] * reversed_rate * (share / totals[target])))

    def add_passive(self, label: str, reversed_rate: float, self_loops: int) -> None:
        self._passive += [(label, s, other, self._pi[s] * reversed_rate) for s, other in self._partners(self_loops)]

    def definition(self, transitions: int) -> dict[str, Any]:
        rated = [
            {**({"label": label} if label else {}), "from": s + 1, "to": t + 1, "rate": flow / self._pi[s]}
            for label, s, t, flow in (*sorted(self._local(transitions), key=lambda flow: flow[1:]), *self._rated)
        ]
        passive = [{"label": label, "from": s + 1, "to": t + 1} for label, s, t, _ in self._passive]
        return {"states": [state + 1 for state in self._states], "transitions": rated + passive}

    def _partners(self, self_loops: int) -> list[tuple[int, int]]:
        """Every state with another, except that `self_loops` of them are with themselves."""
        size, loops = len(self._states), set(self._random.sample(self._states, self_loops))
        return [(s, s if s in loops else (s + self._random.randrange(1, size)) % size) for s in self._states]

    def _local(self, count: int) -> list[_Flow]:
        size = len(self._states)
        cycle = self._random.sample(self._states, size)
        # Each pair of states that are not neighbours on the cycle has a number: a position and a distance from 2.
        chords = (divmod(number, size) for number in self._random.sample(range(size * (size - 2)), count - size))
        flows: list[_Flow] = [
            (None, cycle[k], cycle[(k + distance + 2) % size], self._pi[cycle[k]] * self._random.uniform(0.5, 5))
            for distance, k in chords
        ]
        surplus = [0.0] * size
        for _, source, target, flow in (*flows, *self._rated, *self._passive):
            surplus[source] -= flow
            surplus[target] += flow
        carried = list(accumulate(surplus[state] for state in cycle))
        base = self._random.uniform(0.3, 1) - min(carried)
        return flows + [(None, cycle[k], cycle[(k + 1) % size], base + carried[k]) for k in range(size)]
