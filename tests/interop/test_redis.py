"""Against a real Redis, and a real Valkey where there is one."""

import shutil

import numpy as np
import pytest

import nunique as nu
from nunique.interop import from_redis, to_redis
from servers import redis_server


@pytest.fixture(scope="module", params=["redis", "valkey"])
def client(request):
    if request.param == "redis":
        yield request.getfixturevalue("redis_client")
    elif shutil.which("valkey-server"):
        with redis_server("valkey-server") as valkey:
            yield valkey
    else:
        pytest.skip("Valkey is not installed")


def sketch_of(items):
    return nu.HyperLogLog(14, scheme="redis").update(items)


def users(start, stop):
    return [f"usér-{i}" for i in range(start, stop)]


@pytest.mark.parametrize("n", [0, 1, 100, 1600, 1800, 50_000])
def test_the_server_counts_merges_and_extends_our_bytes(client, n):
    client.flushall()
    client.set("ours", to_redis(sketch_of(users(0, n))))
    client.pfadd("theirs", *users(0, n))
    assert client.pfcount("ours") == client.pfcount("theirs")
    assert client.pfcount("ours") == round(sketch_of(users(0, n)).estimate("improved"))
    assert client.pfadd("ours", *users(0, n)) == 0

    client.pfadd("more", *users(n // 2, n + 500))
    client.pfmerge("ours", "more")
    client.pfadd("ours", *users(n + 500, n + 600))
    expected = sketch_of(users(0, n + 600))
    assert np.array_equal(from_redis(client.get("ours")).registers, expected.registers)


@pytest.mark.parametrize("n", [0, 100, 50_000])
def test_we_count_merge_and_extend_the_servers_bytes(client, n):
    client.flushall()
    client.pfadd("key", *users(0, n))
    count = client.pfcount("key")  # This also fills the cache in the header.
    loaded = nu.from_bytes(from_redis(client.get("key")).to_bytes())
    assert round(loaded.estimate("improved")) == count

    loaded = (loaded | sketch_of(users(n // 2, n + 50))).update(users(n + 50, n + 99))
    client.pfadd("key", *users(n, n + 99))
    assert round(loaded.estimate("improved")) == client.pfcount("key")


@pytest.mark.parametrize("items", [[0, -1, 42, 2**63, -(2**63), 10**30], [b"", b"\xff\0", "é"]])
def test_items_are_what_a_client_sends(client, items):
    client.flushall()
    client.pfadd("key", *items)
    assert np.array_equal(from_redis(client.get("key")).registers, sketch_of(items).registers)
