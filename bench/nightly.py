"""The nightly job: `extend` of a folder of many files, of which few are new."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import nunique as nu
from harness import compare, heading

FILES = 10_000
NEW_FILES = 10
ROWS_IN_A_FILE = 1_000


def write_files(folder: Path, numbers: range) -> None:
    for number in numbers:
        users = np.random.default_rng(number).integers(10**6, size=ROWS_IN_A_FILE)
        events = pa.table({"user": users, "day": np.full(ROWS_IN_A_FILE, number // 100)})
        pq.write_table(events, folder / f"{number}.parquet")


def run() -> None:
    heading(f"A folder of {FILES:,} files, of which {NEW_FILES} are new", "ms")
    with TemporaryDirectory() as name:
        (folder := Path(name, "events")).mkdir()
        write_files(folder, range(FILES - NEW_FILES))
        daily = nu.scan(folder, "user", by="day")
        write_files(folder, range(FILES - NEW_FILES, FILES))
        again = {"scanning it again": lambda: nu.scan(folder, "user", by="day")}
        compare("`extend`", lambda: daily.copy().extend(folder), again, 1e6, 3)

        # `filter` drops the record of files, and keeps the rest.
        saved = Path(name, "daily.parquet")
        daily.extend(folder).to_parquet(saved)
        size = saved.stat().st_size
        daily.filter(np.ones(len(daily), bool)).to_parquet(saved)
        print(f"\nThe record takes {(size - saved.stat().st_size) / FILES:.0f} bytes a file.")
