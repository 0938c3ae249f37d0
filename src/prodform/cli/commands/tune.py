from typing import Annotated

import typer

from ...errors import NoProductFormError, listing
from .. import options
from ..terminal import show, show_json, working


def command(
    file: options.File,
    free: Annotated[list[str], typer.Option(metavar="NAME", help="A parameter to solve for. More names may follow.")],
    more: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", hidden=True)] = None,
    settings: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Find values of the free parameters that give a product form. Exit 1 if there are none."""
    from ..._api import tune
    from ...results.tables import table

    names = list(dict.fromkeys(map(str.strip, ",".join(options.composed([*free, *(more or ())])).split(","))))
    with working():
        tuning = tune(options.open_model(file, settings), names)
    if as_json:
        show_json(tuning.to_dict())
    values = table([(name, f"{value:.15g}") for name, value in tuning.parameters.items()], "  ")
    if not tuning.found:
        cause = f"No values of {listing(names)} that give a product form were found."
        if tuning.defect == float("inf"):
            raise NoProductFormError(f"{cause} `prodform check` says what stands in the way.")
        raise NoProductFormError(f"{cause} The smallest defect reached is {tuning.defect:.3g}, at\n{values}")
    if not as_json:
        show(f"Product form (defect {tuning.defect:.2g}) at\n{values}")
