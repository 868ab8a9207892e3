"""Trying record sizes and budgets on a model, and recommending a setting."""

from disklp.analysis.tuning.findings import Tuning
from disklp.analysis.tuning.search import tune, tune_with

__all__ = ["Tuning", "tune", "tune_with"]
