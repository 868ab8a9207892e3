"""Files in the MPS basis format."""

import gzip
import lzma

import numpy as np
import pytest
from scipy import sparse

from disklp import InputError
from disklp.common.progress import Progress, PythonProgress
from disklp.io.basis import Basis, basis_bytes, open_start, write_basis
from disklp.io.solution import solution_bytes
from ooc.lp.solution import BasisStatus, Status
from tests.disklp.claims import Claim, highs_claim, make_model

INF = np.inf
SMALL = """\
NAME
 XU x         under
 XL y         over
 XU z         top
 XL w         bottom
 UL u         _dummy_
ENDATA
"""
SMALL_BASIS = Basis([0, 0, 0, 0, 2, 1], [2, 1, 2, 1, 0])
# As Clp 1.17.6 writes it for the same model.
BY_CLP = """\
NAME          t       VALUES
 XU x              under     4.
 XL y              over     2.
 XU z              top     5.
 XL w              bottom     5.
 UL u      _dummy_     3.
 BS f      _dummy_     0.0
ENDATA
"""


@pytest.fixture
def small(workspace):
    """Its optimum holds an L row, a G row, and a ranged row at each of its ends."""
    return make_model(
        workspace,
        cost=[-1, 1, -1, 1, -1, 0],
        matrix=np.diag([1, 1, 1, 1, 1, 0])[:5],
        row_lower=[-INF, 2, 3, 5, -INF],
        row_upper=[4, INF, 5, 7, 9],
        lower=[0, 0, 0, 0, 0, -INF],
        upper=[INF, INF, INF, INF, 3, INF],
        row_names=["under", "over", "top", "bottom", "slack"],
        column_names="xyzwuf",
    )


def named(workspace, columns, rows):
    matrix = sparse.csc_array((len(rows), len(columns)))
    return make_model(workspace, 0.0, matrix, row_names=rows, column_names=columns)


def write(path, source, workspace, columns, rows):
    claim = Claim(Status.OPTIMAL, np.zeros(len(columns)), np.zeros(len(rows)), 0.0, columns, rows)
    write_basis(path, source, claim, workspace, Progress())


def whole(start, source):
    blocks = [start.column_statuses(block).copy() for block in source.blocks()]
    return Basis(np.concatenate([np.empty(0, np.uint8), *blocks]), start.row_statuses)


def read(path, source, workspace):
    return whole(open_start(path, source, workspace, PythonProgress()), source)


def test_xu_and_xl_name_the_bound_of_the_rows_activity(small, workspace, tmp_path):
    write_basis(tmp_path / "a.bas", small, highs_claim(small), workspace, Progress())
    assert (tmp_path / "a.bas").read_text() == SMALL
    assert workspace.io["solution"].bytes_written == len(SMALL)


@pytest.mark.parametrize(
    "data",
    [
        SMALL.encode(),
        BY_CLP.encode(),
        SMALL.lower().rstrip().encode(),
        SMALL.replace("\n", "\r\n").encode("utf-16"),
        SMALL.replace("_dummy_", "\n\n* XU f slack\n LL f $ why").encode(),
        "\n".join("\t".join(line.split()) for line in SMALL.splitlines()[1:]).encode(),
        gzip.compress(SMALL.encode()),
        lzma.compress(SMALL.encode()),
    ],
    ids=["own", "clp", "lower case", "utf-16", "comments", "tabs", "gzip", "xz"],
)
def test_every_spelling_gives_the_same_basis(data, small, workspace, tmp_path):
    (tmp_path / "a.bas").write_bytes(data)
    assert read(tmp_path / "a.bas", small, workspace) == SMALL_BASIS


def test_text_after_the_end_is_ignored_with_a_warning(small, workspace, tmp_path):
    (tmp_path / "a.bas").write_text(SMALL + "\n UL f\n")
    with pytest.warns(UserWarning, match="a.bas:9: text after ENDATA"):
        assert read(tmp_path / "a.bas", small, workspace) == SMALL_BASIS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" y ", " Y ", "3: column 'Y' is not in the model"),
        ("top", "u", "4: row 'u' is not in the model"),
        ("         ", "2 _", "2: column 'x2' is not in the model"),
        ("UL u", "LL y", "6: column 'y' is named on line 3 too"),
        ("bottom", "over", "5: row 'over' is named on line 3 too"),
        ("ENDATA", " BS f\nENDATA", "7: .* 6 basic variables for 5 rows"),
        ("ENDATA\n", "", "6: the file ends without ENDATA"),
        (SMALL, "", "1: the file ends without ENDATA"),
        ("NAME", "NAME\nROWS", "2: 'ROWS' is none of NAME, XU"),
        ("under", "", "2: XU names a column and a row"),
        ("u         _dummy_", "", "6: UL names a column"),
        ("top", "t" * 4097, "4: the name 'ttt.* is longer than the limit"),
        ("top", "t" * 50_000, "4: the line is longer than the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_a_refusal_names_the_line_and_the_cause(old, new, message, small, workspace, tmp_path):
    (tmp_path / "a.bas").write_text(SMALL.replace(old, new))
    with pytest.raises(InputError, match=f"a.bas:{message}.*; "):
        read(tmp_path / "a.bas", small, workspace)


def test_a_name_that_two_columns_share_is_refused(workspace, tmp_path):
    (tmp_path / "a.bas").write_text("NAME\n UL x\nENDATA\n")
    with pytest.raises(InputError, match="2: column 'x' is in the model 2 times"):
        read(tmp_path / "a.bas", named(workspace, "xyx", "r"), workspace)


@pytest.mark.parametrize(
    "names",
    [
        ["a", "b", "ENDATA", "*c", "$d", '"a"', "_dummy_", "日本", "1", "n" * 4096],
        ["a", "a b", "a  b", "a 1", "12 45 78", "b", "_dummy_", '"a"', 'a "b"', "é è"],
        ["a", " a", "a ", "a\tb", "a longer name", "longer_name", '" "', '"' * 4096],
    ],
    ids=["words", "fixed", "quoted"],
)
def test_any_name_round_trips(names, workspace, tmp_path):
    count, path = len(names), tmp_path / "a.bas"
    for shift in range(count):
        source = named(workspace, names, np.roll(names, shift))
        for columns, rows in (([0] * count, [1, 2] * (count // 2)), ([2] * count, [0] * count)):
            write(path, source, workspace, columns, rows)
            assert read(path, source, workspace) == Basis(columns, rows)


def test_short_names_with_spaces_stand_in_the_fixed_columns(workspace, tmp_path):
    source, path = named(workspace, ["COL 1", "COL 2", "c", "d"], ["ROW 1", "r"]), tmp_path / "a"
    write(path, source, workspace, [0, 2, 1, 1], [2, 0])
    assert path.read_text() == "NAME\n XU COL 1     ROW 1\n UL COL 2     _dummy_\nENDATA\n"
    path.write_text(" XU COL 1     ROW 1     2.5\n UL COL 2\n XL c r\n  UL d\nENDATA")
    assert read(path, source, workspace) == Basis([0, 2, 0, 2], [2, 1])


@pytest.mark.parametrize(("columns", "rows"), [([], []), ([2, 1], []), ([], [0, 0])])
def test_a_model_may_lack_rows_or_columns(columns, rows, workspace, tmp_path):
    source = make_model(workspace, 0.0, sparse.csc_array((len(rows), len(columns))))
    write(tmp_path / "a.bas", source, workspace, columns, rows)
    assert read(tmp_path / "a.bas", source, workspace) == Basis(columns, rows)


@pytest.mark.parametrize("columns", [[0] * 6, [1] * 6])
def test_an_answer_that_is_no_basis_leaves_no_file(columns, small, workspace, tmp_path):
    with pytest.raises(InputError, match="for 5 rows, which is no basis"):
        write(tmp_path / "a.bas", small, workspace, columns, SMALL_BASIS.rows)
    assert not list(tmp_path.glob("*a.bas*"))


@pytest.mark.parametrize(
    ("rows", "columns", "width", "name"),
    [(50, 40_000, 1, "a.bas"), (3000, 4000, 200, "a.bas"), (50, 100, 1, "a.bas.xz")],
)
def test_basis_core_is_enough_in_any_order_and_for_every_pass(
    rows, columns, width, name, workspace, tmp_path
):
    random, path, budget = np.random.default_rng(1), tmp_path / name, workspace.budget
    names = [f"{k:0{width}}" for k in range(columns)]
    source = named(workspace, names, names[:rows])
    row_statuses = random.integers(0, 3, rows)
    places = random.choice([BasisStatus.LOWER, BasisStatus.UPPER], columns, p=[0.2, 0.8])
    places[random.choice(columns, np.count_nonzero(row_statuses), replace=False)] = (
        BasisStatus.BASIC
    )
    assert basis_bytes(source) <= solution_bytes(source) + 100 * rows

    budget.limit = budget.used + source.pass_bytes() + basis_bytes(source, path)
    write(path, source, workspace, places, row_statuses)
    if name == "a.bas":
        first, *records, last = path.read_text().splitlines()
        path.write_text("\n".join([first, *random.permutation(records), last]))
        budget.limit -= source.pass_bytes()
    start = open_start(path, source, workspace, Progress())
    budget.limit += source.pass_bytes()
    start.column_statuses(next(source.blocks()))  # a pass that is given up
    for _ in range(2):
        assert whole(start, source) == Basis(places, row_statuses)
