"""Images that the real systems wrote."""

import struct

import numpy as np
import pytest

import nunique as nu
from nunique import interop
from support import image_of, vectors_of


def vectors(format):
    found = vectors_of(format)
    assert found
    return pytest.mark.parametrize("vector", found, ids=[vector["id"] for vector in found])


def items_of(vector, convert=lambda type, value: value):
    items = []
    for segment in vector["items"]:
        type = segment["type"]
        if "values" not in segment:
            values = [segment["start"] + j * segment["step"] for j in range(segment["count"])]
            if "template" in segment:
                values = [segment["template"].replace("{i}", str(i)) for i in values]
        elif type == "bytes":
            values = map(bytes.fromhex, segment["values"])
        elif type == "float64":
            values = [struct.unpack(">d", bytes.fromhex(x))[0] for x in segment["values"]]
        else:
            values = segment["values"]
        items += [convert(type, value) for value in values]
    return items


def as_datasketches_has_them(vector):
    """It skips empty strings, and hashes every float by its bits."""

    def convert(type, value):
        if type != "float64":
            return value if value not in ("", b"") else None
        return struct.pack("<d", value + 0.0 if value == value else np.nan)

    return items_of(vector, convert)


@vectors("redis-hll")
def test_redis(vector):
    loaded = interop.from_redis(image_of(vector))
    built = nu.HyperLogLog(14, scheme="redis").update(items_of(vector))
    assert np.array_equal(loaded.registers, built.registers)
    assert round(loaded.estimate("improved")) == vector["estimate"]
    assert interop.from_redis(interop.to_redis(built)) == loaded


@vectors("postgresql-hll")
def test_postgres(vector):
    params, types = vector["params"], {segment["type"] for segment in vector["items"]}
    scheme = "postgres-int4" if "int32" in types else "postgres"
    # The server hashes these by their raw bytes, where we would widen them.
    raw = {"int16": "<h", "bool": "?", "float64": "<d"}
    items = items_of(vector, lambda type, x: struct.pack(raw[type], x) if type in raw else x)
    built = nu.HyperLogLog(params["log2m"], seed=params["seed"], scheme=scheme).update(items)
    loaded = interop.from_postgres(image_of(vector), scheme=scheme, seed=params["seed"])

    cap = 2 ** params["regwidth"] - 1
    assert np.array_equal(np.minimum(loaded.registers, cap), np.minimum(built.registers, cap))
    settings = {name: params[name] for name in ("regwidth", "expthresh", "sparseon")}
    if vector["encoding"] == "EXPLICIT" and not built._is_dense:
        assert loaded == built
        assert loaded.estimate() == pytest.approx(vector["estimate"], rel=1e-6)
    # We turn dense sooner than an unusual expthresh, and never write entries shorter than a byte.
    is_ours_too = not (vector["encoding"] == "EXPLICIT" and built._is_dense)
    if is_ours_too and params["log2m"] + params["regwidth"] >= 8:
        assert interop.to_postgres(built, **settings) == image_of(vector)


@vectors("datasketches-hll")
def test_datasketches_hll(vector):
    loaded = interop.from_datasketches(image_of(vector))
    built = nu.HyperLogLog(loaded.p).update(as_datasketches_has_them(vector))
    assert np.array_equal(loaded.registers, built.registers)
    if vector["encoding"] != "HLL":
        assert loaded == built
        assert loaded.estimate() == pytest.approx(vector["estimate"], rel=1e-5)
    again = interop.from_datasketches(interop.to_datasketches(built))
    assert np.array_equal(again.registers, built.registers)


@vectors("datasketches-theta")
def test_datasketches_theta(vector):
    seed, items = vector["params"]["seed"] - 9001, as_datasketches_has_them(vector)
    loaded = interop.from_datasketches(image_of(vector), seed=seed)
    estimate = round(loaded.estimate()) if vector["id"].startswith("spark") else loaded.estimate()
    assert estimate == pytest.approx(vector["estimate"], rel=1e-12)
    assert loaded.k == max(4096, len(loaded.registers) + 1)
    every_hash = nu.MinCount(len(items) + 3, seed=seed).update(items).registers
    assert np.array_equal(loaded.registers, every_hash[: len(loaded.registers)])
    assert loaded.copy().update(items) == loaded
    assert interop.from_datasketches(interop.to_datasketches(loaded), seed=seed) == loaded
    if vector["encoding"] == "v3" and vector["params"]["ordered"] and len(loaded.registers) > 1:
        assert interop.to_datasketches(loaded) == image_of(vector)
