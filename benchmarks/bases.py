"""Bases of public models, for the papers' experiments."""

import sys
from pathlib import Path

import numpy as np
from harness import model_set
from scipy import sparse

import disklp

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.programs import read  # noqa: E402


def path_of(name: str) -> Path:
    return model_set("netlib")[name]["path"]


def with_slacks(name: str) -> sparse.csc_array:
    matrix = read(path_of(name))["matrix"]
    return sparse.hstack([sparse.eye_array(matrix.shape[0]), matrix], "csc")


def basic_after(name: str, iterations: int | None, **options: object) -> np.ndarray:
    """The basic columns of `with_slacks`, after so many iterations or at the optimum."""
    basis = disklp.solve(path_of(name), presolve=False, iteration_limit=iterations, **options).basis
    return np.flatnonzero(np.concatenate([basis.rows, basis.columns]) == 0)
