"""The mathematics behind the sketches: constants, moments and error bounds. Needs SciPy."""

from nunique._extras import require

require("scipy", extra="theory")

from nunique.theory._constants import ALPHA_LIMIT, BETA_LIMIT, J, alpha, beta  # noqa: E402
from nunique.theory._indicator import indicator_mean, indicator_variance, ripple  # noqa: E402
from nunique.theory._mincount import mincount_delta, mincount_k  # noqa: E402
from nunique.theory._sizes import costs, relative_error, stored_bytes  # noqa: E402

__all__ = [
    "ALPHA_LIMIT",
    "BETA_LIMIT",
    "J",
    "alpha",
    "beta",
    "costs",
    "indicator_mean",
    "indicator_variance",
    "mincount_delta",
    "mincount_k",
    "relative_error",
    "ripple",
    "stored_bytes",
]
