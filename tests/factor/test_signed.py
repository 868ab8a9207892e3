"""The factor of a quasi-definite matrix, its units, its threads and its refinement."""

import itertools
import threading

import numpy as np
import pytest
from scipy import sparse

import factor
from factor.symmetric import sizing
from ooc.errors import DiskError, InputError, OptionError
from ooc.factor_files import panels
from ooc.system.interrupts import polling
from tests.factor.test_ldl import laplacian, least_core
from tests.marks import quick_for
from tests.ooc.tracing import PYTHON_OBJECTS, traced_peak


def augmented(a, top=1.0, bottom=1.0):
    """[-top Aᵀ; A bottom], and its signs."""
    rows, columns = a.shape
    first, second = (
        sparse.diags_array(np.ones(n) * d) for n, d in ((columns, top), (rows, bottom))
    )
    matrix = sparse.block_array([[-first, a.T], [a, second]], format="csc")
    return matrix, np.repeat([-1, 1], [columns, rows])


def periods(count, width=6, seed=0):
    """Blocks in a chain, with columns that meet every block and one row that meets every column."""
    rng = np.random.default_rng(seed)
    block = sparse.random_array((width, width), density=0.5, random_state=rng) + sparse.eye_array(
        width
    )
    chain = sparse.kron(sparse.eye_array(count), block) + sparse.eye_array(count * width, k=width)
    shared = sparse.kron(rng.random((count, 1)), sparse.eye_array(width))
    body = sparse.hstack([chain, shared])
    return sparse.csc_array(sparse.vstack([body, np.ones((1, body.shape[1]))]))


def backward_error(matrix, x, b):
    norm = abs(matrix).sum(axis=1).max()
    return (
        abs(b - matrix @ x).max(axis=0) / (norm * abs(x).max(axis=0) + abs(b).max(axis=0))
    ).max()


def shuffled(seed):
    """A quasi-definite matrix with full diagonal blocks, in a random order and of random scales."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 400))
    signs = rng.choice([-1, 1], size)
    half = sparse.random_array(
        (size, size), density=min(rng.choice([1, 3, 20]) / size, 1), random_state=rng
    )
    both = (half + half.T).tolil()
    both.setdiag(0)
    alike = both.toarray() * (signs[:, None] == signs)
    diagonal = signs * (alike.sum(axis=1) + 10.0 ** rng.uniform(-6, 1, size))
    scale = sparse.diags_array(10.0 ** rng.uniform(-2, 2, size))
    return sparse.csc_array(scale @ (both + sparse.diags_array(diagonal)) @ scale), signs


@pytest.mark.slow
@pytest.mark.parametrize("seed", quick_for(range(12), range(120)))
@pytest.mark.parametrize("room", [1, 3, 1000])
def test_a_solve_is_accurate_in_any_budget_from_the_least(seed, room):
    matrix, signs = shuffled(seed)
    b = np.random.default_rng(seed).normal(size=(len(signs), 1 + seed % 3 * 20))
    with factor.ldl(matrix, room * least_core(matrix, signs=signs), signs=signs) as f:
        assert backward_error(matrix, f.solve(b), b) < 1e-13
        f.refactor(-(matrix * -3.0))
        assert backward_error(3 * matrix, f.solve(b[:, 0]), b[:, 0]) < 1e-13


def test_a_sound_matrix_needs_no_replacement_and_no_refinement():
    matrix, signs = augmented(periods(300))
    x = np.random.default_rng(0).normal(size=len(signs))
    with factor.ldl(matrix, signs=signs) as f:
        assert f.solve(matrix @ x) == pytest.approx(x, abs=1e-10)
        assert (f.stats["replaced_pivots"], f.stats["refinements"]) == (0, 0)
        assert f.stats["dense_rows"] == 7 and f.elements < 30 * len(signs)


def test_a_zero_pivot_is_replaced_counted_and_made_up_for():
    rng = np.random.default_rng(0)
    matrix, signs = augmented(sparse.eye_array(40, 60) + sparse.eye_array(40, 60, k=3), bottom=0.0)
    matrix = matrix + sparse.block_diag([-np.ones((60, 60)), sparse.csc_array((40, 40))])
    b = rng.normal(size=100)
    with factor.ldl(matrix, signs=signs) as f:
        assert f.solve(b) == pytest.approx(np.linalg.solve(matrix.toarray(), b), abs=1e-9)
        assert f.stats["replaced_pivots"] > 0 and f.stats["refinements"] > 0


def test_the_choice_within_a_block_spares_a_replacement():
    matrix = np.array([[0.0, 1.0], [1.0, -1.0]])
    for order in ([0, 1], [1, 0]):
        with factor.ldl(matrix[order][:, order], signs=np.array([1, -1])[order]) as f:
            assert f.solve(np.array([1.0, 2.0])[order]) == pytest.approx(
                np.array([3.0, 1.0])[order]
            )
            assert f.stats["replaced_pivots"] == 0


@pytest.mark.parametrize("core", [None, "1M"])
def test_a_few_pivots_of_the_wrong_sign_are_made_up_for(core):
    matrix, signs = augmented(periods(200))
    signs[[5, 700, 1500]] *= -1
    b = np.ones(len(signs))
    with factor.ldl(matrix, core, signs=signs) as f:
        assert backward_error(matrix, f.solve(b), b) < 1e-13
        assert f.stats["replaced_pivots"] >= 3


def test_dependent_rows_with_a_consistent_right_side_are_solved():
    a = sparse.csc_array(np.tile(np.random.default_rng(0).normal(size=(5, 12)), (2, 1)))
    matrix, signs = augmented(a, bottom=0.0)
    b = matrix @ np.ones(22)
    with factor.ldl(matrix, signs=signs) as f:
        assert matrix @ f.solve(b) == pytest.approx(b, abs=1e-7)


def test_a_solve_that_cannot_be_made_accurate_is_refused():
    matrix = laplacian(8) - 5.9 * sparse.eye_array(512)
    with factor.ldl(matrix, signs=np.ones(512)) as f:
        with pytest.raises(factor.SingularError, match="not quasi-definite with these signs"):
            f.solve(np.random.default_rng(0).random(512))


@pytest.mark.parametrize(
    ("signs", "message"),
    [
        ([1, -1], "must be 3 numbers"),
        ([1, 0, -1], r"signs\[1\] is 0"),
        ("+-+", "must be 3 numbers"),
    ],
)
def test_signs_that_will_not_do_are_told_why(signs, message):
    with pytest.raises(InputError, match=message):
        factor.ldl(np.eye(3), signs=signs)


@pytest.mark.parametrize("threads", [0, 1.5, "two"])
def test_threads_must_be_a_positive_whole_number(threads):
    with pytest.raises(OptionError, match="threads="):
        factor.ldl(np.eye(3), threads=threads)


MANY_UNITS = {
    "fronts": lambda: augmented(periods(1500)),
    "fronts and top": lambda: (sparse.csc_array(-laplacian(17)), -np.ones(17**3)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MANY_UNITS)
@pytest.mark.parametrize("spills", [False, True])
def test_the_result_is_the_same_to_the_bit_whatever_the_threads(monkeypatch, name, spills):
    monkeypatch.setattr(sizing, "_SMALL_UNIT", 16 << 10)
    monkeypatch.setattr(sizing, "_UNIT_FOR_THREADS", 0)
    monkeypatch.setattr(sizing, "_HIGHEST_FRONT", 64)
    matrix, signs = MANY_UNITS[name]()
    b, results = np.random.default_rng(0).normal(size=(len(signs), 40)), []
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda it: started.append(start(it)))
    for threads in (1, 2, 5):
        options = {"signs": signs, "threads": threads, "ordering": "minimum-degree"}
        with factor.ldl(matrix, "2500k" if spills else None, **options) as f:
            assert bool(started) == (threads > 1) and f.stats["units"] > 20
            assert bool(f.stats["peak_elements_on_disk"]) == spills
            assert bool(f._factor.plan.panels.top) == (name != "fronts")
            results.append((f.solve(b[:, 0]), f.solve(b)))
        started.clear()
    assert backward_error(matrix, results[0][1], b) < 1e-13
    assert all(
        np.array_equal(x, y) for each in results for x, y in zip(each, results[0], strict=True)
    )


def test_a_refused_thread_only_costs_time(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    matrix, signs = augmented(periods(1500))
    monkeypatch.setattr(threading.Thread, "start", refuse)
    with factor.ldl(matrix, signs=signs, threads=4) as f:
        assert f._factor.plan.lanes > 1
        assert matrix @ f.solve(np.ones(len(signs))) == pytest.approx(np.ones(len(signs)))


@pytest.mark.slow
@pytest.mark.parametrize("direct_io", [False, True])
def test_rows_and_entries_spill_too_so_sixty_bytes_for_each_row_will_do(direct_io):
    def work():
        with factor.ldl(matrix, core, signs=signs, direct_io=direct_io) as f:
            assert 8 * f.elements > core and f.stats["io"]["panels"]["bytes_read"] > core
            solutions[:] = [f.solve(b)]
            f.refactor(matrix)

    matrix, signs = augmented(periods(4000))
    b, solutions, core = np.ones(len(signs)), [], 60 * len(signs)
    assert traced_peak(work) <= core + 2 * b.nbytes + 2 * PYTHON_OBJECTS
    assert backward_error(matrix, solutions[0], b) < 1e-13


@pytest.mark.slow
def test_many_right_sides_share_one_sweep_each_way():
    matrix = laplacian(16)
    x = np.random.default_rng(0).random((16**3, 70))
    with factor.ldl(matrix, "1M") as f:
        read = [f.stats["io"]["panels"]["bytes_read"]]
        for part in (x[:, 0], x):
            assert f.solve(matrix @ part) == pytest.approx(part, abs=1e-10)
            read.append(f.stats["io"]["panels"]["bytes_read"])
    assert read[2] - read[1] == read[1] - read[0] > 0


def test_a_front_with_very_many_children_holds_little():
    a = sparse.hstack([np.random.default_rng(0).random((20_000, 30)), sparse.eye_array(20_000)])
    matrix, signs = augmented(sparse.csc_array(a))
    with factor.ldl(matrix, "3M", signs=signs) as f:
        b = np.ones(len(signs))
        assert backward_error(matrix, f.solve(b), b) < 1e-13
        assert f.elements < 32 * 20_000 and not f._factor.plan.panels.top


def test_an_entry_whose_mirror_image_is_not_stored_is_part_of_the_pattern():
    upper = sparse.csc_array(([1.0, 0.0, 1.0], [0, 0, 1], [0, 1, 3]))
    with factor.ldl(upper) as f:
        f.refactor([[2.0, 1.0], [1.0, 2.0]])
        assert f.solve([3.0, 3.0]) == pytest.approx([1.0, 1.0])


@pytest.mark.parametrize("direct_io", [False, True])
def test_a_factor_in_core_takes_a_matrix_that_has_no_room_beside_the_last(direct_io):
    matrix = sparse.kron(sparse.eye_array(7000), np.ones((3, 3)) + np.eye(3), format="csc")
    b, through_the_disk = np.ones((21_000, 3)), 0
    for core in range(1_800_000, 2_600_000, 200_000):
        with factor.ldl(matrix, core, direct_io=direct_io, threads=2) as f:
            for times in (2, 3, 4):
                f.refactor(times * matrix)
                assert backward_error(times * matrix, f.solve(b), b) < 1e-14
            stats = f.stats
        is_written = stats["io"]["panels"]["bytes_written"] > 0
        through_the_disk += is_written and not stats["peak_elements_on_disk"]
    assert through_the_disk


def shifted_mesh(shift):
    line = sparse.diags_array([-1.0, 2.0 + shift, -1.0], offsets=[-1, 0, 1], shape=(100, 100))
    return sparse.csc_array(sparse.kronsum(line, line))


@pytest.mark.parametrize("threads", [1, 2])
def test_another_matrix_is_factored_while_the_error_of_the_last_is_held(threads):
    matrix, b = shifted_mesh(0.1), np.ones(10_000)
    with factor.ldl(matrix, "3M", threads=threads, direct_io=threads > 1) as f:
        with pytest.raises(factor.SingularError) as held:
            f.refactor(shifted_mesh(-0.05))
        f.refactor(matrix)
        assert backward_error(matrix, f.solve(b), b) < 1e-14
        assert "not positive definite" in str(held.value)


def test_a_factorization_goes_on_while_an_interrupt_is_held():
    def interrupt():
        if not next(polls):
            raise KeyboardInterrupt

    matrix, b, held = shifted_mesh(0.1), np.ones(10_000), []
    with factor.ldl(matrix, "3M", threads=2, direct_io=True) as f:
        for first in range(0, 120, 12):
            polls = itertools.count(-first)
            with pytest.raises(KeyboardInterrupt) as error, polling(interrupt):
                while True:
                    f.solve(b)
                    f.refactor(matrix)
            held.append(error)
            f.refactor(matrix)
        assert backward_error(matrix, f.solve(b), b) < 1e-14


def test_the_old_factors_stand_when_the_disk_has_no_room_for_another_matrix(monkeypatch):
    matrix, b = shifted_mesh(0.1), np.ones(10_000)
    with factor.ldl(matrix, "1M") as f:
        monkeypatch.setattr(panels, "_free_space", lambda descriptor: 1000)
        with pytest.raises(DiskError):
            f.refactor(2 * matrix)
        assert backward_error(matrix, f.solve(b), b) < 1e-14
