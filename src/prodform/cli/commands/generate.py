from typing import Annotated

from typer import Option

from ..options import Json, Output, emit_model


def command(
    components: Annotated[int, Option(metavar="N", help="How many components.")] = 2,
    states: Annotated[int, Option(metavar="N", help="The states of each component.")] = 4,
    labels: Annotated[
        int | None, Option("--labels", "--links", metavar="N", help="Linked labels in all; by default one a component.")
    ] = None,
    transitions: Annotated[
        int | None, Option(metavar="N", help="The local transitions of each component; by default two a state.")
    ] = None,
    active_transitions: Annotated[
        int | None, Option(metavar="N", help="The active transitions of each label; by default one into each state.")
    ] = None,
    self_loops: Annotated[int, Option(metavar="N", help="The self-loops of each label, on each of its sides.")] = 0,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same model.")] = 0,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Make a seeded random model in product form."""
    from ..._generate import generate

    model = generate(
        components=components,
        states=states,
        labels=labels,
        transitions=transitions,
        active_transitions=active_transitions,
        self_loops=self_loops,
        seed=seed,
    )
    emit_model(model, output, as_json)
