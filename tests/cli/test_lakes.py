"""The command on S3, on Delta tables, and on folders that --where prunes."""

import io

import pyarrow.parquet as pq
import pytest

import nunique as nu
from purchases import EVENTS, write_days
from support import needs

BY_COUNTRY = ["-c", "user", "--by", "country"]


@pytest.fixture
def bucket(bucket, s3_by_default):
    return bucket


def put(bucket, key, rows):
    pq.write_table(rows, file := io.BytesIO())
    bucket.write(key, file.getvalue())


def test_the_nightly_job_on_s3_opens_only_the_new_objects(command, bucket):
    events, saved = f"{bucket.url}/events/", f"{bucket.url}/users.parquet"
    put(bucket, "events/old", EVENTS[:900])
    command(events, *BY_COUNTRY, "--save", saved)
    put(bucket, "events/new", EVENTS[900:])
    bucket.server.take_requests()
    command(saved, events, "--only-new", "--save", saved)
    opened = {x.path.split("/")[-1] for x in bucket.server.take_requests() if x.method == "GET"}
    assert opened == {"users.parquet", "new"}
    stored = nu.SketchTable.from_parquet(saved, storage_options=bucket.options)
    assert stored == nu.scan(EVENTS, "user", by="country")


def test_a_denied_object_gives_no_count_and_saves_nothing(command, bucket):
    put(bucket, "events/a", EVENTS)
    put(bucket, "events/b", EVENTS)
    bucket.deny("GetObject", "events/b")
    line = command.refusal(f"{bucket.url}/events", "-c", "user", "--save", f"{bucket.url}/out")
    assert line.startswith(f"nunique: {bucket.url}/events/b: ")
    assert not bucket.files.exists(f"{bucket.name}/out")


def test_a_remote_save_replaces_no_data(command, bucket):
    url = bucket.write("notes", "not a sketch")
    assert "neither" in command.refusal("--save", url, input=b"a\n")
    assert bucket.files.cat(url) == b"not a sketch"


def test_a_delta_table_is_read_from_its_log_and_only_new_goes_on_from_its_version(command):
    needs("deltalake")
    from deltalake import DeltaTable, write_deltalake

    write_deltalake(folder := command.folder / "events", EVENTS[:900])
    DeltaTable(folder).delete("amount < 50")
    command("events", *BY_COUNTRY, "--save", "users")
    read = DeltaTable(folder).file_uris()
    write_deltalake(folder, EVENTS[900:], mode="append")
    expected = nu.scan(folder, "user", by="country")
    for path in read:
        open(path, "w").close()
    command("users", "events", "--only-new", "--save", "users")
    assert nu.SketchTable.from_parquet(command.folder / "users") == expected


def test_where_prunes_folders(command):
    write_days(command.folder / "events")
    command.write("events/day=2024-03-25/0.parquet", b"PAR1\x15 damaged")
    users = nu.scan(EVENTS, "user", where={"day": "2024-03-26"}).estimate()
    assert command("events", "-c", "user", "--where", "day=2024-03-26") == f"{users:.0f}\n"


def test_where_leaves_saved_inputs_whole_and_says_so(command):
    for day, users in enumerate([["ann"], ["bo", "cy"]]):
        (command.folder / f"saved/day={day}").mkdir(parents=True)
        command.write(f"saved/day={day}/sketch", nu.HyperLogLog().update(users).to_bytes())
    done = command.run("saved", "-c", "user", "--where", "day=1")
    assert done.stdout == b"3\n"
    assert b"leaves saved sketches and tables whole" in done.stderr
