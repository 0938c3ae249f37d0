# A saved model of format 1. It must always open and give the same figures, so never edit it.
format: 1
name: Every part of format 1
description: Independent pieces, each with a closed form.
notes: [A note.]
parameters: {load: 1, mu: 2 * load}
formulas: {jobs: front.n + back.n}
templates:
  switch:
    parameters: {repair: null}
    requires: {repair > 0: repairs must end}
    states: [up, down]
    initial: down
    transitions:
      - {from: up, to: down, rate: 1}
      - {from: down, to: up, rate: repair}
components:
  users: {use: source, rate: load}
  front: {use: queue, service: mu}
  back: {repeats: true, matrices: {arrive: [[0, 1], [0, 0]], depart: [[0, 0], [2, 0]]}}
  power: {use: switch, repair: 3}
  counter:
    variables: {k: {min: 1, max: 2, initial: 2}}
    transitions:
      - {when: k == 1, set: {k: 2}, rate: 4}
      - {label: reset, set: {k: k - 1}, rate: 1}
links:
  - {from: users.emit, to: front.arrive, name: admitted}
  - {from: front.depart, to: back.arrive, probability: 0.5}
queueing:
  classes: {web: {arrival: 1, start: cpu}}
  stations: {cpu: {discipline: ps, service: 5}}
petri:
  places: {Free: 1, Held: 0}
  transitions:
    take: {in: Free, out: Held, rate: 1}
    give: {in: Held, out: Free, rate: 9}
measures:
  queued: mean(jobs)
  powered: prob(power.state == "up")
  resets: throughput(counter.reset)
solver: {tolerance: 1e-9, max_iterations: 1000, max_states: 100000}
sweep: [{load: 1}, {load: 2}]
layout: {}
