"""The line-oriented command language that `prodform shell` and the server's WebSocket both speak."""

from .interpreter import interpret
from .session import Session, Step

__all__ = ["Session", "Step", "interpret"]
