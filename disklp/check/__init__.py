"""The check of an answer against the model as given, in one pass, sharing no code with a solver."""

from disklp.check.by_columns import Check, check_core
from disklp.check.by_rows import RowCheck, row_check_core
from disklp.check.spans import Sums
from disklp.check.verdict import Doubt, Verdict

__all__ = ["Check", "Doubt", "RowCheck", "Sums", "Verdict", "check_core", "row_check_core"]
