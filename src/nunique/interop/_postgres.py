"""Values of the `hll` type, from the postgresql-hll extension."""

from nunique._arguments import integer, require_choice
from nunique._core._native import Conversion
from nunique._errors import IncompatibleSketches
from nunique.interop._format import Format, require_exportable
from nunique.sketches import HyperLogLog, Sketch

_SCHEMES = ("postgres", "postgres-int4")
_MOST_EXPLICIT = 8192


def from_postgres(
    data: bytes | bytearray | memoryview | str, *, scheme: str = "postgres", seed: int = 0
) -> HyperLogLog:
    r"""Load an ``hll`` value, as bytes or as the ``\x...`` text that drivers return.

    Parameters
    ----------
    scheme
        How the server hashed integers: ``"postgres"`` for ``hll_hash_bigint``, ``"postgres-int4"``
        for ``hll_hash_integer``. Text is the same in both.
    seed
        The seed that was given to those functions. The value records neither this nor the scheme.

    Examples
    --------
    >>> from_postgres(r"\x128b7f004403b7fb05c44a").update([1, 2]).estimate()
    2.0
    """
    sketch: HyperLogLog = POSTGRES.read(data, scheme=scheme, seed=seed)
    return sketch


def to_postgres(
    sketch: HyperLogLog, *, regwidth: int = 5, expthresh: int = -1, sparseon: bool = True
) -> bytes:
    """Return bytes to send as ``%s::bytea::hll``, from a sketch with one of PostgreSQL's schemes.

    Parameters
    ----------
    regwidth, expthresh, sparseon
        Those of the column, ``hll(p, regwidth, expthresh, sparseon)``. The server merges only
        values that agree in all four.
    """
    return POSTGRES.write(sketch, regwidth=regwidth, expthresh=expthresh, sparseon=sparseon)


def _usual(*, scheme: str = "postgres", seed: int = 0) -> HyperLogLog:
    require_choice("scheme", scheme, _SCHEMES)
    return HyperLogLog(11, scheme=scheme, seed=seed)


def _reading(*, scheme: str = "postgres", seed: int = 0) -> Conversion:
    return Conversion("postgres", scheme=scheme, seed=_usual(scheme=scheme, seed=seed).seed)


def _writing(
    sketch: Sketch, *, regwidth: int = 5, expthresh: int = -1, sparseon: bool = True
) -> Conversion:
    recipe = 'HyperLogLog(11, scheme="postgres")'
    require_exportable(sketch, "PostgreSQL", _SCHEMES, range(4, 18), recipe)
    width = integer("regwidth", regwidth, 1, 7)
    expthresh = integer("expthresh", expthresh, -1, _MOST_EXPLICIT)
    if expthresh > 0 and expthresh.bit_count() > 1:
        raise ValueError(f"expected expthresh to be -1, 0 or a power of two, got {expthresh}")
    if sparseon not in (0, 1):
        raise ValueError(f"expected sparseon to be true or false, got {sparseon!r}")
    if 0 < (cap := sketch._rank_cap) < 2**width - 1:
        raise IncompatibleSketches(
            f"this sketch came from registers that were stuck at {cap}, so they "
            f"cannot be widened: pass regwidth={cap.bit_length()}"
        )
    return Conversion("postgres", regwidth=width, expthresh=expthresh, sparseon=bool(sparseon))


POSTGRES = Format("PostgreSQL", _reading, _writing, _usual)
