"""Tall models, solved by their duals. docs/tall-models.md gives the dual and the way back."""

from disklp.transforms.dual.dualized import Dualized
from disklp.transforms.dual.source import largest_shape

__all__ = ["Dualized", "largest_shape"]
