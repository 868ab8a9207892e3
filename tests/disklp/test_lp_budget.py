"""LP files that are larger than the budget, in either direction."""

import pytest

from disklp.io.lp.writer import write_lp
from disklp.io.sizing import reading_bytes, sufficient_budget
from ooc.errors import BudgetError
from ooc.lp.row_source import RowSource, size_of
from ooc.workspace import Workspace
from tests.disklp.mps_models import INF, Log, alike_names, plain, read, read_store

LEAST = sufficient_budget(0)


def wide(count):
    """Every column twice in one row, on one line."""
    terms = " ".join(f"+ {j} x{j}" for j in range(1, count + 1))
    return f"min x{count} st r: {terms} {terms} >= 1 end"


def tall(count, columns=3):
    rows = (f"{i + 1} x{i % columns} - y <= {i}\n" for i in range(count))
    return f"min y\nst\n{''.join(rows)}end"


@pytest.mark.slow
def test_a_line_longer_than_the_budget_is_read_and_written(tmp_path):
    count = 150_000
    (tmp_path / "m").write_text(wide(count))
    with Workspace("3M") as workspace:
        assert (tmp_path / "m").stat().st_size > workspace.budget.limit
        write_lp(read_store(tmp_path / "m", workspace, Log()), tmp_path / "c", workspace, Log())
    order = [count, *range(1, count)]
    expected = [(f"x{j}", j == count, 0, INF, {"r": 2 * j}) for j in order]
    assert read(tmp_path / "c").columns == expected


@pytest.mark.slow
@pytest.mark.parametrize("columns", [3, 9000])
def test_rows_go_to_disk_and_a_tall_model_comes_by_rows(tmp_path, columns):
    count = 60_000
    (tmp_path / "m").write_text(tall(count, columns))
    with Workspace(LEAST) as workspace:
        source = read_store(tmp_path / "m", workspace, Log())
        assert isinstance(source, RowSource) == (columns == 3)
        write_lp(source, tmp_path / "c", workspace, Log())
        model = plain(source)
    assert model.rows == [(f"R{i}", -INF, i) for i in range(count)]
    assert model.columns[2][4] == {f"R{i}": i + 1 for i in range(1, count, columns)}
    assert read(tmp_path / "c") == model


def test_repeated_labels_are_renamed_on_disk(tmp_path):
    labels = [f"r{i}" for i in [*range(30_000), *[7, 3] * 15_000]]
    (tmp_path / "m").write_text("st\n" + "".join(f"{label}: x >= 1\n" for label in labels) + "end")
    model = read(tmp_path / "m", "2M")
    expected = [f"{label}#{k}" if k >= 30_000 else label for k, label in enumerate(labels)]
    assert model.spilled and [row[0] for row in model.rows] == expected
    (warning,) = model.log.warnings
    assert "m:30002: a label is used again" in warning and "30,000 rows, first 'r7'" in warning


def test_names_that_share_a_key_stay_apart(tmp_path):
    a, b = alike_names()
    (tmp_path / "m").write_text(f"st {a}: {a} + 2 {b} + 3 {a} = 1 {b}: {b} = 2 end")
    assert [column[4] for column in read(tmp_path / "m").columns] == [{a: 4}, {a: 2, b: 1}]


@pytest.mark.parametrize("core", ["1k", "100k", "1M"])
@pytest.mark.parametrize("text", [wide(40_000), tall(40_000)], ids=["wide", "tall"])
def test_the_budget_that_a_refusal_names_reads_the_file(tmp_path, core, text):
    (tmp_path / "m").write_text(text)
    with pytest.raises(BudgetError, match="too small for reading") as refusal:
        read(tmp_path / "m", core)
    with Workspace(refusal.value.needed) as workspace:
        assert size_of(read_store(tmp_path / "m", workspace, Log()))["nonzeros"] >= 40_000


@pytest.mark.slow
def test_a_column_too_long_for_the_budget_names_one_that_does(tmp_path):
    (tmp_path / "m").write_text(tall(160_000, 20_000))
    with pytest.raises(BudgetError, match="too small for reading") as refusal:
        read(tmp_path / "m", LEAST)
    with Workspace(refusal.value.needed) as workspace:
        model = read_store(tmp_path / "m", workspace, Log())
        assert model.shape.longest_column == 160_000
        assert reading_bytes(tmp_path / "m", model, workspace) == refusal.value.needed
