from typing import Annotated

import typer

from .. import options
from ..failures import NO_ANSWER
from ..terminal import show, show_json, working


def command(
    file: options.File,
    settings: options.Set = None,
    tolerance: options.Tolerance = None,
    max_iterations: options.MaxIterations = None,
    max_states: options.MaxStates = None,
    explain: Annotated[bool, typer.Option("--explain", help="Show the rate equation of each group of states.")] = False,
    as_json: options.Json = False,
    trace: options.Trace = False,
    plain: options.Plain = False,
) -> None:
    """Say whether a model has a product form, and why. Exit 1 if none is found."""
    from ..._api import check
    from ...results.report import report

    with working():
        verdict = check(
            options.open_model(file, settings),
            tolerance=tolerance,
            max_iterations=max_iterations,
            max_states=max_states,
            plain=plain,
            trace=trace,
            explain=explain,
        )
    if as_json:
        show_json(verdict.to_dict())
    else:
        show(report(verdict))
    if verdict.verdict not in ("product-form", "separable"):
        raise typer.Exit(NO_ANSWER)
