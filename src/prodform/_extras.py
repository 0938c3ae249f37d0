"""Optional dependencies."""

from importlib.util import find_spec

from .errors import ProdformError

_MODULES = {
    "plot": ("matplotlib",),
    "server": ("fastapi", "uvicorn", "websockets"),
    "cluster": ("distributed",),
    "pandas": ("pandas",),
}


class MissingExtraError(ProdformError, ImportError):
    """An optional dependency is not installed. The command line exits with 2."""


def require(extra: str, purpose: str) -> None:
    """Call before importing what an extra brings, as in `require("plot", "A plot")`."""
    for module in _MODULES[extra]:
        if find_spec(module) is None:
            raise MissingExtraError(f'{purpose} needs {module}. Install it with: pip install "prodform[{extra}]"')
