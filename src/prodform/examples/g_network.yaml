# A G-network: two queues with negative customers.
# Without them `a` would be overloaded, as it is in early iterates.
components:
  a: {use: queue, arrival: 2, service: 1.5}
  b: {use: queue, arrival: 4, service: 12}
links:
  - {name: positive, from: a.depart, to: b.arrive, probability: 0.5}
  - {name: negative, from: b.depart, to: a.negative, probability: 0.8}
measures:
  at_a: mean(a.n)
  at_b: mean(b.n)
  served_at_a: throughput(a.depart)
