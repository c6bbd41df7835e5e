"""Object stores, clusters and large stored tables. `parquet.filtered` has the speed of `where`."""

import datetime as dt
import io
import os
import pickle
import shutil
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from multiprocessing import get_context
from multiprocessing.managers import BaseManager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import nunique as nu
from harness import compare, heading, peak_megabytes

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from object_store import NOWHERE_ELSE, Bucket, ObjectStore
from servers import spark_session

YEAR = [dt.date(2023, 1, 1) + dt.timedelta(day) for day in range(365)]
SPAWN = get_context("spawn")
BY_DAY = {
    "by": ["ts", "country"],
    "every": {"ts": "1d"},
    "tz": "UTC",
    "template": nu.HyperLogLog(12),
}


class Servers(BaseManager):
    """The store runs in a process of its own, so that it does not share our GIL."""


Servers.register("ObjectStore", ObjectStore)


@contextmanager
def new_bucket(name: str) -> Iterator[Bucket]:
    os.environ.update(NOWHERE_ELSE)
    with Servers(ctx=SPAWN) as servers, closing(servers.ObjectStore()) as server:
        yield Bucket(server, name)


def parquet_of(rows: int, columns: list[str], **options: Any) -> bytes:
    numbers = np.random.default_rng(rows).integers(10**12, size=(len(columns), rows))
    pq.write_table(pa.table(list(numbers), names=columns), file := io.BytesIO(), **options)
    return file.getvalue()


def requests() -> None:
    print("\n## What is asked of S3\n\n| Work | Asked for | The least |\n|---|--:|--:|")
    with new_bucket("requests") as bucket:
        scan = partial(nu.scan, storage_options=bucket.options)
        for day in YEAR:
            bucket.write(f"events/day={day}/part.parquet", parquet_of(100, ["user"]))
        bucket.server.take_requests()
        scan(
            f"{bucket.url}/events", "user", where=[("day", ">=", YEAR[90]), ("day", "<", YEAR[97])]
        )
        days = {x.path.split("/")[2] for x in bucket.server.take_requests() if "day=" in x.path}
        print(f"| one week of a year's folders | {len(days)} folders | 7 |")

        for group_rows in (500_000, 50_000):
            data = parquet_of(500_000, [f"c{at}" for at in range(30)], row_group_size=group_rows)
            url, footer = bucket.write("wide.parquet", data), pq.read_metadata(io.BytesIO(data))
            groups = map(footer.row_group, range(footer.num_row_groups))
            least = sum(x.column(7).total_compressed_size for x in groups) + footer.serialized_size
            bucket.server.take_requests()
            scan(url, "c7")
            fetched = sum(request.size for request in bucket.server.take_requests())
            work = (
                f"one column of 30, from {len(data) / 1e6:.0f} MB in row groups of {group_rows:,}"
            )
            print(f"| {work} | {fetched / 1e6:.2f} MB | {least / 1e6:.2f} MB |")


def latency() -> None:
    heading("200 small files on S3, with 30 ms added to each request", "ms a file")
    with new_bucket("latency") as bucket:
        for number in range(200):
            bucket.write(f"events/{number}.parquet", parquet_of(1000 + number, ["user", "page"]))
        bucket.server.set_delay(0.03)
        scan = partial(nu.scan, f"{bucket.url}/events/", "user", storage_options=bucket.options)
        compare("`scan`", scan, {"one at a time": partial(scan, threads=1)}, 200 * 1e6, 3)


@contextmanager
def event_folder(files: int) -> Iterator[tuple[str, int]]:
    """Yield a folder that has the file of events so many times, and its number of rows."""
    from events import ROWS, event_files

    original = event_files()["pyarrow"]
    with TemporaryDirectory(dir=original.parent) as folder:
        for number in range(files):
            os.link(original, Path(folder, f"{number}.parquet"))
        yield folder, files * ROWS


def workers() -> None:
    heading("Two worker processes against one")
    with (
        event_folder(8) as (folder, rows),
        ProcessPoolExecutor(1, SPAWN) as one,
        ProcessPoolExecutor(2, SPAWN) as two,
    ):
        for work, options in {"uuid": {}, "user by day and country": BY_DAY}.items():
            scan = partial(nu.scan, folder, work.split()[0], **options)
            compare(
                work, partial(scan, executor=two), {"one": partial(scan, executor=one)}, rows, 5
            )


def spark() -> None:
    heading("Groups on Spark, at 4,096 registers")
    if not shutil.which("java"):
        print("\nNot measured: Java is not installed.")
        return
    from pyspark.sql import functions

    import nunique.spark

    def run_lazy(make: Any) -> None:
        make().write.format("noop").mode("overwrite").save()

    settings = {"spark.driver.memory": "4g", "spark.sql.session.timeZone": "UTC"}
    with event_folder(1) as (folder, rows), spark_session(**settings) as session:
        events, day = session.read.parquet(folder), functions.date_trunc("day", "ts")
        for work, keys, options in [
            ("user by country", ["country"], {"by": "country", "template": nu.HyperLogLog(12)}),
            ("user by day and country", [day, "country"], BY_DAY),
            ("uuid by day and country", [day, "country"], BY_DAY),
        ]:
            item = work.split()[0]
            theirs = partial(events.groupBy(*keys).agg, functions.hll_sketch_agg(item, 12))
            ours = partial(nunique.spark.sketch, events, item, **options)
            peer = {"`hll_sketch_agg`": partial(run_lazy, theirs)}
            compare(f"`spark.sketch` of {work}", partial(run_lazy, ours), peer, rows, 3)
            peer = {"`hll_sketch_agg`": lambda theirs=theirs: theirs().toArrow()}
            compare(f"`scan` of {work}", partial(nu.scan, events, item, **options), peer, rows, 3)


def rollup() -> None:
    print("\n## A roll-up of stored sketches\n\n| Stored | Peak memory |\n|---|--:|")
    random, table = np.random.default_rng(0), nu.SketchTable(nu.MinCount())
    for day in range(365):
        countries = np.repeat(np.arange(200), 4096)
        keys = {"day": np.full(len(countries), day), "country": countries}
        table.update(keys, random.integers(2**62, size=len(countries)))
    with TemporaryDirectory() as folder:
        table.to_parquet(path := Path(folder, "daily.parquet"))
        del table
        script = f"import nunique as nu; nu.SketchTable.from_parquet({str(path)!r}, by='country')"
        peak = peak_megabytes([sys.executable, "-c", script])
        print(f"| {path.stat().st_size / 1e9:.1f} GB | {peak:.0f} MB |")


class MeteredPool(ProcessPoolExecutor):
    """It counts the bytes of its tasks and of their results."""

    sent = received = 0

    def submit(self, task: Any) -> Any:
        self.sent += len(pickle.dumps(task))
        future = super().submit(task)
        future.add_done_callback(self._note_result)
        return future

    def _note_result(self, future: Any) -> None:
        self.received += len(future.result())


def cost_to_driver(folder: str) -> str:
    """Scan on two workers, and return what that cost this process, as cells of a table."""
    with MeteredPool(2, SPAWN) as pool:
        nu.scan(Path(folder, f"day={YEAR[0]}", "0"), "user", by="day", executor=pool)
        pool.sent = pool.received = 0
        start, before = time.process_time(), _peak_bytes()
        nu.scan(folder, "user", by="day", executor=pool)
        sizes = _peak_bytes() - before, pool.sent, pool.received
        return " | ".join(
            [f"{time.process_time() - start:.1f} s", *(f"{x / 1e6:.1f} MB" for x in sizes)]
        )


def _peak_bytes() -> int:
    status = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))


def driver() -> None:
    print("\n## What daily users for a year cost the driver of two workers\n")
    if sys.platform != "linux":
        print("Not measured: it needs Linux's /proc.")
        return
    print("| Files | Rows in each | CPU | Memory | Sent | Received |\n|--:|--:|--:|--:|--:|--:|")
    for files, rows in [(10_000, 5_000), (10_000, 100_000), (100_000, 5_000)]:
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1, SPAWN) as fresh:
            data = parquet_of(rows, ["user"])
            for number in range(files):
                (day := Path(folder, f"day={YEAR[number % 365]}")).mkdir(exist_ok=True)
                if number < 365:
                    (day / str(number)).write_bytes(data)
                else:
                    os.link(day / str(number % 365), day / str(number))
            print(f"| {files:,} | {rows:,} | {fresh.submit(cost_to_driver, folder).result()} |")


def run() -> None:
    for section in (requests, latency, workers, spark, rollup, driver):
        section()
