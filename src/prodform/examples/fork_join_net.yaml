# A Petri net: Dogancay's fork-join loop. Try `prodform aggregate` on it, with --by "N - Ready".
name: Fork-join loop
parameters: {N: 5, source: 3, fast: 8, slow: 3}
petri:
  places: {Ready: N, Left: 0, Right: 0, LeftDone: 0, RightDone: 0}
  transitions:
    fork: {in: Ready, out: [Left, Right], rate: source}
    left: {in: Left, out: LeftDone, rate: fast}
    right: {in: Right, out: RightDone, rate: slow}
    join: {in: [LeftDone, RightDone], out: Ready, weight: 1}
measures:
  inside: N - tokens(Ready)
  response_time: inside / throughput(join)
