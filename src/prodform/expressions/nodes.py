"""The expression tree. Nodes are interned, so equal trees are one object and shared parts are computed once."""

from __future__ import annotations

from threading import RLock
from typing import Any, TypeVar
from weakref import WeakValueDictionary

_Node = TypeVar("_Node", bound="Expr")
_interned: WeakValueDictionary[tuple[Any, ...], Any] = WeakValueDictionary()
_interning = RLock()
_NO_NAMES: frozenset[Name] = frozenset()


class Expr:
    """An immutable expression, with its direct `args` and its `depth`."""

    __slots__ = ("__weakref__", "_key", "_names", "args", "depth")
    args: tuple[Expr, ...]
    depth: int
    _key: tuple[Any, ...]
    _names: frozenset[Name] | None

    @property
    def names(self) -> frozenset[Name]:
        """Every name that it reads."""
        if self._names is None:
            self._names = _NO_NAMES.union(*(arg.names for arg in self.args))
        return self._names

    def __reduce__(self) -> tuple[Any, ...]:
        return self._key[0], self._key[1:]

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self._key[1:]!r}"


def _intern(kind: type[_Node], args: tuple[Expr, ...], **fields: Any) -> _Node:
    key = (kind, *fields.values(), *((args,) if args else ()))
    node: _Node | None = _interned.get(key)
    if node is None:
        node = object.__new__(kind)
        node._key, node.args = key, args
        node._names = None if args else _NO_NAMES
        node.depth = 1 + max([arg.depth for arg in args]) if args else 1
        for field, value in fields.items():
            setattr(node, field, value)
        with _interning:  # Another thread may have made the same node meanwhile.
            node = _interned.setdefault(key, node)
    return node


class Number(Expr):
    __slots__ = ("value",)
    value: float

    def __new__(cls, value: float) -> Number:
        return _intern(cls, (), value=float(value) + 0.0)


class Text(Expr):
    """A quoted state name. Binding replaces it, so it is never evaluated."""

    __slots__ = ("value",)
    value: str

    def __new__(cls, value: str) -> Text:
        return _intern(cls, (), value=value)


class Name(Expr):
    """`name`, or `owner.name`."""

    __slots__ = ("name", "owner")
    name: str
    owner: str | None

    def __new__(cls, name: str, owner: str | None = None) -> Name:
        return _intern(cls, (), name=name, owner=owner)

    @property
    def names(self) -> frozenset[Name]:
        return frozenset((self,))

    def __str__(self) -> str:
        return self.name if self.owner is None else f"{self.owner}.{self.name}"


class Call(Expr):
    """An operator or function.

    `+`, `*`, `and`, `or`, `min` and `max` take any number of arguments; `a - b` is `a + neg(b)`;
    `if` takes (condition, then, otherwise); `select` takes (index, option 0, option 1, ...).
    """

    __slots__ = ("op", "table")
    op: str
    table: Any  # A `select` of constants caches its array here.

    def __new__(cls, op: str, args: tuple[Expr, ...]) -> Call:
        return _intern(cls, args, op=op)


ZERO = FALSE = Number(0)
ONE = TRUE = Number(1)
INFINITY = Number(float("inf"))
COMPARISONS = frozenset(("==", "!=", "<", "<=", ">", ">="))
