"""`python -m benchmarks [MODULE [ARGUMENT ...]]`: every module here with a `run` yields rows of one table."""

import importlib
import pkgutil
import sys
from pathlib import Path


def main() -> int:
    everything = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    print("| Work | Target | Measured | Error | Holds |\n|---|---|---|---|---|")
    missed = 0
    for name in sys.argv[1:2] or [name for name in everything if not name.startswith("_")]:
        module = importlib.import_module(f"benchmarks.{name}")
        for row in module.run(*sys.argv[2:]) if hasattr(module, "run") else ():
            print(row, flush=True)
            missed += not row.holds
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
