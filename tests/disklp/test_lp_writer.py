import dataclasses
import random

import pytest

from disklp.io.lp.writer import write_lp
from ooc.errors import InputError
from ooc.lp.source import Objective
from ooc.transposing import by_rows
from tests.disklp.mps_models import INF, Log, Model, read, read_by_highs, to_store

MODEL = Model(
    [("at_most", -INF, 4), ("least", 0.1, INF), ("equal", -3, -3), ("open", -INF, INF)]
    + [("empty", -1, INF)],
    [
        ("late", 0, 0, INF, {"open": 1}),
        ("x", 1 / 3, -INF, INF, {"at_most": -1, "least": 1e-7 / 3, "equal": 1.5e12}),
        ("nowhere", 0, 0, INF, {}),
        ("fixed", -1, 2, 2, {"equal": 1}),
        ("below", 2, -INF, -5, {"least": 1}),
        ("above", 2, -1, INF, {}),
        ("crossed", 0, 0, -1, {}),
    ],
    Objective("profit", True, -2.5),
    "all sorts",
)


@pytest.fixture(params=["by columns", "by rows"])
def written(request, tmp_path, workspace):
    """The model as it reads back, which HiGHS must agree with, and the writer's notices."""

    def written(model, name="m.lp"):
        source, log = to_store(model, workspace), Log()
        if request.param == "by rows":
            source = by_rows(source, workspace)
        write_lp(source, tmp_path / name, workspace, log)
        copy = read(tmp_path / name)
        if name == "m.lp":
            peer = read_by_highs(tmp_path / name, copy.objective.name)
            assert dataclasses.replace(peer, name=copy.name) == copy
        assert not log.warnings and not copy.log.warnings
        return copy, log.notices

    return written


@pytest.mark.parametrize("name", ["m.lp", "m.lp.gz", "m.lp.bz2", "m.lp.xz"])
def test_a_model_reads_back_exactly(written, name):
    assert written(MODEL, name) == (MODEL, [])


@pytest.mark.parametrize(
    "model", [Model([], []), Model([("r", 1, INF)], []), Model([], [("x", 1, 0, 1, {})])]
)
def test_a_model_may_lack_rows_or_columns(written, model):
    assert written(model) == (model, [])


def test_a_ranged_row_gets_a_column_with_its_bounds(written):
    rows = [("r", 0.1, 0.3), ("crossed", 2, 1)]
    copy, (notice,) = written(Model(rows, [("Rg#1", 1, 0, INF, {"r": 2})]))
    assert copy.rows == [("r", 0, 0), ("crossed", 0, 0)]
    assert copy.columns[1:] == [
        ("Rg##1", 0, 0.1, 0.3, {"r": -1}),
        ("Rg##2", 0, 2, 1, {"crossed": -1}),
    ]
    assert "ranged row" in notice and "2, first 'Rg##1'" in notice


def test_names_that_are_not_legal_are_changed_with_a_notice(written):
    names = {"1": "_1#0", "a b": "a_b#1", "a-b": "a_b#2", "x[1,2]": "x(1,2)#3", "End": "End#4"}
    names |= {".5": "_.5#5", "a_b": "a_b", "é(1)": "é(1)", "inflow": "inflow"}
    rows = [(name, 0, INF) for name in names]
    columns = [(name, 1, 0, 1, {name: 2}) for name in names]
    copy, notices = written(Model(rows, columns, Objective("a_b")))
    assert copy.columns == [(name, 1, 0, 1, {name: 2}) for name in names.values()]
    assert copy.objective.name == "a_b#9"
    assert len(notices) == 3 and all("(6, first '1' to '_1#0')" in text for text in notices[:2])


def test_no_two_things_get_one_name(written):
    rng = random.Random(5)
    pieces = [*"ab1#_ -+:<[]()\\/*^;,.'é\xa0\u2013\t", "#1", "##2", "st", "inf", "y" * 300]
    names = sorted({"".join(rng.choices(pieces, k=rng.randrange(4))) for _ in range(3000)})
    rows = [(name, k, INF) for k, name in enumerate(names)]
    copy, _ = written(Model(rows, [(name, 1, 0, 1, {name: 2}) for name in names]))
    assert [row[1:] for row in copy.rows] == [row[1:] for row in rows]
    assert [column[4] for column in copy.columns] == [{row[0]: 2} for row in copy.rows]


def test_a_repeated_name_is_refused_and_nothing_is_written(written, tmp_path):
    with pytest.raises(InputError, match="two columns have the name 'x'"):
        written(Model([], [("x", 1, 0, 1, {})] * 2))
    assert not list(tmp_path.glob("*m.lp*"))


def test_long_rows_are_wrapped(written, tmp_path):
    model = Model([("r", 1, 1)], [(f"x{j}", j, 0, INF, {"r": 0.5}) for j in range(9000)])
    assert written(model) == (model, [])
    assert max(map(len, (tmp_path / "m.lp").read_text().splitlines())) < 100
