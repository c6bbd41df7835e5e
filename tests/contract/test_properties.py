"""The bytes depend only on the rows, whatever the values and the route."""

from hypothesis import given
from hypothesis import strategies as st

import nunique as nu
import oracle
from support import ingest

scalars = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.integers(-(2**200), 2**200)
    | st.floats()
    | st.decimals(allow_nan=False, places=3, min_value=-(10**30), max_value=10**30)
    | st.text(st.characters(exclude_categories=()))
    | st.binary()
    | st.uuids()
    | st.dates()
    | st.datetimes(timezones=st.none() | st.timezones())
    | st.times()
    | st.timedeltas()
)
values = st.recursive(scalars, lambda inner: st.lists(inner, max_size=3).map(tuple), max_leaves=6)


@given(st.lists(values, max_size=40), st.integers(0, 2**32 - 1))
def test_every_value_hashes_by_the_written_rules(items, seed):
    assert oracle.hashes_read_from(items, seed) == [oracle.hash_of(x, seed) for x in items]


@given(st.lists(values, max_size=30), st.integers(0, 3000), st.randoms(use_true_random=False))
def test_any_route_gives_the_same_bytes(native_kind, items, more, random):
    items = [*items, *range(more)]
    shuffled = random.sample(items * 2, 2 * len(items))
    cuts = sorted(random.choices(range(len(shuffled) + 1), k=4))
    parts = [native_kind.make(native_kind.sizes[0])]
    for start, stop in zip([0, *cuts], [*cuts, None], strict=True):
        part = ingest(native_kind.make(random.choice(native_kind.sizes)), shuffled[start:stop])
        parts.append(nu.from_bytes(part.to_bytes(compress=random.random() < 0.5)))
    while len(parts) > 1:
        random.shuffle(parts)
        parts[0] |= parts.pop()
    expected = native_kind.of(
        items if native_kind.is_idempotent else 2 * items, native_kind.sizes[0]
    )
    assert parts[0].to_bytes() == expected.to_bytes()
    assert parts[0].to_bytes(compress=True) == expected.to_bytes(compress=True)
