"""Models whose measures have closed forms, for sweeps and plots."""

import csv
import math

from prodform.formats import loads

SERVERS = """\
parameters: {load: 1, servers: 2}
components:
  app: {use: queue, arrival: load, service: 2, servers: servers}
measures:
  jobs: mean(app.n)
  waiting: prob(app.n >= servers)
"""


def servers_model():
    return loads(SERVERS, "servers.yaml")


def erlang_c(load, servers, service=2):
    """The mean number of jobs in an M/M/c queue, and the probability of waiting."""
    offered = load / service
    full = offered**servers / math.factorial(servers) / (1 - offered / servers)
    waiting = full / (full + sum(offered**k / math.factorial(k) for k in range(servers)))
    return offered + waiting * offered / (servers - offered), waiting


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
