"""Conflicts: the few rows and bounds that make a model infeasible."""

from disklp.analysis.conflicts.conflict import Conflict, write_conflict
from disklp.analysis.conflicts.search import NoConflict, find_conflict

__all__ = ["Conflict", "NoConflict", "find_conflict", "write_conflict"]
