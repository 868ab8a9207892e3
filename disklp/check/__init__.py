"""The check of an answer against the model as given, in one pass, sharing no code with a solver."""

from disklp.check.judge import Check, Verdict, check_core

__all__ = ["Check", "Verdict", "check_core"]
