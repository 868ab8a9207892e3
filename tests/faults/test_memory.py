"""The system runs out of memory in work that the budget does not see."""

import threading

import numpy as np
import pytest
from scipy import sparse

import disklp
import factor
from tests.programs import write


@pytest.mark.parametrize("factorize", [factor.factorize, factor.ldl])
def test_a_factor_names_a_failed_allocation_and_goes_on(factorize, monkeypatch):
    def exhausted(*arguments):
        raise MemoryError

    with factorize(2 * sparse.eye_array(3, format="csc")) as factors:
        with monkeypatch.context() as patch, pytest.raises(disklp.BudgetError, match="run out"):
            patch.setattr(np, "empty", exhausted)
            factors.solve(np.ones(3))
        assert factors.solve(np.ones(3)) == pytest.approx(0.5)


def test_a_thread_that_cannot_start_is_a_clear_error(tmp_path, monkeypatch):
    def refused(thread):
        raise RuntimeError("can't start new thread")

    rng = np.random.default_rng(0)
    matrix = sparse.random_array((8, 40_000), density=0.4, random_state=rng)
    model = write(tmp_path / "model.h5", -rng.random(40_000), matrix, row_upper=500, upper=1)
    monkeypatch.setattr(threading.Thread, "start", refused)
    with pytest.raises(disklp.BudgetError, match="give fewer threads="):
        disklp.solve(model, threads=2, core="12M")
