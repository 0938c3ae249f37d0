"""Each fault is made in one line of a sound model, and must be reported on that line."""

import pytest

from prodform import ModelError
from prodform.formats import loads

SOUND = """\
format: 1
parameters:
  load: 1
  mu: 2 * load
formulas: {busy: q.n > 0}
components:
  s: {use: source, rate: load}
  q:
    use: queue
    service: mu
  named:
    states: [up, down]
    transitions:
      - {from: up, to: down, rate: 3}
      - {from: down, to: up, label: fix}
  rules:
    variables:
      k: {max: 4}
    transitions:
      - {set: {k: k + 1}, rate: 5}
  matrix:
    matrices:
      local:
        - [0, 6]
        - [7, 0]
links:
  - {from: s.emit, to: q.arrive, name: in}
  - {from: q.depart, to: named.fix}
measures:
  queue: mean(q.n)
solver: {tolerance: 1e-9}
"""


def test_the_sound_model_is_read():
    assert loads(SOUND, "m.yaml").parameters == {"load": 1, "mu": 2}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format: 1", "format: 2", "has format 2, and this prodform reads 1. Upgrade"),
        ("format: 1", "format: '3'", "has format 3"),
        ("measures:", "meassures:", "unknown key `meassures`. Did you mean `measures`?"),
        ("load: 1", "load: mu", "`mu` is used before it is defined"),
        ("load: 1", "load: [1]", "must be a number or an expression, not a list"),
        ("load: 1", "load: 1,5", "decimal comma"),
        ("load: 1", "load: .nan", "not a number"),
        ("load: 1", "inf: 1", "always means infinity"),
        ("2 * load", "2 * laod", "Did you mean `load`?"),
        ("2 * load", "q.n", "must be a constant"),
        ("{busy:", "{load:", "already a parameter"),
        ("use: source", "use: sorce", "no template `sorce`. Did you mean `source`?"),
        (", rate: load", "", "needs a value for `rate`"),
        ("service: mu", "servce: mu", "no parameter `servce`. Did you mean `service`?"),
        ("service: mu", "service: -mu", "finite and not negative (service = -2)"),
        ("service: mu", "service: inf", "finite and not negative"),
        ("service: mu", "service: true", "number or an expression"),
        ("service: mu", "servers: 1.5\n    service: 1", "whole number"),
        ("service: mu", "capacity: 2.5\n    service: 1", "the maximum of `n` is 2.5 (from `capacity`)"),
        ("[up, down]", "[up, down, up]", "listed twice"),
        ("[up, down]", "[]", "empty"),
        ("[up, down]", "[true, false]", "needs quotes"),
        ("[up, down]", "up", "must be a list"),
        ("states: [up, down]", "initial: upp\n    states: [up, down]", "no state `upp`"),
        ("to: down", "to: dwn", "Did you mean `down`?"),
        ("to: down, ", "", "needs `from` and `to`"),
        ("rate: 3", "rate: -3", "negative"),
        ("rate: 3", "rate: 1 / 0", "not finite"),
        ("rate: 3", "rate: state", "is a named state"),
        ("rate: 3", "rate: 3, when: state == 'upp'", "no state `upp`"),
        ("rate: 3", "rate: 3, priority: 1", "immediate"),
        (", rate: 3", "", "could never fire"),
        ("label: fix", "label: fix, weight: -1", "weight -1 is negative"),
        ("{max: 4}", "{maximum: 4}", "Did you mean `max`?"),
        ("{max: 4}", "{max: k}", "must be a constant"),
        ("{max: 4}", "{max: -1}", "below the minimum"),
        ("{max: 4}", "{max: 1e30}", "whole number within"),
        ("{max: 4}", "{max: 4, initial: 5}", "within the range"),
        ("{k: k + 1}", "{j: k + 1}", "no variable `j` to set"),
        ("{set:", "{from: 0, set:", "goes with `states`"),
        ("rate: 5", "rate: qq.n", "no component `qq`. Did you mean `q`?"),
        ("rate: 5", "rate: q.m", "no variable `m`"),
        ("rate: 5", "rate: 5, when: k == 'up'", "is a number"),
        ("[7, 0]", "[7]", "row 2 of the matrix `local` has 1 entries"),
        ("[7, 0]", "[7, -7]", "write 0 on its diagonal"),
        ("[7, 0]", "[-7, 0]", "negative"),
        ("q.arrive", "q.arive", "`q` has no label `arive`. Did you mean `arrive`?"),
        ("q.arrive", "q", "write `component.label`"),
        (", to: q.arrive", "", "needs the key `to`"),
        ("name: in", "probability: 1.5", "from 0 to 1"),
        ("named.fix}", "named.fix, name: in}", "two links are named"),
        ("from: q.depart", "from: s.emit", "add to 2, over 1"),
        ("from: q.depart", "from: q.arrive", "both ends"),
        ("from: q.depart", "from: q.flush", "transition with no rate"),
        ("mean(q.n)", "q.n", "inside `mean(...)`"),
        ("mean(q.n)", "mean(n)", "Did you mean `q.n`?"),
        ("mean(q.n)", "mean(q.n, 2)", "one argument"),
        ("mean(q.n)", "throughput(q)", "has the labels"),
        ("mean(q.n)", "queue", "unknown name `queue`"),
        ("1e-9", "2", "less than 1"),
        ("1e-9", "'0,1'", "decimal comma"),
    ],
)
def test_faults(old, new, words):
    with pytest.raises(ModelError) as caught:
        loads(SOUND.replace(old, new, 1), "m.yaml")
    line = SOUND.count("\n", 0, SOUND.index(old)) + 1
    assert words in str(caught.value)
    assert str(caught.value).startswith(f"m.yaml:{line}: ")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name: x", "no `components`"),
        ("just text", "must be a mapping"),
        ("components: {a: {}}", "needs `use`"),
        ("components: {a: }", "must be a mapping"),
        ("components: {a: {states: [x], variables: {n}}}", "in one way"),
        ("components: {a: {variables: {n}, initial: 1}}", "goes with `states`"),
        ("components: {a: {repeats: true, matrices: {local: [[1]]}}}", "2 by 2"),
        ("components: {a: {matrices: {x: [[1]], y: [[1, 0], [0, 1]]}}}", "first matrix has 1"),
        ("components: {'': {states: [x]}}", "cannot be a name"),
        ("components: {a-b: {variables: {n}}}\nmeasures: {m: mean(a-b.n)}", "in backticks"),
        ("components: {a: {states: [x]}}\nformulas: {f: g, g: f}\nmeasures: {m: f}", "depends on itself"),
        ("components: {a: {transitions: [{label: x, rate: 1}, {label: x}]}}", "with and without rates"),
        ("templates: {t: {parameters: {n: 1}, variables: {n}}}\ncomponents: {a: {use: t}}", "already a variable"),
    ],
)
def test_faults_of_a_whole_model(text, words):
    with pytest.raises(ModelError, match=rf"m.yaml:\d: .*{words}"):
        loads(text, "m.yaml")


def test_formulas_cannot_nest_without_end():
    formulas = "".join(f"  f{k}: sqrt(f{k - 1})\n" for k in range(1, 2000))
    text = f"formulas:\n  f0: a.n\n{formulas}components: {{a: {{variables: {{n}}}}}}\nmeasures: {{m: mean(f1999)}}"
    with pytest.raises(ModelError, match="nested too deep"):
        loads(text, "m.yaml")
