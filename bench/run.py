"""Run the benchmarks, or those named: python bench/run.py [calls parquet.days ...]."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version

SECTIONS = [
    "parquet",
    "real",
    "sweep",
    "columns",
    "streams",
    "groups",
    "tables",
    "rates",
    "profiles",
    "nightly",
    "lakes",
    "calls",
    "kinds",
    "tuples",
    "storage",
    "memory",
    "warehouses",
    "engines",
    "server",
    "command",
]
PEERS = ["numpy", "polars", "duckdb", "chdb", "datafusion", "datasketches", "HLL"]


def main() -> None:
    if unknown := {name.partition(".")[0] for name in sys.argv[1:]} - set(SECTIONS):
        sys.exit(f"expected some of {SECTIONS}, got {sorted(unknown)}")
    os.environ["POLARS_MAX_THREADS"] = "1"
    import nunique as nu

    print(f"Backend {nu.backend()}, Python {platform.python_version()}, {platform.machine()};")
    print(", ".join(f"{name} {version(name)}" for name in PEERS))
    for section in sys.argv[1:] or SECTIONS:
        module, _, part = section.partition(".")
        getattr(import_module(module), part or "run")()


if __name__ == "__main__":
    main()
