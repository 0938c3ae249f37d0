"""The faults that show in the definitions alone: undefined names and unguarded recursion."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from ...errors import ModelError, Place, listing, suggest
from .complaints import IMMEDIATE
from .syntax import Array, Choice, Conditional, Constant, Cooperation, Hiding, Script, Term

PASSIVE = frozenset(("infty", "T", "_", "⊤", "∞"))
STOP = "Stop"  # ipc's process that does nothing.


def check_names(script: Script, given: Container[str]) -> None:
    """`given` holds the rates that the caller supplies, as the PEPA Workbench's users do."""
    for name, place in script.process_uses:
        if name in script.rates:
            raise ModelError(f"`{name}` is a rate, but a process must stand here.", place)
        if name not in script.processes and name != STOP:
            raise ModelError(f"the process `{name}` is not defined.{suggest(name, script.processes)}", place)
    unknown = [
        word
        for word in script.rate_uses
        if not any(word.text in known for known in (script.rates, script.processes, PASSIVE, given))
    ]
    if unknown:
        (name, place), names = unknown[0], list(dict.fromkeys(word.text for word in unknown))
        if name == "immediate":
            raise ModelError(IMMEDIATE, place)
        close = suggest(name, [*script.rates, "infty"])
        others = f" Also undefined: {listing(names[1:])}." if names[1:] else ""
        advice = close if close.startswith(" Did you mean") else ""
        raise ModelError(
            f"the rate `{name}` is not defined.{advice} Define it, or give it with `--set {name}=VALUE`.{others}", place
        )


def check_guarded(script: Script) -> None:
    needs = {name: list(_unguarded(definition.body)) for name, definition in script.processes.items()}
    places = {name: definition.place for name, definition in script.processes.items()}
    in_order(needs, places, "unguarded recursion: `{}` is defined by itself with no action in between ({}).")


def in_order(needs: Mapping[str, Iterable[str]], places: Mapping[str, Place], complaint: str) -> list[str]:
    """The names, each after those that it needs. `complaint` takes the first name of a cycle, and the cycle."""
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in needs]
    except CycleError as error:
        cycle = error.args[1][::-1]
        shown = " -> ".join(cycle if len(cycle) < 9 else [*cycle[:6], "...", cycle[-1]])
        raise ModelError(complaint.format(cycle[0], shown), places[cycle[0]]) from None


def _unguarded(term: Term) -> Iterator[str]:
    """The names that stand behind no prefix."""
    pending = [term]
    while pending:
        match pending.pop():
            case Constant(name=name):
                yield name
            case Choice(options=parts) | Cooperation(parts=parts):
                pending += parts
            case Conditional(then=part) | Hiding(process=part) | Array(process=part):
                pending.append(part)
