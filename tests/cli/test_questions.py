"""Times, windows, the largest groups, profiles, overlaps and running counts."""

import json
import os
import re
import signal
import subprocess
import time

import pytest

import nunique as nu
from nunique.cli._options import _parser

EVENTS = """user,ts,country
a,2024-01-01T10:30:00,DE
b,2024-01-01T11:00:00,FR
c,2024-01-01T11:59:00,FR
a,2024-01-04T00:00:01,FR
"""


def estimates(output):
    """Return each row of CSV less its interval."""
    return [line.rsplit(",", 2)[0] for line in output.splitlines()[1:]]


def test_every_and_window(command):
    arguments = command.write("in", EVENTS), "-c", "user", "--by", "ts"
    assert estimates(command(*arguments, "--every", "ts=1h")) == [
        "2024-01-01 10:00:00,1",
        "2024-01-01 11:00:00,2",
        "2024-01-04 00:00:00,1",
    ]
    rolling = command(*arguments, "--every", "TS=1d", "--window", "ts=2d", "--save", "out")
    assert [row[-1] for row in estimates(rolling)] == [*"3301"]
    assert len(nu.SketchTable.from_parquet(command.folder / "out")) == 2
    assert command("out", "--by", "ts", "--window", "ts=2d") == rolling
    assert [row[-1] for row in estimates(command("out", "--by", "ts", "--every", "ts=1mo"))] == [
        "3"
    ]
    assert "--every ts=" in command.refusal(*arguments, "--window", "ts=2d")


def test_a_window_over_a_folder_and_over_numbers(command):
    for day, users in [("01", "a\nb"), ("03", "a")]:
        (command.folder / f"w/day=2024-01-{day}/n={day}").mkdir(parents=True)
        command.write(f"w/day=2024-01-{day}/n={day}/part", f"user\n{users}\n")
    assert estimates(command("w/", "-c", "user", "--by", "day", "--window", "day=1w")) == [
        f"2024-01-0{day},2" for day in (1, 2, 3)
    ]
    rolled = command("w", "-c", "user", "--by", "n", "--window", "n=2")
    assert estimates(rolled) == ["1,2", "2,2", "3,1"]


def test_saved_sketches_in_a_folder_have_its_keys(command):
    for n in (1, 2):
        (command.folder / f"s/n={n}").mkdir(parents=True)
        command.write(f"s/n={n}/x", nu.HyperLogLog().update(range(n)).to_bytes())
    assert estimates(command("s", "--by", "n")) == ["1,1", "2,2"]


def test_a_table_of_text_days_takes_dates(command):
    command("-c", "u", "--by", "d", "--save", "t", input=b"u,d\na,2024-01-01\n")
    more = command("t", "-", "-c", "u", "--by", "D", "--type", "d=date", input=b"u,d\nb,2024-01-01")
    assert more == "d,estimate,low,high\n2024-01-01,2,2,2\n"


def test_top(command):
    arguments = command.write("in", EVENTS), "-c", "user", "--by", "country", "--top"
    assert estimates(command(*arguments, "9")) == ["FR,3", "DE,1"]
    assert [x["country"] for x in json.loads(command(*arguments, "1", "--json"))["groups"]] == [
        "FR"
    ]


def test_profile(command):
    output = command(command.write("in", EVENTS), "--profile", "--save", "out")
    assert output.startswith("column,estimate,low,high\n")
    assert estimates(output) == ["country,2", "ts,4", "user,3"]
    assert estimates(command("out", "in", "--profile", "-c", "user", "--top", "1")) == ["ts,4"]


def test_overlap(command):
    command.write("a", "1\n2\n3\n")
    command.write("=b", nu.HyperLogLog(12).update(["3", "4"]).to_bytes())
    output = command("a", "=b", command.write("c", ""), "--overlap")
    assert output.startswith("input,other,estimate,low,high\n")
    assert estimates(output) == [
        "'=b,'=b,2", "'=b,a,1", "'=b,c,0", "a,'=b,1", "a,a,3", "a,c,0", "c,'=b,0", "c,a,0", "c,c,0",
    ]  # fmt: skip
    command.write("d", EVENTS)
    command.write("e", EVENTS.replace("b,", "z,"))
    grouped = estimates(command("[de]", "--overlap", "-c", "user", "--by", "country"))
    assert (len(grouped), grouped[-3]) == (8, "FR,d,e,2")


def test_warnings_leave_the_status_0(command):
    done = command.run("-c", "1", input=b"1,10\n2,10\n")
    assert (done.returncode, done.stdout) == (0, b"1\n")
    assert done.stderr.startswith(b"nunique: warning: standard input: ")


@pytest.mark.parametrize(
    "arguments",
    [
        "--top 3",
        "-c user --by ts --top 0",
        "-c user --every ts=1h",
        "-c user --by ts --every ts",
        "-c user --by ts --every ts=1M",
        "-c user --by country --window country=7d",
        "-c user --type user=str",
        "-c user --type usr=int",
        "-c user --type user=int",
        "--profile --overlap",
        "--overlap",
        "--watch soon",
        "--format xml",
        "--format csv",
        "-c user --format parquet",
        "-c 1 --no-header --header-row 2",
    ],
)
def test_bad_options(command, arguments):
    assert command.refusal(command.write("in", EVENTS), *arguments.split()).startswith("nunique: ")


def test_the_help_is_one_screen_and_has_every_flag(command):
    text = command("--help")
    assert len(text.splitlines()) <= 30
    assert max(map(len, text.splitlines())) <= 80
    flags = {flag for action in _parser()._actions for flag in action.option_strings}
    assert set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text)) - {"-f"} == flags


def wait_for(process, count):
    deadline = time.monotonic() + 60
    while process.stdout.readline() != f"{count}\n".encode():
        assert time.monotonic() < deadline
        assert process.poll() is None


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", None])
@pytest.mark.parametrize(
    ("arguments", "header", "line"),
    [([], "", "{}\n"), (["-c", "x"], "x,y\n", "{},é\n"), (["-c", "x"], "", '{{"x":"{}"}}\n')],
    ids=["lines", "csv", "jsonl"],
)
def test_a_running_count(command, ending, arguments, header, line):
    with command.start(
        *arguments,
        *["--watch", "0.1s", "--save", "live"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for(process, 0)
        for count, text in enumerate([header + line.format("a"), line.format("b")], 1):
            process.stdin.write(text.encode())
            wait_for(process, count)
        assert round(nu.from_bytes((command.folder / "live").read_bytes()).estimate()) == 2
        process.stdin.write(line.format("c").encode())
        process.send_signal(getattr(signal, ending)) if ending else process.stdin.close()
        assert process.stdout.read().endswith(b"3\n")
        assert process.wait(60) == (128 + getattr(signal, ending) if ending else 0)
    assert (command.folder / "live").read_bytes() == nu.HyperLogLog().update([*"abc"]).to_bytes()
    assert os.listdir(command.folder) == ["live"]


def test_a_window_that_fails_saves_nothing(command):
    name = command.write("in", "user,c\na,DE\n")
    assert "--window" in command.refusal(
        name, "-c", "user", "--by", "c", "--window", "c=7d", "--save", "out"
    )
    assert not (command.folder / "out").exists()


def test_a_folder_s_key_has_one_type_in_all_the_inputs_of_an_overlap(command):
    for folder in ("a/k=1", "b/k=1", "b/k=x"):
        (command.folder / folder).mkdir(parents=True)
        command.write(f"{folder}/f", "id\n1\n")
    assert "a,b,1,1,1" in command("a", "b", "-c", "k", "--overlap")


def test_an_exact_count(command):
    command.write("ids", "".join(f"{x % 50_001}\n" for x in range(70_000)))
    assert command("ids", "--error", "0", "--save", "exact") == "50001\n"
    assert command("ids", "exact", "--error", "0%") == "50001\n"
    command("ids", "--save", "rough")
    assert "needs an exact count" in command.refusal("ids", "rough", "--error", "0")
    assert "--sketch" in command.refusal("ids", "--error", "0", "--sketch", "hyperloglog")
