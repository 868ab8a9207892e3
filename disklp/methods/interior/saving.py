"""The iterate in a checkpoint, written and read block by block."""

from collections.abc import Iterator

import numpy as np

from disklp.methods.interior.fields import Field
from disklp.methods.interior.iterate import STATE
from disklp.methods.interior.method import InteriorPoint
from disklp.methods.resume import ResumeState
from ooc.budget import Array
from ooc.io.bundle import Vector
from ooc.vectors import Vectors

_FIELDS = {"x": Field.X, "y": Field.Y, "above": Field.S_LOWER, "below": Field.S_UPPER}
_FIELDS |= {"z_lower": Field.Z_LOWER, "z_upper": Field.Z_UPPER}


def saved_vectors(method: InteriorPoint) -> dict[str, Vector]:
    """All that the next iteration depends on, by its names in a checkpoint."""
    vectors, lengths = method.point.vectors, _lengths(method)
    state = {
        name: Vector(np.float64, lengths[name], _pieces(vectors, field, lengths[name]))
        for name, field in _FIELDS.items()
    }
    return state | {"progress": Vector.of(np.array(method.progress(), np.float64))}


def resume_from(resume: ResumeState, method: InteriorPoint) -> bool:
    """Go on from the checkpoint's iterate, if it has one that will do."""
    lengths = _lengths(method)
    if (stored := resume.saved_interior(lengths, method.point.fingerprint)) is None:
        return False
    for block, first in method.point.vectors.in_order((), STATE):
        block[Field.Y] = 0.0
        for name, field in _FIELDS.items():
            stored[name].read_into(8 * first, block[field, : max(lengths[name] - first, 0)])
    stored["progress"].read_into(0, progress := np.empty(lengths["progress"]))
    method.resume(progress.tolist())
    return True


def _lengths(method: InteriorPoint) -> dict[str, int]:
    lengths = dict.fromkeys(_FIELDS, method.point.vectors.length)
    return lengths | {"y": method.point.rows, "progress": len(method.progress())}


def _pieces(vectors: Vectors, field: int, length: int) -> Iterator[Array]:
    for block, first in vectors.in_order([field]):
        if first < length:
            yield block[field, : length - first]
