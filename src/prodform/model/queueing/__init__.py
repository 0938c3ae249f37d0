"""The `queueing` section: classes, stations and routing, lowered to components and links."""

from .lowering import lower
from .spec import Spec

__all__ = ["Spec", "lower"]
