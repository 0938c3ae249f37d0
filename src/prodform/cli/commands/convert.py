import os
from typing import Annotated

import typer

from ...errors import ModelError, Place
from ..options import File, Json, Set, emit_model, open_model


def command(
    file: File,
    output: Annotated[str, typer.Argument(metavar="OUT", help="A .yaml, .json or .prism file. - is standard output.")],
    settings: Set = None,
    as_json: Json = False,
) -> None:
    """Write a model in another format, chosen by the extension of OUT."""
    if os.path.isfile(file) and os.path.isfile(output) and os.path.samefile(file, output):
        raise ModelError("this is the file to convert, and its comments would be lost. Name another.", Place(output))
    emit_model(open_model(file, settings), output, as_json)
