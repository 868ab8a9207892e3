"""The factors of spikes and their orders, beyond the contract that all factors keep."""

import numpy as np
import pytest
from scipy import sparse

import factor
from factor.basis import Reason
from ooc.errors import OptionError
from tests.factor.test_contract import Bench
from tests.marks import slow

WAYS = [("product-form", None), ("implicit-lu", "spk1"), ("implicit-lu", "srt")]
every_way = pytest.mark.parametrize(("kind", "ordering"), WAYS)


def shuffled(matrix, seed=0):
    rng, matrix = np.random.default_rng(seed), sparse.csr_array(matrix)
    return matrix[rng.permutation(matrix.shape[0])][:, rng.permutation(matrix.shape[0])]


def cycle(size):
    return sparse.diags_array([1.0, 1.0, 0.5], offsets=[0, 1, 1 - size], shape=(size, size))


@every_way
def test_a_permuted_triangle_stores_no_element(kind, ordering):
    rng = np.random.default_rng(0)
    dense = np.tril(rng.random((80, 80)) * (rng.random((80, 80)) < 0.1), -1) + np.eye(80)
    assert factor.factorize(shuffled(dense), kind, ordering=ordering).stats["elements"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "ordering"), [WAYS[0], *(slow(*way) for way in WAYS[1:])])
def test_a_long_cycle_has_a_spike_or_two_and_does_not_overflow_the_stack(kind, ordering):
    matrix = shuffled(cycle(200_001))
    f = factor.factorize(matrix, kind, ordering=ordering)
    assert f.stats["elements"] < 2 * 200_001
    assert abs(matrix @ f.solve(matrix @ np.ones(200_001)) - matrix @ np.ones(200_001)).max() < 1e-9


def test_a_tridiagonal_matrix_has_one_spike_by_spk1_and_many_by_srt():
    """As in Fletcher's section 5. Each level of SRT's recursion takes off one spike."""
    matrix = sparse.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(3001, 3001))
    spk1, srt = (factor.factorize(matrix, "implicit-lu", ordering=way) for way in ("spk1", "srt"))
    assert spk1.stats["skyline"] < 2 * 3001
    assert srt.stats["skyline"] > 100 * 3001
    assert matrix @ srt.solve(np.ones(3001)) == pytest.approx(np.ones(3001))


def test_splitting_the_bump_keeps_the_rows_beneath_it_free_of_fill():
    beneath = sparse.hstack([sparse.eye_array(50)] * 2)
    matrix = sparse.block_array(
        [[cycle(51), None], [beneath.tocsc()[:, :51], sparse.eye_array(50)]]
    )
    split, whole = (
        factor.factorize(matrix, "product-form", ordering=ordering).stats["elements"]
        for ordering in ("hellerman-rarick", "unsplit")
    )
    assert (split, whole > 90) == (50, True)


@pytest.mark.parametrize("variant", [("product-form", None, None), ("implicit-lu", None, None)])
def test_pivoting_keeps_the_accuracy_that_the_preassigned_pivots_lose(variant):
    residuals = {True: [], False: []}
    for seed in range(6):
        rng = np.random.default_rng(seed)
        pattern = (rng.random((60, 60)) < 0.06) | np.eye(60, dtype=bool)
        dense = pattern * rng.choice([-1.0, 1.0], (60, 60)) * 10.0 ** rng.uniform(-6, 0, (60, 60))
        dense[rng.permutation(60), np.arange(60)] = 1.0
        for pivoting in residuals:
            bench = Bench(variant, dense)
            bench.basic[:] = 60 + np.arange(60)
            if not pivoting:
                bench.factor.tolerance = bench.factor.most_tolerance = 0.0
            if bench.factor.factorize(Reason.START):
                residuals[pivoting].append(np.inf)
                continue
            b = dense @ rng.normal(size=60)
            x = bench.solved(bench.factor.solve, b)
            residuals[pivoting].append(abs(dense @ x - b).max() / abs(b).max())
    assert max(residuals[True]) < 1e-9 < np.median(residuals[False])


def test_an_inaccurate_reinversion_is_repeated_with_ten_times_the_tolerance():
    dense = np.eye(40) + 0.05 * (np.eye(40, k=1) + np.eye(40, k=-1))  # the order takes the 0.05s
    bench = Bench(("product-form", None, None), dense)
    bench.basic[:] = 40 + np.arange(40)
    assert bench.factor.factorize(Reason.START) == 0
    stats = bench.factor.statistics()
    assert stats["pivot_tolerance"] >= 0.1
    assert stats["spike_swaps"] > 0
    bench.check_solves(np.random.default_rng(0))


@pytest.mark.parametrize(
    ("options", "listed"),
    [
        ({"kind": "implicit-lu", "ordering": "natural"}, "spk1, srt"),
        ({"kind": "product-form", "update": "method-3"}, "choose from product-form"),
        ({"kind": "lu", "update": "method-5"}, "bartels-golub, method-3, method-4"),
    ],
)
def test_a_choice_of_another_factor_lists_the_valid_ones(options, listed):
    with pytest.raises(OptionError, match=listed):
        factor.factorize(np.eye(2), **options)
