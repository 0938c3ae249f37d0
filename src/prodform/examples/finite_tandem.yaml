# Two finite queues in tandem, which have no product form.
# The reversed rate of `first.depart` is the same wherever it occurs, and that is not enough.
components:
  first: {use: queue, arrival: 2, service: 3, capacity: 4}
  second: {use: queue, service: 2.5, capacity: 4}
links:
  - {from: first.depart, to: second.arrive}
measures:
  lost: prob(first.n == 4)
  at_second: mean(second.n)
  carried: throughput(second.depart)
