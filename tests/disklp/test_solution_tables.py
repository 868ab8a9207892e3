"""A CSV solution that went through a spreadsheet."""

import csv
import io
import itertools

import pytest

from disklp.common.progress import Progress
from disklp.io.solution import verify_solution
from disklp.io.solution.tables import local_number
from ooc.errors import InputError
from tests.disklp.claims import make_model

TABLE = [
    ["kind", "name", "value", "dual", "status"],
    ["column", "doors", "2", "0", "basic"],
    ["column", "big, windows", "6", "0", "basic"],
    ["row", "one", "2", "0", "basic"],
    ["row", "two", "12", "1.5", "upper"],
    ["row", "three", "18", "1", "upper"],
]
NOTES = ["my\nnotes", "", 'a 5" pipe; and, more', "two\r\nlines\n", "row", "7"]


@pytest.fixture
def verify(tmp_path, workspace):
    names = {"row_names": ["one", "two", "three"], "column_names": ["doors", "big, windows"]}
    matrix = [[1, 0], [0, 2], [3, 2]]
    plant = make_model(workspace, [3, 5], matrix, row_upper=[4, 12, 18], maximize=True, **names)

    def verify(table, encoding="utf-8", **dialect):
        out = io.StringIO()
        csv.writer(out, **dialect).writerows(table)
        (tmp_path / "x.csv").write_bytes(out.getvalue().encode(encoding))
        return verify_solution(plant, tmp_path / "x.csv", workspace, Progress())

    return verify


def test_columns_are_found_by_their_headers_in_every_order(verify):
    for order in itertools.permutations(range(5)):
        verdict = verify([[line[k] for k in order] for line in TABLE])
        assert verdict.holds and verdict.objective == 36, order


def test_swapped_headers_swap_the_figures(verify):
    assert not verify([["kind", "name", "dual", "value", "status"], *TABLE[1:]]).holds


EDITS = {
    "a column in front": lambda table: [[k or "", *line] for k, line in enumerate(table)],
    "notes between": lambda table: [
        [*line[:3], note, *line[3:]] for line, note in zip(table, NOTES, strict=True)
    ],
    "cells without a header": lambda table: [table[0], *([*line, "", 3] for line in table[1:])],
    "a title": lambda table: [['Plan "B"\nof May', "", ""], ["name", "kind", "value"], [], *table],
    "empty rows": lambda table: [row for line in table for row in ([""] * 5, line, [], [" "])],
    "a total and notes": lambda table: [*table, ["Total", "", 40], ["", "", "", "", "", "a note"]],
    "the header again": lambda table: [*table[:3], *table[:1], *table[3:]],
    "capitals": lambda table: [[f" {title.title()} " for title in table[0]], *table[1:]],
    "decimal commas": lambda table: [[cell.replace(".", ",") for cell in line] for line in table],
    "a sparse file": lambda table: [
        line[::-1] for line in (table[0], ["others", "", 0, "", "lower"], *table[1:])
    ],
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize(
    "saving",
    [
        {},
        {"delimiter": ";", "encoding": "utf-8-sig"},
        {"delimiter": "\t", "encoding": "utf-16"},
        {"quoting": csv.QUOTE_ALL, "lineterminator": "\n"},
    ],
    ids=["commas", "semicolons", "tabs", "quoted"],
)
def test_an_edited_table_verifies(verify, edit, saving):
    verdict = verify(EDITS[edit](TABLE), **saving)
    assert verdict.holds and verdict.objective == 36


def test_cells_with_line_breaks_may_lie_across_the_reads(verify):
    table = [[*line, "note\n" * 4000] for line in TABLE]
    assert verify(table).holds
    table[4][3] = "many"
    with pytest.raises(InputError, match="x.csv:16005: 'many' is not a number"):
        verify(table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([["Plan"], *(line[:3] + line[4:] for line in TABLE)], ":2: no column has .* 'dual'"),
        ([[*line, line[2]] for line in TABLE], ":1: two columns have the header 'value'"),
        ([*[["Plan"]] * 1000, *TABLE], ":1: 'Plan' does not start .* first 1,000 lines"),
        ([*TABLE[:5], ["", "three", 18, 1, ""]], ":6: .* no line for row 'three'"),
        ([*TABLE[:5], ["row", "three", "", 1, "upper"]], ":6: '' is not a number"),
        ([*TABLE[:5], ["row", "three", "18,000", 1, "upper"]], ":6: .* comma or a thousands"),
    ],
)
def test_what_a_table_lacks_or_leaves_open_is_named(verify, table, message):
    with pytest.raises(InputError, match=f"x.csv{message}"):
        verify(table)


@pytest.mark.parametrize(
    ("cell", "separator", "value"),
    [
        ("1,234", ";", 1.234),
        ("0,234", ",", 0.234),
        ("1,2345", ",", 1.2345),
        ("1,5E-07", "\t", 1.5e-7),
        ("1,234.5", ",", 1234.5),
        ("1,234,567", ",", 1234567),
        ("-1.234,5", ";", -1234.5),
        ("1.234.567", ";", 1234567),
        ("1\xa0234,5", ";", 1234.5),
        ("(1,234.5)", ",", -1234.5),
        ("2,5-", ";", -2.5),
        ("1'234", ";", 1234),
        ("\u22121.234", ",", -1.234),
    ],
)
def test_a_number_is_read_in_any_spelling_that_has_one_meaning(cell, separator, value):
    assert local_number(cell.encode(), ord(separator)) == value


@pytest.mark.parametrize(
    "cell", ["1,2,3", "12,34.5", "1 23", "1.234.5", "50%", "(-2)", "nan", "1,234,5"]
)
def test_any_other_spelling_is_no_number(cell):
    with pytest.raises(ValueError, match="is not a number"):
        local_number(cell.encode(), ord(";"))
