import numpy as np
import pytest

import factor
from factor.basis import Reason
from tests.factor.test_contract import Bench, random_columns

FORREST_TOMLIN = ("lu", None, "forrest-tomlin")


def test_a_permuted_triangle_is_copied_without_fill():
    rng = np.random.default_rng(0)
    dense = np.tril(rng.random((80, 80)) * (rng.random((80, 80)) < 0.1), -1) + np.eye(80)
    stats = factor.factorize(dense[rng.permutation(80)][:, rng.permutation(80)], "lu").stats
    assert stats["elements"] == np.count_nonzero(dense) - 80


@pytest.mark.parametrize("factor_core", [None, "3k"])
def test_an_arrow_does_not_fill_in_even_left_looking(factor_core):
    dense = 4 * np.eye(300)
    dense[0, 1:] = dense[1:, 0] = 1.0
    f = factor.factorize(dense, "lu", factor_core=factor_core)
    assert f.stats["elements"] == 2 * 299
    assert f.stats["left_looking_columns"] == (300 if factor_core else 0)
    assert np.allclose(dense @ f.solve(np.ones(300)), 1.0)


@pytest.mark.parametrize("factor_core", [None, "3k"])
def test_a_tiny_pivot_is_passed_over_though_it_is_the_sparsest(factor_core):
    dense = np.random.default_rng(1).normal(size=(60, 60))
    dense[0, 2:] = dense[2:, 0] = 0.0
    dense[0, 0] = 1e-10
    x = factor.factorize(dense, "lu", factor_core=factor_core).solve(np.ones(60))
    assert abs(dense @ x - 1).max() < 1e-11 * abs(x).max()


def test_an_active_submatrix_that_outgrows_its_share_is_finished_left_looking():
    rng = np.random.default_rng(2)
    dense = rng.normal(size=(400, 400)) * (rng.random((400, 400)) < 0.012) + 3 * np.eye(400)
    whole = factor.factorize(dense, "lu").stats
    f = factor.factorize(dense, "lu", factor_core="256k")
    assert 0 < f.stats["left_looking_columns"] < 300
    assert f.stats["elements"] < 1.5 * whole["elements"]
    assert 12 * f.stats["peak_elements_in_core"] <= 256 * 1024
    assert np.allclose(dense @ f.solve(np.ones(400)), 1.0)


def test_three_right_sides_take_one_sweep_of_each_stream_and_no_seek_inside_it():
    bench, rng = (
        Bench(FORREST_TOMLIN, random_columns(3, 120, 12), 4, core=0),
        np.random.default_rng(3),
    )
    bench.factor.factorize(Reason.START)
    io = bench.workspace.io
    for _ in range(400):
        bench.exchange(rng)
        if io["eta"].reads > 100 and bench.factor.transformations.spilled:
            break
    bench.check_solves(rng)  # which leaves nothing to be written
    for vector in (bench.other, bench.third):
        np.asarray(vector.value)[:] = rng.random(120)
        vector.reindex(0.0)
    before = {kind: io[kind].to_dict() for kind in ("eta", "transformation")}
    bench.factor.solve_together(200, bench.vector, bench.other, bench.third)
    assert all(io[kind].seeks - before[kind]["seeks"] <= 1 for kind in before)
    read = sum(io[kind].bytes_read - before[kind]["bytes_read"] for kind in before)
    assert 0 < read <= 12 * bench.factor.statistics()["elements"]


def test_forrest_tomlin_adds_far_fewer_elements_than_the_product_form():
    dense = np.eye(200) - np.eye(200, k=1)  # whose inverse is a full triangle
    added = {}
    for update in ("forrest-tomlin", "product-form"):
        f = factor.factorize(dense, "lu", update=update)
        for position in range(190, 200):
            f.replace_column(position, np.eye(200)[position] - 0.5 * np.eye(200)[position - 1])
        added[update] = f.stats["elements"] - 199
    assert 10 * added["forrest-tomlin"] < added["product-form"]


def test_the_plan_for_left_looking_sees_which_pivots_are_too_small():
    rng = np.random.default_rng(4)
    pattern = (rng.random((500, 500)) < 0.006) | np.eye(500, dtype=bool)
    pattern |= np.roll(np.eye(500, dtype=bool), 1, axis=0)
    dense = pattern * rng.normal(size=(500, 500)) * 10.0 ** rng.uniform(-4, 0, (500, 500))
    whole = factor.factorize(dense, "lu").stats
    f = factor.factorize(dense, "lu", factor_core="8k")
    assert whole["left_looking_columns"] == 0 and f.stats["left_looking_columns"] > 400
    assert f.stats["elements"] < 1.15 * whole["elements"]
    x = f.solve(np.ones(500))
    assert abs(dense @ x - 1).max() < 1e-10 * abs(x).max()


@pytest.mark.slow
@pytest.mark.parametrize(("update", "shared"), [("forrest-tomlin", True), ("method-4", False)])
def test_in_a_small_share_the_etas_are_read_through_the_window_of_u(update, shared):
    core = 12_000
    bench = Bench(("lu", None, update), random_columns(3, 150, 12), core=core)
    rng, counter = np.random.default_rng(3), bench.workspace.io["eta"]
    bench.factor.factorize(Reason.START)
    for _ in range(300):
        bench.exchange(rng)
    bench.factor.factorize(Reason.VERDICT)
    reads, bytes_read = counter.reads, counter.bytes_read
    bench.check_solves(rng)
    assert ((counter.bytes_read - bytes_read) / (counter.reads - reads) > core / 2) == shared
    assert 12 * bench.factor.statistics()["peak_elements_in_core"] <= core


def test_a_raised_threshold_falls_again_and_holds_longer_the_second_time():
    rng = np.random.default_rng(4)
    dense = rng.normal(size=(150, 150)) * (rng.random((150, 150)) < 0.03) + 0.3 * np.eye(150)
    bench = Bench(FORREST_TOMLIN, dense)
    bench.basic += 150

    def elements():
        assert bench.factor.factorize(Reason.GROWTH) == 0
        return bench.factor.statistics()["elements"]

    usual = elements()
    for lasting in (5, 20):
        assert bench.factor.raise_pivot_threshold()
        assert [elements() > usual for _ in range(30)] == [True] * lasting + [False] * (
            30 - lasting
        )
