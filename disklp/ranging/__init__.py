"""Ranging: how far each cost and each bound can move before the optimal basis changes."""

from disklp.ranging.ranges import Range, Ranges
from disklp.ranging.search import find_ranges
from disklp.ranging.variables import Optimum
from disklp.ranging.writing import write_ranges

__all__ = ["Optimum", "Range", "Ranges", "find_ranges", "write_ranges"]
