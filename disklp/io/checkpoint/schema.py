"""What the writer and the reader of a checkpoint agree on."""

import numpy as np
from numpy.typing import DTypeLike

FORMAT = "disklp checkpoint"
VERSION = 1

ATTRIBUTES: dict[str, type] = {
    "model": str,  # its fingerprint
    "text": str,  # that of the file from which the store beside the checkpoint was made, or ""
    "reduced": str,  # that of the presolved model that was being solved, or ""
    "long_columns": int,  # as presolve was told
    "scaling": str,  # that of the scales of an interior point, or ""
}

# A basis is of what was being `SOLVED`. If that was presolved, there may be one of the `GIVEN` too.
SOLVED, GIVEN = "basis", "given_basis"
ROWS, ENTRIES, FLAGS = "rows", "entries", "flags"
INTERIOR = ("x", "y", "above", "below", "z_lower", "z_upper", "progress")
WARNINGS = "warnings"
VECTORS: dict[str, DTypeLike] = {
    **{f"{basis}_{part}": np.uint8 for basis in (SOLVED, GIVEN) for part in (ROWS, FLAGS)},
    **{f"{basis}_{ENTRIES}": np.int64 for basis in (SOLVED, GIVEN)},
    **{f"interior_{name}": np.float64 for name in INTERIOR},
    WARNINGS: np.uint8,
}
