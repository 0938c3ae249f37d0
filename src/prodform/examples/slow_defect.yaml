# A machine and its repair crew, with rates from 1e-5 to 1e5 and no product form.
# The coupling is ten orders of magnitude slower than the activity of `machine` itself.
components:
  machine:
    variables: {busy: {max: 1}, worn: {max: 1}}
    transitions:
      - {set: {busy: 1 - busy}, rate: 1e5}
      - {when: worn == 0, set: {worn: 1}, rate: 1e-5}
      - {label: service, when: worn == 1, set: {worn: 0}, rate: 3e-5}
  crew:
    states: [free, away]
    transitions:
      - {label: call, from: free, to: away}
      - {from: away, to: free, rate: 1e-5}
links:
  - {from: machine.service, to: crew.call}
measures:
  worn: prob(machine.worn == 1)
  waiting: prob(machine.worn == 1 and crew.state == "away")
