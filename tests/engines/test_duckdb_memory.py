"""DuckDB never destroys the groups that a query leaves unread, so the extension must."""

import os
import subprocess
import sys

import pytest

import nunique as nu
import nunique.duckdb
from support import needs

needs("duckdb")

GROUPS, ITEMS_EACH, REPEATS = 10_000, 200, 4
ROWS = f"(SELECT hash(i % {GROUPS}) AS g, i FROM range({GROUPS * ITEMS_EACH}) r(i))"
SKETCH_BYTES = GROUPS * ITEMS_EACH * 4  # at the least, in one query

# A program of its own, because in the tests' process other libraries take memory at any time.
PRINT_GROWTH = """
import sys
import duckdb, nunique.duckdb

def resident_bytes():
    with open("/proc/self/status") as file:
        return 1024 * int(file.read().split("RssAnon:")[1].split()[0])

query, repeats, closes = sys.argv[1], int(sys.argv[2]), sys.argv[3] == "True"
sizes, con = [], nunique.duckdb.connect(config={"threads": 1})
for _ in range(2 + repeats):
    try:
        assert con.execute(query).fetchone()
    except duckdb.InvalidInputException as error:
        assert "on purpose" in str(error)
    if closes:
        con.close()
        con = nunique.duckdb.connect(config={"threads": 1})
    sizes.append(resident_bytes())
print(sizes[-1] - sizes[1])
"""


@pytest.mark.skipif(
    sys.platform != "linux" or "ASAN_OPTIONS" in os.environ,
    reason="needs /proc, and an allocator that reuses freed memory",
)
@pytest.mark.parametrize(
    ("call", "ending", "closes"),
    [
        ("nu_count(i)", "LIMIT 5", True),
        ("nu_sketch(i, nu_mincount(1024))", "LIMIT 5", True),
        ("nu_count(i)", "HAVING nu_count(i) < 0 OR error('on purpose')", True),
        ("nu_count(i)", "ORDER BY g LIMIT 5", False),
    ],
)
def test_unread_groups_are_freed_at_close_and_order_by_leaves_none(call, ending, closes):
    query = f"SELECT g, {call} FROM {ROWS} GROUP BY g {ending}"
    command = [sys.executable, "-c", PRINT_GROWTH, query, str(REPEATS), str(closes)]
    # A leak would add about this much at each repeat.
    assert int(subprocess.check_output(command)) < SKETCH_BYTES


def test_closing_one_database_leaves_the_groups_of_another(con):
    query = f"SELECT g, nu_sketch(i), list(i) FROM {ROWS} GROUP BY g"
    result = con.execute(query)
    rows = result.fetchmany(5)
    with nunique.duckdb.connect(config={"threads": 4}) as other:
        assert len(other.execute(query + " LIMIT 5").fetchall()) == 5
    rows += result.fetchall()
    assert len(rows) == GROUPS
    for _, image, items in rows[::100]:
        assert image == nu.HyperLogLog().update(items).to_bytes()


@pytest.mark.parametrize(
    "query",
    [
        "SELECT nu_count(i) FROM range(400000) r(i) GROUP BY hash(i % 200000)",
        "SELECT nu_count(i) OVER (ORDER BY i ROWS 1 PRECEDING) FROM range(1, 200000) r(i) OFFSET 1",
    ],
    ids=["groups", "window"],
)
def test_a_result_may_outlive_its_database(query):
    """The sanitizers would notice a group that was freed both at close and by DuckDB."""
    with nunique.duckdb.connect(config={"threads": 4}) as connection:
        reader = connection.sql(query).to_arrow_reader(1000)
        assert reader.read_next_batch()[0][0].as_py() == 2
    del reader
