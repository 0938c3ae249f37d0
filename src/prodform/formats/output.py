"""Output files are written whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from ..errors import ModelError, Place

Content = str | bytes | Iterable[str]


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse before long work what `write_whole` would refuse after it."""
    if os.path.isdir(Path(path)):
        raise ModelError("cannot write this file: it is a folder.", Place(str(path)))
    if not os.path.isdir(Path(path).parent):
        raise ModelError(f"cannot write this file: there is no folder `{Path(path).parent}`.", Place(str(path)))


def write_whole(path: str | os.PathLike[str], content: Content) -> None:
    """Write text (as UTF-8), bytes, or text that comes in pieces. After any failure the old file is as it was."""
    check_writable(path)
    given = Path(path)
    try:
        if given.exists() and not given.is_file():
            # A pipe or device cannot be replaced.
            with given.open("wb") as file:
                _write(file, content)
        else:
            _replace(Path(os.path.realpath(given)), content)
    except BrokenPipeError:
        raise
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
