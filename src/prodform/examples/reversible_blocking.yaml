# A closed star with blocking. Its routing is reversible, so any rates and capacities give a product form.
components:
  hub: {use: queue, service: 6, capacity: 4, initial: 4}
  east: {use: queue, service: 2, capacity: 3, initial: 2}
  west: {use: queue, service: 1, capacity: 2}
links:
  - {from: hub.depart, to: east.arrive, probability: 0.6}
  - {from: hub.depart, to: west.arrive, probability: 0.4}
  - {from: east.depart, to: hub.arrive}
  - {from: west.depart, to: hub.arrive}
measures:
  at_hub: mean(hub.n)
  west_full: prob(west.n == 2)
