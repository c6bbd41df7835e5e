"""--value and --places, and saving a sketch for which each row counts."""

import json
import subprocess
import time

import pytest

import nunique as nu

SUMMING = ["-c", "user", "--value", "price", "--places", "2"]


def orders(command, name, *prices):
    (command.folder / name).parent.mkdir(exist_ok=True)
    return command.write(name, "user,shop,price\n" + "".join(f"ann,a,{x}\n" for x in prices))


def saved_sum(command, name):
    path = command.folder / name
    if name.endswith(".parquet"):
        return nu.SketchTable.from_parquet(path).total().sum().estimate()
    return nu.from_bytes(path.read_bytes()).sum().estimate()


def test_rows_and_sums_are_printed(command):
    name = orders(command, "a.csv", 1.25, 10, "")
    assert command(name, *SUMMING) == "1\n"
    answer = json.loads(command(name, *SUMMING, "--json"))
    assert [answer[x] for x in ("estimate", "rows", "sum", "places")] == [1, 3, 11.25, 2]
    assert command(name, *SUMMING, "--by", "shop").splitlines() == [
        "shop,estimate,low,high,rows,sum",
        "a,1,1,1,3,11.25",
    ]


def test_rounding_names_the_flag(command):
    done = command.run(orders(command, "a.csv", 1.25), "-c", "user", "--value", "price")
    assert done.returncode == 0
    assert b"keep more with --places" in done.stderr


def test_options_that_do_not_fit(command):
    name = orders(command, "a.csv", 1, "x")
    assert "a.csv: row 3: expected a number" in command.refusal(name, *SUMMING)
    assert "need a TupleSketch" in command.refusal(name, *SUMMING, "--sketch", "mincount")
    assert "--value needs -c" in command.refusal(name, "--value", "price")
    command(orders(command, "b.csv", 1), *SUMMING, "--save", "s")
    assert "--places differs" in command.refusal("s", "--places", "3")


def test_the_nightly_job_reads_only_new_files(command):
    orders(command, "orders/a.csv", 1)
    command("orders", *SUMMING, "--by", "shop", "--save", "t.parquet")
    orders(command, "orders/b.csv", 20, 0.5)
    for _ in range(2):
        printed = command("t.parquet", "orders", "--save", "t.parquet")
        assert printed.endswith("3,21.50\n")
        assert saved_sum(command, "t.parquet") == 21.5
    orders(command, "orders/a.csv", 1, 2, 3)
    assert "has changed" in command.refusal("t.parquet", "orders", "--save", "t.parquet")
    assert saved_sum(command, "t.parquet") == 21.5


def test_a_table_that_has_lost_its_record_takes_only_named_files(command):
    name = orders(command, "orders/a.csv", 1)
    command("orders", *SUMMING, "--by", "shop", "--save", "t.parquet")
    path = command.folder / "t.parquet"
    nu.SketchTable.from_parquet(path).filter(shop="a").to_parquet(path)
    nightly = ["t.parquet", *SUMMING, "--by", "shop", "--save", "t.parquet"]
    for data in (["orders"], [name, "--only-new"]):
        assert "no record of the files" in command.refusal(*data, *nightly)
    done = command.run(orders(command, "orders/b.csv", 20), *nightly)
    assert b"name only new ones" in done.stderr
    assert saved_sum(command, "t.parquet") == 21


def test_a_bare_sketch_has_no_record(command):
    name = orders(command, "orders/a.csv", 1)
    command("orders", *SUMMING, "--save", "s")
    assert "--only-new needs a table" in command.refusal("s", name, *SUMMING, "--only-new")
    assert b"no record of the files" in command.run("s", "orders", *SUMMING).stderr
    assert b"with no --value the new rows add 0" in command.run("s", name, "-c", "user").stderr


def test_a_saved_table_goes_on_only_in_its_own_way(command):
    command(orders(command, "a.csv", 1), *SUMMING, "--by", "shop", "--save", "t.parquet")
    new = ["t.parquet", orders(command, "b.csv", 1, 2), "--save", "t.parquet"]
    for other in (["--value", "user"], ["-c", "price", "--by", "shop"]):
        done = command.run(*new, *other)
        assert (done.returncode, b"cannot add to the saved" in done.stderr) == (1, True)
    command.write("copy.parquet", (command.folder / "t.parquet").read_bytes())
    assert "both tables have read" in command.refusal("t.parquet", "copy.parquet")


def start_slow_run(command, *arguments):
    """Start a run that has read its saved input, and waits for the end of standard input."""
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    run = command.start(*arguments, "-", **pipes)
    # More than a pipe and the reader's first look can hold, so by the end it is counting.
    run.stdin.write(b"user,shop,price\nbo,a,300\n" + b"bo,a,0\n" * 1_500_000)
    run.stdin.flush()
    return run


@pytest.mark.parametrize(("name", "keys"), [("s", []), ("t.parquet", ["--by", "shop"])])
def test_runs_at_one_time_each_add_their_own(command, name, keys):
    command(orders(command, "a.csv", 1), *SUMMING, *keys, "--save", name)
    slow = start_slow_run(command, *SUMMING, *keys, "--save", name, name)
    command(name, orders(command, "b.csv", 20, 0), *SUMMING, *keys, "--save", name)
    assert slow.communicate(timeout=100)[1] == b""
    assert saved_sum(command, name) == 321


def test_a_file_that_another_run_has_added_meanwhile_is_refused(command):
    options = [*SUMMING, "--by", "shop", "--save", "t.parquet"]
    command(orders(command, "a.csv", 1), *options)
    both = "t.parquet", orders(command, "b.csv", 20, 0)
    slow = start_slow_run(command, *options, *both)
    command(*both, *options)
    assert b"of the same files" in slow.communicate(timeout=100)[1]
    assert saved_sum(command, "t.parquet") == 21


def test_each_save_of_a_watch_adds_only_what_is_new(command):
    command(orders(command, "a.csv", 1), *SUMMING, "--save", "s")
    pipes = dict.fromkeys(["stdin", "stdout"], subprocess.PIPE)
    run = command.start("s", "-", *SUMMING, "--watch", "0.02", "--save", "s", **pipes)
    for line in (b"user,shop,price\nbo,a,20\n", b"cy,a,300\n"):
        run.stdin.write(line)
        run.stdin.flush()
        time.sleep(0.1)
        assert all(run.stdout.readline() for _ in range(3))
    run.communicate(timeout=100)
    assert saved_sum(command, "s") == 321
