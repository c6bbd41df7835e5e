"""The face that all sketches share."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Self

from numpy.typing import NDArray

from nunique._arguments import between, integer, tail_of
from nunique._columns import USE_ADD, read
from nunique._core._native import SCHEMES, CountingState, State, load, size_range
from nunique._core.codes import Kind
from nunique._display import figure, html_summary, spread
from nunique._errors import IncompatibleSketches, warn_saturated
from nunique._threads import check_threads
from nunique.expressions._ratio import Ratio
from nunique.expressions._tree import Expression, Quantity, divide

# The first class to claim a kind is ours; later ones are users' subclasses.
CLASSES: dict[int, type["Sketch"]] = {}


def from_bytes(data: bytes | bytearray | memoryview) -> Any:
    """Load a sketch of any kind from what its ``to_bytes`` gave. It can go on taking items.

    Raises
    ------
    CorruptSketch
        If the bytes are damaged, cut short or not a sketch.

    Examples
    --------
    >>> nu.from_bytes(nu.MinCount().update(["a", "b"]).to_bytes()).estimate()
    2.0
    """
    try:
        view = memoryview(data)
    except TypeError:
        raise TypeError(f"expected the bytes of a sketch, got {type(data).__name__}") from None
    return load(data if isinstance(data, bytes) else view.tobytes(), CLASSES)


# Pickles name this function, so they must find it by its public name.
from_bytes.__module__ = "nunique"


class Sketch(State):
    """The base class of every sketch, for annotations and `isinstance`.

    Examples
    --------
    >>> isinstance(nu.MinCount(), nu.Sketch)
    True
    """

    __module__ = "nunique"
    __slots__ = ()

    _KIND: ClassVar[Kind]
    _SIZE_NAME: ClassVar[str]
    _SIZES_MUST_DIVIDE: ClassVar[bool] = False

    def __init__(self) -> None:
        raise TypeError("Sketch is only a base class; make a HyperLogLog or another kind of sketch")

    def __init_subclass__(cls) -> None:
        if "_KIND" in vars(cls):
            CLASSES.setdefault(cls._KIND, cls)

    def _set_up(self, size: int, seed: int, scheme: int = 0, places: int = 0) -> None:
        size = integer(self._SIZE_NAME, size, *size_range(self._KIND))
        self._configure(self._KIND, size, integer("seed", seed, 0, 2**32 - 1), scheme, 0, places)

    @classmethod
    def for_error(cls, error: float, *, seed: int = 0) -> Self:
        """Return the smallest empty sketch whose relative standard error is at most `error`."""
        sketch = cls.__new__(cls)
        sketch._set_up(cls._size_for(error), seed)
        return sketch

    @classmethod
    def _error_at(cls, size: int) -> float:
        raise NotImplementedError

    @classmethod
    def _size_for(cls, error: float, error_at: Callable[[int], float] | None = None) -> int:
        """Find the smallest size that meets a relative standard error."""
        error = between("error", error, 0, 1)
        error_at = error_at or cls._error_at
        low, high = size_range(cls._KIND)
        if error_at(high) > error:
            raise ValueError(
                f"expected an error that {cls.__name__} can reach, "
                f"at least {error_at(high):.2g}, got {error!r}"
            )
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if error_at(middle) <= error else (middle + 1, high)
        return low

    @property
    def relative_error(self) -> float:
        """The relative standard error that this size promises."""
        return self._error_at(self._size)

    @property
    def scheme(self) -> str:
        """Whose way of hashing items this sketch follows."""
        return SCHEMES[self._scheme]

    @property
    def registers(self) -> NDArray[Any]:
        """A read-only snapshot of the registers; the dense view even while the sketch is sparse."""
        raise NotImplementedError

    def estimate(self) -> float:
        """Return the estimate. Small sets are counted all but exactly."""
        value, saturated = self._estimate()
        if saturated:
            warn_saturated()
        return value

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return bounds that hold the true value with this probability, over the choice of seed."""
        low, high = self._interval(tail_of(confidence))
        if high == math.inf:
            warn_saturated()
        return low, high

    def downsize(self, size: int, /) -> Self:
        """Return a new sketch with a smaller p, m or k, the same as if it had been built so."""
        own = self.copy()
        size = integer(self._SIZE_NAME, size, size_range(self._KIND)[0], own._size)
        if self._SIZES_MUST_DIVIDE and own._size % size:
            raise IncompatibleSketches(f"expected m to divide {own._size}, got {size}")
        return own._converted(type(self), self._KIND, size)

    def to_bytes(self, *, compress: bool = False) -> bytes:
        """Return the sketch as bytes that `from_bytes` reads, in this and every later release.

        They do not depend on the order of the rows. With `compress`, they are fewer
        wherever that is possible, and nothing is lost.
        """
        return self._encode(compress)

    def __and__(self, other: "Sketch | Expression") -> Expression:
        return Expression._combine("&", self, other)

    def __sub__(self, other: "Sketch | Expression") -> Expression:
        return Expression._combine("-", self, other)

    def __truediv__(self, other: "Sketch | Quantity") -> Ratio:
        return divide(self, other)

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def __reduce__(self) -> tuple[Callable[[bytes], Any], tuple[bytes]]:
        return from_bytes, (self._encode(False),)

    def _settings(self) -> str:
        """Spell the call that makes an empty sketch like this one."""
        seed = f", seed={self.seed}" if self.seed else ""
        scheme = f", scheme={self.scheme!r}" if self._scheme else ""
        places = f", places={self._places}" if self._places else ""
        return f"{type(self).__name__}({self._SIZE_NAME}={self._size}{places}{seed}{scheme})"

    def _figures(self) -> tuple[list[str], bool]:
        """Spell the estimate and its 95% bounds, and say whether the sketch is saturated."""
        value, saturated = self._estimate()
        values = value, *self._interval(0.025)
        return [figure(x, is_weight=Kind.ExpSketch == self._KIND) for x in values], saturated

    def __repr__(self) -> str:
        (value, low, high), saturated = self._figures()
        return f"<{self._settings()}: {value}{', saturated' if saturated else spread(low, high)}>"

    def _repr_html_(self) -> str:
        figures, saturated = self._figures()
        rows = [["estimate", "low", "high"], figures]
        return html_summary(self._settings(), rows, footer="saturated" * saturated)


class CountingSketch(CountingState, Sketch):
    """A sketch of how many distinct items there are."""

    __slots__ = ()

    def update(self, items: Any, *, dropna: bool = True, threads: int | None = None) -> Self:
        """Add a column or any iterable, and return this sketch.

        Parameters
        ----------
        items
            A NumPy array, whose elements are the items; a pandas, Polars or Arrow column; a data
            frame, whose rows are the items; or any iterable.
        dropna
            Whether to skip missing values. Otherwise they are all one item.
        threads
            The most threads to use. By default a large column takes one for each CPU, up to 8.

        Examples
        --------
        >>> round(nu.HyperLogLog().update([1, 1.0, "1", None]).estimate())
        2
        """
        # Only another system's scheme can refuse a row, and then its number must be right.
        columns = read(items, ordered=self._scheme != 0, hint=USE_ADD)
        check_threads(threads)
        self._ingest(zip(columns), dropna=dropna, threads=threads)
        return self


def empty_like(template: Sketch) -> Sketch:
    """Return a sketch with the same settings and no items."""
    if not isinstance(template, Sketch):
        found = (
            f"the class {template.__name__}"
            if isinstance(template, type)
            else type(template).__name__
        )
        raise TypeError(f"expected a sketch such as HyperLogLog(12), got {found}")
    return template._common(template)


def check_weights(template: State, weights: object, values: object = None) -> None:
    """Refuse weights or values that the template cannot take, or no weights where it needs them."""
    if weights is not None and template._kind == Kind.TupleSketch:
        raise TypeError("expected values= with a template of TupleSketch, got weights=")
    if values is not None and template._kind != Kind.TupleSketch:
        raise TypeError("expected values= only with a template of TupleSketch, which sums them")
    if (weights is None) == (template._kind == Kind.ExpSketch):
        raise TypeError(
            "expected weights= with a template of ExpSketch, and only then. It keeps each item's "
            "largest weight; to add up an item's values, use values= and TupleSketch"
        )
