# A Petri net in which tokens move one at a time, so it has a product form: machines fail, are checked and mended.
name: Workshop
parameters: {machines: 20}
petri:
  places: {Working: machines, Failed: 0, Sorted: 0, Minor: 0, Major: 0}
  transitions:
    fail: {in: Working, out: Failed, rate: 0.1, servers: inf}
    inspect: {in: Failed, out: Sorted, rate: 4}
    is_minor: {in: Sorted, out: Minor, weight: 3}
    is_major: {in: Sorted, out: Major, weight: 1}
    adjust: {in: Minor, out: Working, rate: 2}
    rebuild: {in: Major, out: Working, rate: 0.3, servers: 2}
measures:
  availability: tokens(Working) / machines
