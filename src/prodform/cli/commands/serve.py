from contextlib import suppress
from typing import Annotated

import typer

from ..._extras import require
from ...server.settings import MIB, Settings
from ..terminal import say


def _positive(value: float) -> float:
    if not 0 < value <= 1e7:
        raise typer.BadParameter("it must be above 0 and at most 1e7.")
    return value


def command(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="P", help="0 picks a free one.")] = Settings.port,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Any but loopback needs a token.")] = Settings.host,
    token: Annotated[
        str | None, typer.Option(envvar="PRODFORM_TOKEN", metavar="TEXT", help="A secret that clients must present.")
    ] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further host name to answer to. Repeats.")
    ] = None,
    workers: Annotated[int, typer.Option(min=1, metavar="N", help="The most long jobs at once.")] = Settings.workers,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", callback=_positive, help="For one job.")
    ] = Settings.time_limit,
    memory_limit: Annotated[
        int, typer.Option(min=512, max=2**30, metavar="MIB", help="For one worker.")
    ] = Settings.memory_limit // MIB,
    max_sessions: Annotated[int, typer.Option(min=0, metavar="N", help="The most at once.")] = Settings.max_sessions,
    idle_limit: Annotated[
        float, typer.Option(metavar="SECONDS", callback=_positive, help="When an idle session ends.")
    ] = Settings.idle_limit,
) -> None:
    """Serve the editor, the HTTP API and remote sessions."""
    settings = Settings(
        host=host.strip("[]"),
        port=port,
        token=token,
        allowed_hosts=tuple(allow_host or ()),
        workers=workers,
        time_limit=time_limit,
        memory_limit=memory_limit * MIB,
        max_sessions=max_sessions,
        idle_limit=idle_limit,
    )
    require("server", "The server")
    from ...server.app import serve

    with suppress(KeyboardInterrupt):
        serve(settings, lambda address: say(f"The editor is at {address}\nPress Ctrl-C to stop."))
