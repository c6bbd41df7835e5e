"""--save loses nothing: not to another command, a change of keys or a signal."""

import io
import os
import signal
import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu
from nunique._filesystem.lock import locked

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, links or flock")

EVENTS = "user,country,day\nann,DE,1\nbo,FR,2\n"

# More than a pipe holds: once it is written, the command has loaded the inputs named before "-".
FILLER = b"same,DE\n" * 300_000


def table_bytes(p=14, **keys):
    table = nu.SketchTable(nu.HyperLogLog(p)).update(keys, [f"old {p}"])
    pq.write_table(table.to_arrow(), file := io.BytesIO())
    return file.getvalue()


def load(command, name):
    data = (command.folder / name).read_bytes()
    if data.startswith(b"PAR1"):
        return nu.SketchTable.from_arrow(pq.read_table(pa.BufferReader(data)))
    return nu.from_bytes(data)


def names_in(folder):
    return {path.name for path in folder.iterdir()}


def start_and_hold(command, *arguments, first=b""):
    """Start a command that has read its saved inputs, and counts until its pipe is closed."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = command.start(*arguments, **pipes)
    process.stdin.write(first + FILLER)
    process.stdin.flush()
    return process


def finish_together(processes):
    for process in processes:
        process.stdin.close()
    for process in processes:
        with process:
            assert (process.stderr.read(), process.wait(100)) == (b"", 0)


@pytest.mark.parametrize("old", [["old"], []], ids=["sketch", "empty file"])
def test_commands_that_add_to_one_sketch_at_once_are_all_counted(command, old):
    command.write("total", nu.HyperLogLog().update(old).to_bytes() if old else b"")
    spellings = ["total", "./total", str(command.folder / "total")]
    finish_together(
        [
            start_and_hold(command, name, "-", "--save", "total", first=b"%d\n" % i)
            for i, name in enumerate(spellings)
        ]
    )
    assert load(command, "total") == nu.HyperLogLog().update([*old, "0", "1", "2", "same,DE"])
    assert names_in(command.folder) == {"total"}


def test_commands_that_add_to_one_table_at_once_are_all_counted(command):
    command.write("total", table_bytes(country=["IT"]))
    arguments = "total", "-", "-c", "user", "--by", "country", "--save", "total"
    rows = [b"user,country\nann,DE\n", b"user,country\nbo,FR\n"]
    finish_together([start_and_hold(command, *arguments, first=first) for first in rows])
    assert load(command, "total") == nu.SketchTable(nu.HyperLogLog()).update(
        {"country": ["IT", "DE", "DE", "FR"]}, ["old 14", "ann", "same", "bo"]
    )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux names a replaced file")
def test_the_target_may_be_redirected_to_standard_input(command):
    command.write("total", nu.HyperLogLog().update(["old"]).to_bytes())
    with open(command.folder / "total") as opened_early:
        command("total", command.write("a", "a\n"), "--save", "total")
        assert (
            command("-", command.write("b", "b\n"), "--save", "total", stdin=opened_early) == "3\n"
        )


def test_a_save_waits_for_the_lock_and_then_reads_the_file_again(command):
    command.write("total", b"")
    process = start_and_hold(command, "total", "-", "--save", "total")
    with locked(str(command.folder / "total")):
        process.stdin.close()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.5)
        command.write("total", nu.HyperLogLog().update(["late"]).to_bytes())
    finish_together([process])
    assert load(command, "total") == nu.HyperLogLog().update(["late", "same,DE"])


def test_a_target_that_is_no_input_is_replaced_and_an_input_must_exist(command):
    command.write("out", nu.MinCount().update(["old"]).to_bytes())
    assert command("--save", "out", input=b"new\n") == "1\n"
    assert load(command, "out") == nu.HyperLogLog().update(["new"])
    assert command.refusal("absent", "--save", "absent").startswith("nunique: absent: ")
    assert names_in(command.folder) == {"out"}


@pytest.mark.parametrize(
    ("saved", "by"), [(["country"], "day"), (["country", "Country"], "country,day")]
)
def test_a_table_is_kept_if_a_key_would_be_lost(command, saved, by):
    command.write("table", stored := table_bytes(**{name: ["x"] for name in saved}))
    line = command.refusal("-c", "user", "--by", by, "--save", "table", input=EVENTS.encode())
    assert f"--by {','.join(saved)}" in line
    assert (command.folder / "table").read_bytes() == stored


def test_a_table_is_replaced_if_its_keys_stay(command):
    stored = pq.read_table(pa.BufferReader(table_bytes(Country=["IT"])))
    pq.write_table(stored.append_column("__index_level_0__", [[7]]), command.folder / "table")
    command("-c", "user", "--by", "day,country", "--save", "table", input=EVENTS.encode())
    assert list(load(command, "table")) == [("1", "DE"), ("2", "FR")]


def test_a_table_that_appears_during_the_count_keeps_its_keys(command):
    with start_and_hold(command, "--save", "out") as process:
        command.write("out", stored := table_bytes(day=[1]))
        output, errors = process.communicate(timeout=100)
    assert (process.returncode, output) == (1, b"")
    assert b"--by day" in errors
    assert (command.folder / "out").read_bytes() == stored


def test_saved_tables_of_unequal_size_merge_at_the_smaller(command):
    command.write("large", table_bytes(14, day=[1]))
    command.write("small", table_bytes(10, day=[1]))
    command("large", "small", "--by", "day", "--save", "out")
    expected = nu.SketchTable(nu.HyperLogLog(10)).update({"day": [1, 1]}, ["old 14", "old 10"])
    assert load(command, "out") == expected


@posix
def test_a_script_may_hold_its_own_lock_on_the_target(command):
    import fcntl

    with open(command.folder / command.write("total", b"")) as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert command("total", "-", "--save", "total", input=b"a\n") == "1\n"


# The command, with a signal that it sends itself when it first makes a call of the given name.
SIGNALLED = """
import os, signal, sys
from nunique.cli import main

number, call, handling = int(sys.argv.pop(1)), sys.argv.pop(1), sys.argv.pop(1)
usual = signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL
signal.signal(number, signal.SIG_IGN if handling == "ignored" else usual)

def on_call(frame, event, function):
    if event == "c_call" and function.__name__ == call:
        sys.setprofile(None)
        os.kill(os.getpid(), number)

sys.setprofile(on_call)
main()
"""


def save_with_signal(command, number, call, handling="usual"):
    command.write("total", nu.HyperLogLog().update(["old"]).to_bytes())
    arguments = [str(int(number)), call, handling, "total", "-", "--save", "total"]
    return subprocess.run(
        [sys.executable, "-c", SIGNALLED, *arguments],
        cwd=command.folder,
        input=b"new\n",
        capture_output=True,
        timeout=100,
    )


@posix
@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("SIGTERM", "fsync"),
        ("SIGHUP", "chmod"),
        ("SIGINT", "fsync"),
        ("SIGTERM", "flock"),
        ("SIGINT", "unlink"),
    ],
)
def test_a_signal_leaves_the_old_file_and_no_other(command, name, call):
    done = save_with_signal(command, getattr(signal, name), call)
    assert done.returncode == (130 if name == "SIGINT" else -getattr(signal, name))
    assert done.stdout + done.stderr == b""
    assert names_in(command.folder) == {"total"}
    assert load(command, "total") == nu.HyperLogLog().update(["old"])


@posix
def test_a_signal_that_is_ignored_does_not_stop_a_save(command):
    assert save_with_signal(command, signal.SIGHUP, "fsync", "ignored").stdout == b"2\n"


@posix
def test_a_signal_leaves_no_copy_of_piped_parquet(command):
    environment = os.environ | {"TMPDIR": str(command.folder)}
    with command.start("-c", "x", stdin=subprocess.PIPE, env=environment) as process:
        process.stdin.write(b"PAR1\x15" + FILLER)
        process.stdin.flush()
        process.terminate()
    assert names_in(command.folder) == set()
