"""Public objects, shared between threads."""

import logging
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import disklp
import factor
from factor.kinds import KINDS
from tests.programs import write
from tests.simplex.wide import transport

THREADS = 4
LINE = sparse.diags_array([-1.0, 2.1, -1.0], offsets=[-1, 0, 1], shape=(20, 20))
GRID = sparse.kronsum(LINE, LINE, "csc")


def together(work):
    """`work(0)`, `work(1)` and so on, begun at once and switched between as often as can be."""
    start, usual = threading.Barrier(THREADS), sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(THREADS) as pool:
            return list(pool.map(lambda number: (start.wait(), work(number))[1], range(THREADS)))
    finally:
        sys.setswitchinterval(usual)


def spilled(kind):
    if kind != "ldl":
        return factor.factorize(GRID, kind=kind, factor_core="16k")
    with pytest.raises(disklp.BudgetError) as refusal:
        factor.ldl(matrix := big_grid(), core="1k")
    f = factor.ldl(matrix, core=refusal.value.needed)
    assert f.stats["windows"] > 1
    return f


def big_grid():
    line = sparse.diags_array([-1.0, 2.1, -1.0], offsets=[-1, 0, 1], shape=(14, 14))
    return sparse.kronsum(sparse.kronsum(line, line), line, "csc")


@pytest.mark.parametrize("kind", [*KINDS, "ldl"])
def test_one_factor_is_solved_with_changed_and_closed(kind):
    matrix, f = big_grid() if kind == "ldl" else GRID, spilled(kind)

    def work(number, closes=False):
        for step, x in enumerate(np.random.default_rng(number).normal(size=(8, matrix.shape[0]))):
            if number == 0 and closes and step == 2:
                f.close()
            elif number == 0 and step % 3 == 0:
                f.refactor(matrix) if kind == "ldl" else f.replace_column(step, matrix[:, [step]])
            solve = f.solve_transposed if number == 1 and kind != "ldl" else f.solve
            try:
                assert np.allclose(solve(matrix @ x), x) and f.stats["kind"] == kind
            except disklp.InputError as error:
                assert closes and "closed" in str(error)
                return True
        return False

    assert not any(together(work))
    assert together(lambda number: work(number, closes=True))[0]


def test_blocks_from_several_threads_stay_whole(tmp_path):
    blocks, width, sides = 10, 3000, {"row_lower": np.full(THREADS, -np.inf), "row_upper": 1e9}

    def work(number):
        block = np.zeros((THREADS, width))
        block[number] = 1.0
        for at in range(blocks):
            names = [f"{number}_{at}_{column}" for column in range(width)]
            writer.add_columns(-1.0, block, upper=number + 1.0, names=names)

    with disklp.ModelWriter(tmp_path / "model.h5", **sides) as writer:
        together(work)
    result = disklp.solve(tmp_path / "model.h5")
    assert len(result.x) == THREADS * blocks * width
    assert result.x.tolist() == [int(name[0]) + 1 for name in result.column_names]


def test_a_result_builds_each_part_once(tmp_path):
    result = disklp.solve(write(tmp_path / "model.h5", **transport(0, 200)))
    parts = together(lambda _: (result.x, result.basis, result.row_duals, result.value("C7")))
    assert all(part[at] is parts[0][at] for part in parts for at in range(3))
    copies = together(lambda _: pickle.loads(pickle.dumps(result)))
    assert all(copy.basis == result.basis and (copy.x == result.x).all() for copy in copies)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "interior"])
def test_solves_of_one_file_run_side_by_side(tmp_path, method):
    path = write(tmp_path / "model.h5", **transport(1, 40))
    options = {"method": method, "factor_core": "64k", "solution": tmp_path / "solution.h5"}
    alone = disklp.solve(path, **options)
    for result in together(lambda _: disklp.solve(path, **options)):
        assert result.objective == pytest.approx(alone.objective)


def reusing_its_arrays():
    costs, block = np.empty(2000), sparse.csc_array(np.ones((1, 2000)))

    def make(number):
        costs[:] = np.random.default_rng(number).random(2000)
        return costs, block

    return disklp.GeneratedModel(make, blocks=20, row_lower=[50.0], row_upper=50.0, upper=1.0)


def test_solves_share_a_generated_model_that_reuses_its_arrays():
    model = reusing_its_arrays()
    alone = disklp.solve(model).objective
    assert together(lambda _: disklp.solve(model).objective) == pytest.approx([alone] * THREADS)


def test_a_solve_that_waits_for_its_turn_can_be_stopped():
    model, waiting = reusing_its_arrays(), []

    def meanwhile(snapshot):
        if not waiting:
            with ThreadPoolExecutor(1) as pool:
                stop = {"callback": lambda seen: seen.detail.startswith("waiting")}
                waiting.append(pool.submit(disklp.solve, model, **stop).result())

    assert disklp.solve(model, callback=meanwhile).status == "optimal"
    assert waiting[0].status == "interrupted"


def test_a_verbose_solve_prints_its_own_log_alone(capsys):
    def quiet_solve(snapshot):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(disklp.linprog, np.ones(77)).result()
        assert logging.getLogger("disklp").level == logging.NOTSET

    disklp.linprog([1, 1, 1], options={"disp": True, "callback": quiet_solve})
    printed = capsys.readouterr().out
    assert "3 columns" in printed and "77 columns" not in printed
