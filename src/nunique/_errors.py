"""The library's own errors and warnings."""

import warnings


class IncompatibleSketches(ValueError):
    """Sketches whose kind, seed, scheme or size cannot be reconciled."""

    __module__ = "nunique"


class CorruptSketch(ValueError):
    """Bytes that are not a whole, valid sketch."""

    __module__ = "nunique"


class SaturationWarning(RuntimeWarning):
    """A sketch is full, so the true count may be any amount larger than its estimate."""

    __module__ = "nunique"


def warn_saturated() -> None:
    """Warn at the caller of the public method that calls this."""
    message = "the sketch is saturated, so the true count may be any larger; use a larger sketch"
    warnings.warn(message, SaturationWarning, stacklevel=3)
