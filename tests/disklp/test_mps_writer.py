import dataclasses
import random

import pytest

from disklp.io.mps.writer import write_mps
from ooc.errors import InputError
from ooc.lp.source import Objective
from ooc.transposing import by_rows
from ooc.workspace import Workspace
from tests.disklp.mps_models import INF, Log, Model, read, read_by_highs, to_store

ROWS = [
    ("less", -INF, 4),
    ("more", -2, INF),
    ("equal", 0, 0),
    ("free", -INF, INF),
    ("ranged", 0.1, 0.1 + 0.2),
    ("RHS", -7, 3),
]
COLUMNS = [
    ("plain", 1.5, 0, INF, {"less": 1, "more": -2, "free": 3}),
    ("empty", 0, 0, INF, {}),
    ("free", -1, -INF, INF, {"equal": 1e-7}),
    ("below", 0, -INF, -3, {"ranged": 2.5e10}),
    ("crossed", 0, 0, -1, {"RHS": 1}),
    ("BND", 2, 4, 4, {}),
    ("17", 2, -INF, 5, {}),
    ("boxed", 0, -1, 1, {"less": -0.123456789}),
]
MODEL = Model(ROWS, COLUMNS, Objective("profit", True, 12.5))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.mps"


@pytest.fixture(params=["by columns", "by rows"])
def write(request):
    def write(model, path, core="16M", **options):
        log = Log()
        with Workspace(core) as workspace:
            source = to_store(model, workspace)
            if request.param == "by rows":
                source = by_rows(source, workspace)
            write_mps(source, path, workspace, log, **options)
        return log

    return write


@pytest.mark.parametrize("mps_format", ["auto", "free", "fixed"])
def test_every_kind_of_row_and_bound_reads_back_here_and_in_highs(write, path, mps_format):
    assert not write(MODEL, path, mps_format=mps_format).warnings
    model = read(path)
    assert model == MODEL == read_by_highs(path, "profit")
    assert not model.log.warnings


@pytest.mark.parametrize(
    "model",
    [
        Model([], [], name="no rows, no columns"),
        Model([("r", INF, INF), ("s", -INF, -INF), ("t", -9e19, 9e19)], []),
        Model([], [("x", 0, INF, INF, {}), ("y", 0, INF, -INF, {})], Objective(offset=1e25)),
        Model([("$r", 1, 2), ("*", 0, 0)], [("$x", 1, -INF, INF, {"$r": 1e300, "*": 5e-324})]),
        Model([("ü" * 2048, 1, 2)], [("é" * 2048, 1, 0, 1, {"ü" * 2048: 1})]),
    ],
)
def test_edge_cases_read_back(write, tmp_path, model):
    write(model, tmp_path / "out.mps.gz")
    assert read(tmp_path / "out.mps.gz") == model


@pytest.mark.slow
def test_numbers_are_exact_in_a_model_larger_than_the_budget(write, path):
    rng = random.Random(4)
    rows = [(f"r{i}", low := rng.random(), low + rng.random()) for i in range(500)]
    columns = [
        (f"x{j}", rng.gauss(), rng.gauss(), rng.gauss(), {f"r{j % 500}": rng.gauss()})
        for j in range(30_000)
    ]
    assert not write(Model(rows, columns), path, core="5M").warnings
    assert read(path) == Model(rows, columns)


def test_a_range_that_cannot_be_exact_is_reported(write, path):
    low, high = -(1 + 2**-52), 1 + 2**-51
    assert "last digit" in write(Model([("r", low, high)], []), path).warnings[0]
    assert read(path).rows == [("r", low, pytest.approx(high, rel=1e-15))]


def test_spaces_choose_fixed_format_which_rounds_and_says_so(write, path):
    entries = {"a b": -1 / 3, "c": 1.2345678e-7}
    model = Model([("a b", 0, 0), ("c", 0, 0)], [("é x", 0.12345678901, 0, INF, entries)])
    assert "1 were rounded" in write(model, path).warnings[0]
    entries["a b"] = -0.3333333333
    assert read(path) == model


def test_an_objective_named_like_a_row_is_renamed(write, path):
    log = write(dataclasses.replace(MODEL, objective=Objective("less")), path)
    assert read(path) == dataclasses.replace(MODEL, objective=Objective("obj0"))
    assert "'obj0'" in log.notices[0]


@pytest.mark.parametrize(
    ("rows", "columns", "mps_format", "cause"),
    [
        (["a b"], [], "free", "cannot hold the space"),
        (["a b"], ["ninebytes"], "auto", "exceeds the 8 bytes"),
        ([], ["ninebytes"], "fixed", "exceeds the 8 bytes"),
        (["r", "r"], [], "auto", "have the name 'r'"),
        ([], ["x", "y", "x"], "auto", "have the name 'x'"),
        ([], ["a\tb"], "auto", r"name 'a\\tb'"),
        ([""], [], "auto", "name ''"),
        (["a $b"], [], "auto", "cannot hold the name"),
    ],
)
def test_names_that_would_not_read_back_are_refused(write, path, rows, columns, mps_format, cause):
    model = Model([(name, 0, 0) for name in rows], [(name, 1, 0, 1, {}) for name in columns])
    with pytest.raises(InputError, match=cause):
        write(model, path, mps_format=mps_format)
    assert not path.exists()


def test_a_row_with_crossed_bounds_is_refused(write, path):
    with pytest.raises(InputError, match="row 'r' has its lower bound above"):
        write(Model([("r", 2, 1)], []), path)
