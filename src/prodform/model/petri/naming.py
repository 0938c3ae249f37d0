"""The names under which a net's parts appear in the lowered model."""

from __future__ import annotations

from collections.abc import Container, Mapping

from ...expressions import Call, Expr, Name
from .net import Net

ARRIVE = "arrive"


def unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name


def labels_of(net: Net) -> dict[str, str]:
    """Each transition's label: its own name, unless that has a meaning already or a link could misread it."""
    labels: dict[str, str] = {}
    taken = {"local", ARRIVE}
    for transition in net.transitions:
        labels[transition.name] = unused(transition.name.replace(".", "_"), taken)
        taken.add(labels[transition.name])
    return labels


def throughput_of(component: str, label: str) -> Expr:
    return Call("throughput()", (Name(label, component),))


def net_measures(tokens: Mapping[str, Expr], throughputs: Mapping[str, Expr]) -> dict[str, Expr]:
    """`tokens(Place)` and `throughput(Transition)`."""
    return {
        **{f"tokens({place})": Call("mean()", (count,)) if count.names else count for place, count in tokens.items()},
        **{f"throughput({name})": flow for name, flow in throughputs.items()},
    }
