"""Parquet's oldest timestamps, which Spark, Hive and Impala write.

They reach the year 9999 to the nanosecond, and no Arrow type does both. Read as nanoseconds, those
outside 1677 to 2262 wrap around. So they are read as microseconds too, and the two are compared.
"""

from typing import Any

import numpy as np
import pyarrow as pa

from nunique._core._native import stage_objects

_LATEST_MICROSECOND = np.iinfo(np.int64).max // 1000 - 1


def mend_timestamps(fine: Any, coarse: Any) -> dict[str, Any]:
    """Make one batch of the same rows as they were read in nanoseconds and in microseconds."""
    return {name: _mend(fine[name], coarse[name]) for name in fine.schema.names}


def _mend(fine: Any, coarse: Any) -> Any:
    if fine.type == coarse.type:
        return fine
    if not pa.types.is_timestamp(fine.type):  # They are inside a list or a struct.
        return fine if _fit_nanoseconds(fine, coarse) else coarse
    nanoseconds, microseconds = (x.view(pa.int64()).fill_null(0).to_numpy() for x in (fine, coarse))
    fits = np.abs(microseconds) <= _LATEST_MICROSECOND
    if fits.all():
        return fine
    needs_nanoseconds = fits & (nanoseconds % 1000 != 0)
    if not needs_nanoseconds.any():
        return coarse
    times = list(coarse.to_numpy(zero_copy_only=False))
    for row in np.flatnonzero(needs_nanoseconds):
        times[row] = nanoseconds[row].view("M8[ns]")
    return stage_objects(times)


def _fit_nanoseconds(fine: Any, coarse: Any) -> bool:
    if fine.type == coarse.type:
        return True
    if pa.types.is_timestamp(fine.type):
        microseconds = coarse.view(pa.int64()).fill_null(0).to_numpy()
        return bool(np.all(np.abs(microseconds) <= _LATEST_MICROSECOND))
    if pa.types.is_struct(fine.type):
        return all(map(_fit_nanoseconds, fine.flatten(), coarse.flatten()))
    return _fit_nanoseconds(fine.values, coarse.values)
