"""A small solver for components with named states, which shares no code with prodform."""

import random

from .reference_chains import long_run, rate_matrix, reach


def brute_force(data):
    """The long-run probability of each joint state that is reached from the start."""
    names, components = list(data["components"]), data["components"]
    links = [(*link["from"].split("."), *link["to"].split("."), link.get("probability", 1)) for link in data["links"]]
    passive = {(to, label) for _, _, to, label, _ in links}

    def out_of(state, name, label=None):
        steps = (step for step in components[name]["transitions"] if step["from"] == state[names.index(name)])
        return [step for step in steps if label is None or step.get("label") == label]

    def moved(state, name, step):
        return tuple(step["to"] if other == name else old for other, old in zip(names, state, strict=True))

    def moves(state):
        for name in names:
            for step in out_of(state, name):
                if (name, step.get("label")) in passive or "rate" not in step:
                    continue
                own, after = [link for link in links if link[:2] == (name, step.get("label"))], moved(state, name, step)
                yield after, step["rate"] * (1 - sum(link[4] for link in own))
                for _, _, to, label, probability in own:
                    for follower in (choices := out_of(after, to, label)):
                        share = follower.get("weight", 1) / sum(choice.get("weight", 1) for choice in choices)
                        yield moved(after, to, follower), step["rate"] * probability * share

    def changes(state):
        return ((after, rate, None) for after, rate in moves(state) if rate > 1e-14 and after != state)

    states, edges = reach(tuple(c.get("initial", c["states"][0]) for c in components.values()), changes)
    return dict(zip(states, long_run(rate_matrix(len(states), edges))[0], strict=True))


def wild_model(seed):
    """Small components, loosely linked. Some have a product form by chance, and many reach only some states."""
    chance, components, links = random.Random(seed), {}, []
    names = [f"c{k}" for k in range(chance.randint(2, 3))]
    for name in names:
        size, rate = chance.randint(1, 3), lambda: chance.choice([1, 1, 2, 3])
        kind, steps = chance.choice(["queue", "queue", "ring", "any"]), []
        if kind == "queue":
            size += 1
            arrival, service, loses = chance.choice([0, 0, 1]), rate(), chance.random() < 0.3
            for n in range(size - 1):
                steps += [{"from": n, "to": n + 1, "label": "in"}, {"from": n, "to": n + 1, "rate": arrival}]
                steps += [{"from": n + 1, "to": n, "label": "out", "rate": service}]
            steps += [{"from": size - 1, "to": size - 1, "label": "in"}] * loses
        elif kind == "ring":
            speed, turn = rate(), chance.randint(0, 2)
            for n in range(size):
                steps += [{"from": n, "to": (n + 1) % size, "label": "out", "rate": speed}]
                steps += [{"from": n, "to": (n + turn) % size, "label": "in"}]
        else:
            for label in ["in", "out", *chance.choices(["in", "out", "local"], k=4)]:
                amount = {"weight" if label == "in" else "rate": rate()}
                steps += [{"from": chance.randrange(size), "to": chance.randrange(size), "label": label, **amount}]
        components[name] = {"states": list(range(size)), "initial": chance.randrange(size), "transitions": steps}
    for name in names:
        targets = chance.sample(names, chance.choice([0, 1, 1, 1, 2]))
        share = chance.choice([1, 1, 0.5]) / max(len(targets), 1)
        links += [{"from": f"{name}.out", "to": f"{to}.in", "probability": share} for to in targets]
    return {"components": components, "links": links}


def joint_figures(solution):
    return {row[:-1]: row[-1] for row in solution.joint_distribution().rows() if row[-1] > 1e-12}
