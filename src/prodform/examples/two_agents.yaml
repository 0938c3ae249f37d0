# The two agents of Marin and Rota Bulo (2009), tables I and II.
# The published rates are rounded to five decimals, so the reversed rates 0.7 and 1.9 are constant only to about 2e-5.
solver: {tolerance: 1e-4}
components:
  P1:
    states: [1, 2, 3]
    transitions:
      - {from: 2, to: 3, rate: 3.78295}
      - {from: 3, to: 1, rate: 3.08947}
      - {from: 3, to: 2, rate: 2.74250}
      - {label: a, from: 2, to: 3, rate: 0.21705}
      - {label: a, from: 3, to: 1, rate: 2.91053}
      - {label: a, from: 3, to: 2, rate: 2.25750}
      - {label: b, from: 1, to: 2}
      - {label: b, from: 2, to: 2}
      - {label: b, from: 3, to: 1}
  P2:
    states: [1, 2, 3, 4]
    transitions:
      - {from: 1, to: 2, rate: 8}
      - {from: 1, to: 4, rate: 3}
      - {from: 2, to: 1, rate: 6.15150}
      - {from: 2, to: 3, rate: 8.28395}
      - {from: 2, to: 4, rate: 7.67033}
      - {from: 3, to: 1, rate: 15}
      - {from: 3, to: 2, rate: 9.70455}
      - {from: 4, to: 1, rate: 16}
      - {label: b, from: 2, to: 1, rate: 5.64850}
      - {label: b, from: 2, to: 3, rate: 0.51605}
      - {label: b, from: 2, to: 4, rate: 2.12967}
      - {label: b, from: 3, to: 2, rate: 6.99545}
      - {label: a, from: 1, to: 2}
      - {label: a, from: 2, to: 2}
      - {label: a, from: 3, to: 1}
      - {label: a, from: 4, to: 1}
links:
  - {name: a, from: P1.a, to: P2.a}
  - {name: b, from: P2.b, to: P1.b}
measures:
  p1_1: prob(P1.state == 1)
  p1_2: prob(P1.state == 2)
  p2_1: prob(P2.state == 1)
  p2_4: prob(P2.state == 4)
  both: prob(P1.state == 3 and P2.state == 2)
