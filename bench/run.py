"""Run the benchmarks, or those named: python bench/run.py [columns calls ...]."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version

SECTIONS = [
    "real",
    "sweep",
    "columns",
    "streams",
    "groups",
    "tables",
    "profiles",
    "calls",
    "kinds",
    "storage",
    "memory",
    "warehouses",
    "engines",
    "server",
    "command",
]
PEERS = ["numpy", "polars", "duckdb", "chdb", "datafusion", "datasketches", "HLL"]


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"expected some of {SECTIONS}, got {sorted(unknown)}")
    os.environ["POLARS_MAX_THREADS"] = "1"
    import nunique as nu

    print(f"Backend {nu.backend()}, Python {platform.python_version()}, {platform.machine()};")
    print(", ".join(f"{name} {version(name)}" for name in PEERS))
    for section in sys.argv[1:] or SECTIONS:
        import_module(section).run()


if __name__ == "__main__":
    main()
