"""The check of a solution on the model as given, in one pass. It shares no code with a method."""

from disklp.check.passes import Check, check_bytes, start_check
from disklp.check.report import CheckReport, Doubt
from disklp.check.spans import Sums

__all__ = ["Check", "CheckReport", "Doubt", "Sums", "check_bytes", "start_check"]
