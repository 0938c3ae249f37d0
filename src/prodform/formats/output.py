"""Output files are written whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from ..errors import ModelError, Place

Content = str | bytes | Iterable[str]


def write_whole(path: str | os.PathLike[str], content: Content) -> None:
    """Write text (as UTF-8), bytes, or text that comes in pieces. After any failure the old file is as it was."""
    given = Path(path)
    try:
        if given.exists() and not given.is_file():
            # A pipe or device cannot be replaced, and a folder fails here with the right message.
            with given.open("wb") as file:
                _write(file, content)
        else:
            _replace(Path(os.path.realpath(given)), content)
    except BrokenPipeError:
        raise
    except FileNotFoundError:
        raise ModelError(f"cannot write this file: there is no folder `{given.parent}`.", Place(str(path))) from None
    except OSError as error:
        raise ModelError(f"cannot write this file: {error.strerror}.", Place(str(path))) from None


def _replace(target: Path, content: Content) -> None:
    draft = target.with_name(f".prodform-{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as file:
            _write(file, content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _write(file: BinaryIO, content: Content) -> None:
    if isinstance(content, bytes):
        file.write(content)
        return
    for piece in [content] if isinstance(content, str) else content:
        file.write(piece.encode(errors="backslashreplace"))
