"""A queueing network as an explicit chain: every station holds a list of (class, phase), in its real order.

It shares no code with prodform. It reads a `queueing` section with `service`, `start` and `routing`, in plain numbers.
"""

import math
from collections import Counter

import numpy as np
import scipy.sparse
import scipy.sparse.linalg


def phases(service):
    """For each phase its rate, the chance to start there, and the chance of each next phase (None: done)."""
    entries = [e if isinstance(e, dict) else {"rate": e} for e in (service if isinstance(service, list) else [service])]
    chosen = any("start" in entry for entry in entries)
    table = []
    for k, entry in enumerate(entries):
        proceed = entry.get("proceed", int(k + 1 < len(entries)))
        onward = dict(enumerate(proceed)) if isinstance(proceed, list) else {k + 1: proceed}
        onward[None] = 1 - sum(onward.values())
        start = entry.get("start", 0) if chosen else int(k == 0)
        table.append((entry["rate"], start, {to: p for to, p in onward.items() if p > 1e-12}))
    return table


class Explicit:
    def __init__(self, section, most_jobs=math.inf):
        """Arrivals are turned away while the network holds `most_jobs`."""
        self.section, self.most_jobs = section, most_jobs
        self.names, self.stations = list(section["stations"]), list(section["stations"].values())

    def service(self, k, job_class):
        service = self.stations[k]["service"]
        return phases(service[job_class] if isinstance(service, dict) else service)

    def servers(self, k):
        return math.inf if self.stations[k].get("discipline") == "delay" else self.stations[k].get("servers", 1)

    def effort(self, k, queue):
        """The share of a server that each job has."""
        if self.stations[k].get("discipline") in ("ps", "delay"):
            return [min(len(queue), self.servers(k)) / len(queue) for _ in queue]
        return [float(position < self.servers(k)) for position in range(len(queue))]

    def put(self, state, k, queue):
        unordered = self.stations[k].get("discipline") in ("ps", "delay")
        return (*state[:k], tuple(sorted(queue) if unordered else queue), *state[k + 1 :])

    def join(self, state, k, job_class):
        """The states after an arrival, with their probabilities; none if it is blocked."""
        queue, station = state[k], self.stations[k]
        if len(queue) >= station.get("capacity", math.inf):
            return [(state, 1)] if self.section.get("when_full") == "lose" else []
        behind_servers = min(len(queue), self.servers(k))
        places = {"lcfs": [0], "lcfs-np": [behind_servers], "random": range(behind_servers, len(queue) + 1)}.get(
            station.get("discipline"), [len(queue)]
        )
        return [
            (self.put(state, k, (*queue[:at], (job_class, phase), *queue[at:])), start / len(places))
            for phase, (_, start, _) in enumerate(self.service(k, job_class))
            for at in places
            if start
        ]

    def onward(self, state, k, job_class):
        rest = 1
        for route in self.section.get("routing", []):
            if route["from"] == self.names[k] and route.get("class", job_class) == job_class:
                share = route.get("probability", 1)
                rest -= share
                joined = self.join(state, self.names.index(route["to"]), route.get("becomes", job_class))
                yield from ((after, share * p) for after, p in joined)
        if rest > 1e-12:
            yield state, rest

    def steps(self, state):
        """The next state, the rate, and the station and class of a service that ends."""
        for job_class, entry in self.section["classes"].items():
            if "arrival" in entry and sum(map(len, state)) < self.most_jobs:
                for after, p in self.join(state, self.names.index(entry["start"]), job_class):
                    yield after, entry["arrival"] * p, None
        for k, queue in enumerate(state):
            speeds = self.stations[k].get("speed", [1])
            for at, ((job_class, phase), effort) in enumerate(zip(queue, self.effort(k, queue), strict=True)):
                rate, _, following = self.service(k, job_class)[phase]
                rate *= effort * speeds[min(len(queue), len(speeds)) - 1]
                for to, p in following.items() if effort else ():
                    if to is not None:
                        yield self.put(state, k, (*queue[:at], (job_class, to), *queue[at + 1 :])), rate * p, None
                        continue
                    for after, q in self.onward(self.put(state, k, queue[:at] + queue[at + 1 :]), k, job_class):
                        yield after, rate * p * q, (k, job_class)

    def start(self):
        state = ((),) * len(self.names)
        for job_class, entry in self.section["classes"].items():
            for _ in range(entry.get("jobs", 0)):
                state = self.join(state, self.names.index(entry["start"]), job_class)[0][0]
        return state

    def stationary(self):
        states, entries = [self.start()], []
        index = {states[0]: 0}
        for source, state in enumerate(states):
            for after, rate, _ in self.steps(state):
                if index.setdefault(after, len(states)) == len(states):
                    states.append(after)
                entries += [(rate, index[after], source), (-rate, source, source)]
        rates, rows, columns = zip(*entries, strict=True)
        balance = scipy.sparse.csc_array((rates, (rows, columns)))
        # The start must be recurrent, for its weight is fixed at 1.
        rest = scipy.sparse.linalg.spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel())
        weights = np.append(1, rest)
        return dict(zip(states, weights / weights.sum(), strict=True))

    def measures(self):
        """By station and class under prodform's keys, and each station's chance to hold over one job."""
        sums = Counter()
        for state, p in self.stationary().items():
            for k, queue in enumerate(state):
                name, servers = self.names[k], self.servers(k)
                sums[f"prob({name}_jobs > 1)"] += p * (len(queue) > 1)
                for (job_class, _), effort in zip(queue, self.effort(k, queue), strict=True):
                    sums[f"queue_length({name},{job_class})"] += p
                    sums[f"utilization({name},{job_class})"] += p * effort / (servers if servers < math.inf else 1)
            for _, rate, ended in self.steps(state):
                if ended:
                    sums[f"throughput({self.names[ended[0]]},{ended[1]})"] += p * rate
        return dict(sums)
