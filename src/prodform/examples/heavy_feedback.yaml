# Two queues with feedback 0.9999, one of them at 99.9% load.
# Plain iteration needs hundreds of thousands of steps here.
components:
  a: {use: queue, arrival: 0.0999, service: 1000}
  b: {use: queue, service: 2000}
links:
  - {from: a.depart, to: b.arrive}
  - {from: b.depart, to: a.arrive, probability: 0.9999}
measures:
  at_a: mean(a.n)
  at_b: mean(b.n)
  far_tail: prob(a.n > 50000)
