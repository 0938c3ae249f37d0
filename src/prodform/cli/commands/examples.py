from pathlib import Path
from typing import Annotated

import typer

from ... import examples
from ...errors import ModelError, Place
from ..options import Json
from ..terminal import show, show_json


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to copy.")] = None,
    as_json: Json = False,
) -> None:
    """List the examples, or copy one to the current folder."""
    summaries = {file.name: examples.summary(file) for file in ([examples.find(name)] if name else examples.files())}
    if name:
        _copy(examples.find(name))
    if as_json:
        show_json(summaries)
    elif name:
        copied = next(iter(summaries))
        show(f"Copied {copied}. Solve it with: prodform solve {copied}")
    else:
        width = max(map(len, summaries))
        show("\n".join(f"{file:{width}}  {summary}" for file, summary in summaries.items()))
        show("\nCopy one to the current folder with: prodform examples NAME")


def _copy(example: Path) -> None:
    from ...formats.output import write_whole

    target, content = Path(example.name), example.read_bytes()
    if target.exists() and target.read_bytes() != content:
        raise ModelError("a different file of this name is here already. Move it away first.", Place(example.name))
    write_whole(target, content)
