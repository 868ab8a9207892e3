"""What every kind of basis factor must do, against dense NumPy."""

import dataclasses

import numpy as np
import pytest
from scipy import sparse

from factor.basis import Reason
from factor.kinds import KINDS, checked_settings
from factor.sparse import SparseColumns, SparseVector
from ooc.workspace import Workspace
from tests.marks import quick_for

VARIANTS = [
    (name, ordering, update)
    for name, kind in KINDS.items()
    for ordering in kind.orderings
    for update in kind.updates
]
every_variant = pytest.mark.parametrize("variant", VARIANTS, ids="-".join)
DEFAULT_ORDER = [variant for variant in VARIANTS if variant[1] == KINDS[variant[0]].orderings[0]]
every_kind = pytest.mark.parametrize("variant", DEFAULT_ORDER, ids="-".join)


class Bench:
    """A factor of some columns of [I | A], with a dense copy to judge it by."""

    def __init__(self, variant, dense, record_size=20, core=1 << 24):
        self.dense = np.hstack([np.eye(len(dense)), dense])
        rows, columns = self.dense.shape
        given = sparse.csc_array(self.dense)
        self.workspace = Workspace("1G")
        budget = self.workspace.budget
        self.matrix = SparseColumns(rows, columns, given.nnz, budget)
        for j in range(columns):
            self.matrix.append(given.indices, given.data, *given.indptr[j : j + 2])
        self.basic = np.arange(rows, dtype=np.int32)
        self.vector, self.other, self.third = (SparseVector(rows, budget) for _ in range(3))
        least = checked_settings(*variant, record_size, None)
        self.settings = dataclasses.replace(least, core=max(core, least.core))
        kind = KINDS[variant[0]]
        longest = int(np.sort(np.diff(given.indptr))[-rows:].sum())
        own = kind.vector_bytes(self.settings, rows, longest, columns, given.nnz)
        budget.limit = budget.used + own + self.settings.core  # a byte more is an error
        self.factor = kind.make(self.matrix, self.basic, self.settings, self.workspace)
        self.cost = np.random.default_rng(0).normal(size=columns)

    @property
    def basis(self):
        return self.dense[:, self.basic]

    def result(self, vector):
        values, index = np.array(vector.value), np.array(vector.index[: vector.count])
        assert sorted(index) == list(np.flatnonzero(values))
        return values

    def solved(self, method, right):
        np.asarray(self.vector.value)[:] = right
        self.vector.reindex(0.0)
        method(self.vector)
        return self.result(self.vector)

    def check_solves(self, rng):
        factor, basis = self.factor, self.basis
        for density in (0.05, 1.0):
            right = rng.normal(size=len(basis)) * (rng.random(len(basis)) < density)
            close(self.solved(factor.solve, right), np.linalg.solve(basis, right))
            close(self.solved(factor.solve_transposed, right), np.linalg.solve(basis.T, right))
        self.cost[self.basic[rng.integers(len(basis))]] += rng.integers(2)
        factor.multipliers(self.cost[self.basic], self.vector)
        close(self.result(self.vector), np.linalg.solve(basis.T, self.cost[self.basic]))

    def exchange(self, rng):
        """A random replacement with a fair pivot."""
        factor = self.factor
        column = rng.choice(np.setdiff1d(np.arange(self.matrix.count), self.basic))
        if rng.random() < 0.5:
            factor.solve_entering(column, self.vector)
        else:
            rights = rng.normal(size=(2, len(self.basic))) * (rng.random((2, 1)) < 0.7)
            for vector, right in zip((self.other, self.third), rights, strict=True):
                np.asarray(vector.value)[:] = right
                vector.reindex(0.0)
            factor.solve_together(column, self.vector, self.other, self.third)
            found = np.array([self.result(self.other), self.result(self.third)])
            close(found.T, np.linalg.solve(self.basis, rights.T))
        image = self.result(self.vector)
        close(image, np.linalg.solve(self.basis, self.dense[:, column]))
        if abs(image).max() < 0.1:
            return
        position = rng.choice(np.flatnonzero(abs(image) >= 0.5 * abs(image).max()))
        factor.solve_leaving(position, self.other)
        close(self.result(self.other), np.linalg.inv(self.basis)[position])
        factor.replace(position, column, self.cost[column])
        assert self.basic[position] == column
        if factor.wanted != Reason.NONE:
            assert factor.factorize(factor.wanted) == 0

    def walk(self, seed, steps):
        rng = np.random.default_rng(seed)
        assert self.factor.factorize(Reason.START) == 0
        for step in range(steps):
            self.exchange(rng)
            if step % 7 == 0:
                self.check_solves(rng)
        assert self.factor.factorize(Reason.VERDICT) == 0
        self.check_solves(rng)
        self.factor.close()
        self.workspace.close()
        return self.factor.statistics()


def close(found, wanted):
    assert abs(found - wanted).max() <= 1e-8 * (1 + abs(wanted).max())


def random_columns(seed, rows, per_column):
    rng = np.random.default_rng(seed)
    dense = rng.uniform(-1, 1, (rows, 3 * rows)) * (
        rng.random((rows, 3 * rows)) < per_column / rows
    )
    dense[rng.integers(rows, size=3 * rows), np.arange(3 * rows)] = 1.0
    return dense


@every_variant
@pytest.mark.parametrize(("rows", "per_column"), [(1, 1), (2, 2), (7, 7), (40, 1), (60, 4)])
def test_solves_match_numpy_through_random_replacements(variant, rows, per_column):
    bench = Bench(variant, random_columns(rows, rows, per_column))
    stats = bench.walk(rows, 150)
    assert stats["peak_elements_on_disk"] == 0
    assert bench.workspace.folder is None
    assert stats["reinversions"] < 75 or rows < 10


@pytest.mark.slow
@every_kind
@pytest.mark.parametrize("record_size", quick_for((1, 2, 3, 7, 20, 64), range(1, 65)))
def test_every_record_size_works_in_the_least_core(variant, record_size):
    bench = Bench(variant, random_columns(record_size, 45, 8), record_size, core=0)
    stats = bench.walk(record_size, 70)
    assert stats["peak_elements_on_disk"] > 0
    assert 12 * stats["peak_elements_in_core"] <= bench.settings.core


@pytest.mark.slow
@every_variant
@pytest.mark.parametrize("core", quick_for((5000,), (3000, 5000, 8000, 12000)))
def test_elements_in_core_stay_within_the_share(variant, core):
    stats = Bench(variant, random_columns(core, 80, 6), core=core).walk(core, 200)
    assert stats["peak_elements_on_disk"] > 0
    assert 0 < 12 * stats["peak_elements_in_core"] <= core


@pytest.mark.slow
@every_kind
@pytest.mark.parametrize("seed", quick_for((1,), range(4)))
def test_a_network_with_exact_cancellation(variant, seed):
    rng = np.random.default_rng(seed)
    dense = np.zeros((50, 200))
    for column in dense.T:
        column[rng.choice(50, 2, replace=False)] = 1.0, rng.choice([-1.0, 1.0])
    assert Bench(variant, dense, 3, core=1024 << seed).walk(seed, 250)["reinversions"] >= 2


@every_variant
@pytest.mark.parametrize("core", [0, 1 << 20])
@pytest.mark.parametrize("seed", range(5))
def test_a_singular_basis_is_mended_by_the_slacks_it_names(variant, core, seed):
    rng = np.random.default_rng(seed)
    dense = random_columns(seed, 30, 4)[:, :30] + 2 * np.eye(30)
    dense[:, 3] = 0.0
    dense[:, 8] = dense[:, 9]
    dense[:, 20] = 0.3 * dense[:, 1] - 0.7 * dense[:, 12]
    bench = Bench(variant, dense, core=core)
    bench.basic[:] = 30 + rng.permutation(30)
    factor = bench.factor
    assert factor.factorize(Reason.START) == 3
    assert not factor.usable
    bench.basic[np.array(factor.dependent[:3])] = factor.uncovered[:3]
    assert factor.factorize(Reason.SINGULAR) == 0
    bench.check_solves(rng)


@every_kind
def test_the_matrix_may_be_closed_up_between_replacements(variant):
    bench, rng = Bench(variant, random_columns(5, 25, 3)), np.random.default_rng(5)
    bench.factor.factorize(Reason.START)
    for _ in range(30):
        bench.exchange(rng)
    kept = np.union1d(bench.basic, np.arange(0, bench.matrix.count, 2))
    for place, column in enumerate(kept):
        bench.matrix.move(column, place)
    bench.matrix.count = len(kept)
    bench.basic[:] = np.searchsorted(kept, bench.basic)
    bench.dense, bench.cost = bench.dense[:, kept], bench.cost[kept]
    bench.check_solves(rng)
    bench.exchange(rng)
    bench.check_solves(rng)
