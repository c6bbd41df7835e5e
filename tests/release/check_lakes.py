"""The nightly job against S3, from an installed wheel with the extras `arrow` and `remote`."""

import io
import os
import sys
from contextlib import closing
from pathlib import Path

import pyarrow.parquet as pq

import nunique as nu

sys.path.append(str(Path(__file__).parent.parent))
from object_store import Bucket, ObjectStore
from purchases import DAILY, EVENTS


def put(name, rows):
    pq.write_table(rows, file := io.BytesIO())
    lake.write(f"events/{name}.parquet", file.getvalue())


with closing(ObjectStore()) as server:
    os.environ.update(server.environment())
    lake = Bucket(server, "lake")
    put("old", EVENTS[:4000])

    daily = nu.scan(
        "s3://lake/events/", "user", by=["country", "ts"], every={"ts": "1d"}, tz="Europe/Berlin",
        where={"event": "purchase"}, template=nu.MinCount(),
    )  # fmt: skip
    daily.to_parquet("s3://lake/daily.parquet")

    put("new", EVENTS[4000:])
    daily = nu.SketchTable.from_parquet("s3://lake/daily.parquet")
    server.take_requests()
    daily.extend("s3://lake/events/")
    fetched = {request.path for request in server.take_requests() if request.method == "GET"}

assert fetched == {"lake/events/new.parquet"}
assert daily == nu.scan(EVENTS, **DAILY | {"template": nu.MinCount()})
print(daily.truncate("ts", "1w"))
