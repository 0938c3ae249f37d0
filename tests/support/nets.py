"""Random Petri nets, and the firing rule applied to them one marking at a time."""

import math
import random
from collections import defaultdict

import numpy as np

from .reference_chains import long_run, rate_matrix, reach

# Some have a meaning of their own in the lowered model, in a link's text or in an expression.
_PLACES = ["n", "net", "a.b", "P[1]", "two words", "if", "t0", "x-y", "*", "A", "B", "C"]
_TRANSITIONS = ["t0", "local", "arrive", "a.b", "a_b", "T[0]", "go on", "n", "A", "u", "v", "w"]


def random_net(seed):
    """Every arc is a mapping. In half of the nets, tokens move singly."""
    chance = random.Random(seed)
    names, widest = chance.sample(_PLACES, chance.randint(2, 4)), chance.randint(1, 2)
    choice = names[0] if chance.random() < 0.6 else None
    places = {name: {"tokens": chance.randint(0, 2)} for name in names}
    for name in names:
        if chance.random() < 0.3:
            places[name]["capacity"] = chance.randint(2, 3)
    if choice and chance.random() < 0.8:
        places[choice] = {"tokens": 0}

    def arcs(name):
        return {place: chance.randint(1, widest) for place in [name, *chance.sample(names, widest - 1)]}

    pairs = [*zip(names, names[1:] + names[:1], strict=True), *(chance.choices(names, k=2) for _ in range(3))]
    transitions = {}
    for name, (source, target) in zip(chance.sample(_TRANSITIONS, len(pairs)), pairs, strict=True):
        step = {"in": arcs(source), "out": arcs(target), "inhibit": {}}
        if source == choice:
            step |= {"weight": chance.randint(1, 3), "priority": chance.choice([1, 1, 2])}
        else:
            step |= {"rate": chance.randint(1, 5), "servers": chance.choice([1, 1, 2, "inf"])}
        if chance.random() < 0.15:
            step["inhibit"] = {chance.choice(names): chance.randint(1, 3)}
        if chance.random() < 0.1:
            step[chance.choice(["in", "out"])] = {}
        transitions[name] = step
    return {"places": places, "transitions": transitions}


def _firings(net, marking):
    """Whether the marking is vanishing, and each firing as (next marking, rate or probability, transition)."""
    tokens, enabled = dict(zip(net["places"], marking, strict=True)), defaultdict(list)
    for name, step in net["transitions"].items():
        degree = min((tokens[place] // count for place, count in step["in"].items()), default=1)
        after = {p: tokens[p] - step["in"].get(p, 0) + step["out"].get(p, 0) for p in tokens}
        fits = all(after[p] <= place.get("capacity", math.inf) for p, place in net["places"].items())
        if degree and fits and all(tokens[place] < count for place, count in step["inhibit"].items()):
            amount = step.get("weight") or step["rate"] * min(degree, float(step["servers"]))
            enabled[step.get("priority", 0)].append((name, amount, tuple(after.values())))
    priority = max(enabled, default=0)
    whole = sum(amount for _, amount, _ in enabled[priority]) if priority else 1
    return priority > 0, [(after, amount / whole, name) for name, amount, after in enabled[priority]]


def steady_measures(net, most=150):
    """None if the net has more than `most` markings, or a timeless trap."""
    start = tuple(place["tokens"] for place in net["places"].values())
    if not (reached := reach(start, lambda marking: _firings(net, marking)[1], most)):
        return None
    markings, edges = reached
    # A vanishing marking is left at rate 1 here, and its time is then not counted.
    jump = long_run(rate_matrix(len(markings), edges))
    tangible = np.array([not _firings(net, marking)[0] for marking in markings])
    clock = jump @ tangible  # In each closed class, the share of the time that counts.
    if clock.min() < 1e-9:
        return None
    share = jump[0] / clock
    measures = {f"throughput({name})": 0.0 for name in net["transitions"]}
    for source, _, amount, name in edges:
        measures[f"throughput({name})"] += share[source] * amount
    means = (share * tangible) @ np.array(markings)
    return measures | {f"tokens({name})": mean for name, mean in zip(net["places"], means, strict=True)}
