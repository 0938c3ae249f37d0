from typing import Annotated

import typer

from .. import options
from ..terminal import say, show, show_csv, show_json, working


def command(
    file: options.File,
    by: Annotated[str, typer.Option(metavar="EXPR", help="An expression of the state, such as `cpu.n + disk.n`.")],
    settings: options.Set = None,
    method: options.Method = options.MethodName.AUTO,
    tolerance: options.Tolerance = None,
    max_iterations: options.MaxIterations = None,
    max_states: options.MaxStates = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
) -> None:
    """Reduce a model to a chain over the values of one expression: their probabilities, and the rates among them."""
    from ..._api import solve
    from ...results.csv import pieces

    options.at_most_one({"--json": as_json, "--csv": as_csv})
    with working():
        model = options.open_model(file, settings)
        solution = solve(model, method.value, tolerance=tolerance, max_iterations=max_iterations, max_states=max_states)
        result = solution.aggregate(options.composed([by])[0])
    if as_json:
        show_json(result.to_dict())
    elif as_csv:
        rows = (
            (value, probability, end, rate, result.exact)
            for value, probability, rates in result._by_value()
            for end, rate in rates.items() or [("", float("nan"))]
        )
        show_csv(pieces(("value", "probability", "to", "rate", "exact"), rows))
        for note in result.notes:
            say(note)
    else:
        show(str(result))
