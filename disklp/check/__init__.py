"""The check of an answer against the model as given, in one pass, sharing no code with a solver."""

from functools import partial

from disklp.check.by_columns import Check, check_bytes
from disklp.check.by_rows import RowCheck, row_check_bytes
from disklp.check.report import CheckReport, Doubt
from disklp.check.spans import Sums
from ooc.old_names import renamed_attribute

__all__ = ["Check", "Doubt", "RowCheck", "Sums", "CheckReport", "check_bytes", "row_check_bytes"]
__getattr__ = partial(renamed_attribute, __name__)
