from enum import StrEnum
from typing import Annotated

import typer

from .. import options
from ..terminal import say, show, show_csv, show_json, working


class Method(StrEnum):
    AUTO = "auto"
    EXACT = "exact"
    REDUCED = "reduced"


def command(
    tokens: Annotated[int, typer.Option(metavar="N", parser=options.count, help="The tokens in the loop.")],
    source: Annotated[float, typer.Option(metavar="RATE", help="The rate at which tokens enter the block.")],
    branch: Annotated[list[float], typer.Option(metavar="RATE", help="A branch's rate. More rates may follow.")],
    more: Annotated[list[float] | None, typer.Argument(metavar="[RATE]...", hidden=True)] = None,
    method: Annotated[Method, typer.Option(help="`auto` is exact where cheap, else within epsilon.")] = Method.AUTO,
    epsilon: Annotated[
        float, typer.Option(metavar="X", help="The probability at which levels are dropped, and `auto`'s error bound.")
    ] = 1e-4,
    window: Annotated[
        int | None, typer.Option(metavar="N", parser=options.count, help="The tokens to solve exactly; 20 by default.")
    ] = None,
    as_json: options.Json = False,
    as_csv: options.Csv = False,
    plot: options.Plot = None,
) -> None:
    """Solve a fork-join block in a closed loop, at any number of tokens."""
    from ..._forkjoin import forkjoin

    options.at_most_one({"--json": as_json, "--csv": as_csv})
    options.check_plot(plot)
    with working():
        result = forkjoin(tokens, source, [*branch, *(more or ())], method.value, epsilon=epsilon, window=window)
    if plot is not None:
        from ...results.plots.files import save
        from ...results.plots.forkjoin import overview

        save(overview(result), plot)
    if not as_json and not as_csv:
        show(str(result))
        return
    if as_json:
        show_json(result.to_dict())
    else:
        from ...results.csv import pieces

        rows = ((*row, result.exact) for row in result._rows())
        show_csv(pieces(("level", "probability", "rate", "exact"), rows))
    for note in result.notes:
        say(note)
