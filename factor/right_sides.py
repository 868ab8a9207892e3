"""The check of the right sides that a caller gives to a solve."""

from typing import Any

import numpy as np

from ooc.budget import Array
from ooc.errors import InputError


def checked_right_side(right: Any, size: int) -> Array:
    """A vector of this size, or a matrix with so many rows."""
    try:
        right = np.asarray(right.toarray() if hasattr(right, "toarray") else right)
        fits = right.dtype.kind in "biuf" and right.ndim in (1, 2) and len(right) == size
    except ValueError:
        fits = False
    if not fits:
        raise InputError(f"the right side must be {size:,} real numbers, or columns of them")
    if not np.isfinite(right).all():
        raise InputError("the right side holds a NaN or an infinity: it must be finite")
    return right
