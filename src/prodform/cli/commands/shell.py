import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..failures import BAD_INPUT, NO_ANSWER, outcome
from ..terminal import progress, say, show, working

if TYPE_CHECKING:
    from ...session import Session

_HISTORY_LINES = 1000


def command(
    file: Annotated[str | None, typer.Argument(metavar="[FILE]", help="A model to start from.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print each reply as one line of JSON.")] = False,
) -> None:
    """Build and solve a model command by command.

    Type `help` for the commands. Given a script on standard input, it stops at the first one that fails.
    """
    from ...session import Session

    session = Session()
    if file is not None and (code := _run(session, f"load {json.dumps(file)}", as_json, quiet=True)):
        raise typer.Exit(code)
    if sys.stdin.isatty():
        _converse(session, as_json)
    else:
        _follow_script(session, as_json)


def _run(session: "Session", line: str, as_json: bool, where: str = "", quiet: bool = False) -> int:
    """Carry out a line and show its reply. Gives the exit code that it deserves."""
    from ...session import interpret

    encoded = session.advance(line, interpret(session.model, line, files=True))
    reply = json.loads(encoded)
    if as_json and not quiet:
        print(encoded)
    elif reply.get("text") and not quiet:
        show(reply["text"])
    sys.stdout.flush()
    if reply["ok"]:
        return 0
    say(where + reply["error"]["message"])
    return NO_ANSWER if reply["error"]["kind"] == "no-answer" else BAD_INPUT


def _follow_script(session: "Session", as_json: bool) -> None:
    """Line by line, so that another program can hold a dialogue through pipes."""
    from ...formats.text import decode

    for number, line in enumerate(_script_lines(), 1):
        with working():
            code = _run(session, decode(line, "<stdin>"), as_json, f"<stdin>:{number}: ")
        if code or session.ended:
            raise typer.Exit(code)


def _script_lines() -> Iterator[str | bytes]:
    from ...formats.text import decode

    for line in sys.stdin.buffer:
        if b"\0" in line:  # UTF-16, whose lines cannot be cut at a byte.
            yield from decode(line + sys.stdin.buffer.read(), "<stdin>").splitlines()
        else:
            yield from line.splitlines()


def _converse(session: "Session", as_json: bool) -> None:
    show("Type `help` for the commands, Tab to complete a word, and `quit` to leave.")
    with _line_editing(session):
        while not session.ended:
            try:
                _survive(session, input("prodform> "), as_json)
            except KeyboardInterrupt:
                say("\nCancelled.")
            except UnicodeDecodeError:
                say("That line is not text in the terminal's encoding.")
            except EOFError:
                print()
                return


def _survive(session: "Session", line: str, as_json: bool) -> None:
    """No failure of a command ends the session, as the model may not be saved yet."""
    try:
        with progress():
            _run(session, line, as_json)
    except MemoryError:
        say("Out of memory. Make the model smaller, or lower `states` to be refused sooner.")
    except Exception as error:
        if isinstance(error, BrokenPipeError) or os.environ.get("PRODFORM_TRACEBACK"):
            raise
        say(outcome(error)[0])


@contextmanager
def _line_editing(session: "Session") -> Iterator[None]:
    """History and completion, where Python has readline."""
    try:
        import readline
    except ImportError:
        yield
        return
    history = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"), "prodform", "history")
    with suppress(OSError):
        readline.read_history_file(history)
    readline.set_history_length(_HISTORY_LINES)
    readline.set_completer_delims(" \t")
    readline.set_completer(_completer(readline, session))
    readline.parse_and_bind("bind ^I rl_complete" if "libedit" in (readline.__doc__ or "") else "tab: complete")
    try:
        yield
    finally:
        with suppress(OSError):
            history.parent.mkdir(parents=True, exist_ok=True)
            readline.write_history_file(history)


def _completer(readline: Any, session: "Session") -> Any:
    from ...session.completion import completions

    found: list[str] = []

    def complete(begun: str, index: int) -> str | None:
        if index == 0:
            options = completions(session.model, readline.get_line_buffer()[: readline.get_begidx()].split(), begun)
            found[:] = [option if option.endswith(("=", os.sep)) else f"{option} " for option in options]
        return found[index] if index < len(found) else None

    return complete
