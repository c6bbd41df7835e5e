"""The BYTES of BigQuery's HLL_COUNT functions, which are ZetaSketch's HyperLogLog++."""

from nunique._arguments import require_choice
from nunique._core._native import Conversion
from nunique.interop._format import Format, require_exportable
from nunique.sketches import HyperLogLog, Sketch

# ZetaSketch's numbers for the types of SQL.
_VALUE_TYPES = {"INT64": 8, "STRING": 11, "BYTES": 11}


def from_bigquery(data: bytes | bytearray | memoryview | str) -> HyperLogLog:
    """Load what ``HLL_COUNT.INIT`` or ``MERGE_PARTIAL`` gives, as bytes, or in hex or base64.

    Examples
    --------
    >>> sketch = nu.HyperLogLog(15, scheme="bigquery").update(["ann", "bo"])
    >>> from_bigquery(to_bigquery(sketch, type="STRING")) == sketch
    True
    """
    sketch: HyperLogLog = BIGQUERY.read(data)
    return sketch


def to_bigquery(sketch: HyperLogLog, *, type: str) -> bytes:
    """Return BYTES for ``HLL_COUNT.MERGE``, from a ``HyperLogLog(p, scheme="bigquery")``.

    Parameters
    ----------
    type
        That of the items: "INT64", "STRING" or "BYTES". BigQuery merges only sketches of one type,
        and ours do not record it.
    """
    return BIGQUERY.write(sketch, type=type)


def _reading() -> Conversion:
    return Conversion("bigquery", scheme="bigquery")


def _writing(sketch: Sketch, *, type: str) -> Conversion:
    recipe = 'HyperLogLog(15, scheme="bigquery")'
    require_exportable(sketch, "BigQuery", ["bigquery"], range(4, 25), recipe)
    require_choice("type", type, _VALUE_TYPES)
    return Conversion("bigquery", value_type=_VALUE_TYPES[type])


BIGQUERY = Format("BigQuery", _reading, _writing, lambda: HyperLogLog(15, scheme="bigquery"))
