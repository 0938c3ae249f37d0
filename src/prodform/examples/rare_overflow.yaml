# Rare overflow in a tandem: probabilities near 1e-40 keep their digits.
components:
  first: {use: queue, arrival: 0.1, service: 3, capacity: 25}
  second: {use: queue, service: 4, capacity: 25}
links:
  - {from: first.depart, to: second.arrive}
measures:
  first_full: prob(first.n == 25)
  second_full: prob(second.n == 25)
