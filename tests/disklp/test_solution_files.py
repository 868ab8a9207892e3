import csv
import gzip
import io
import os
import random
import tracemalloc

import h5py
import numpy as np
import pytest
from scipy import sparse

from disklp.common.progress import Progress
from disklp.io.solution import solution_bytes, solution_format, verify_solution, write_solution
from ooc.errors import BudgetError, InputError, OptionError
from ooc.lp.solution import Status
from ooc.store.opening import open_store
from ooc.store.writer import store_file
from ooc.workspace import Workspace
from tests.disklp.claims import INF, Claim, highs_claim, make_model, read_with_highs

FORMATS = ["csv", "sol", "h5"]
CSV = """\
kind,name,value,dual,status
column,doors,2,0,basic
column,"big windows",6,0,basic
row,one,2,0,basic
row,two,12,1.5,upper
row,three,18,1,upper
"""
SOL = f"""\
# disklp solution 1
# status optimal
# objective {"43":24}
# columns: name value dual status
doors 2 0 basic
"big windows" 6 0 basic
# rows: name value dual status
one 2 0 basic
two 12 1.5 upper
three 18 1 upper
"""
OPTIMUM = Claim(Status.OPTIMAL, [2, 6], [0, 1.5, 1], row_statuses=[0, 2, 2])
ODD_NAMES = ["=1+1", "-x", "@a", "+", "'q", "\tt", 'a"b', '"', "a,b;c", " x y ", "# rows", "é∑"]
ODD_NAMES += ['"' * 4096]


@pytest.fixture
def plant(workspace):
    names = {"row_names": ["one", "two", "three"], "column_names": ["doors", "big windows"]}
    matrix = [[1, 0], [0, 2], [3, 2]]
    return make_model(
        workspace, [3, 5], matrix, row_upper=[4, 12, 18], maximize=True, offset=7, **names
    )


@pytest.fixture
def write(tmp_path, workspace):
    def write(source, claim, form):
        path = tmp_path / f"answer.{form}"
        write_solution(path, source, claim, workspace, Progress())
        return path

    return write


@pytest.fixture
def verify(tmp_path, workspace):
    def verify(source, given):
        if isinstance(given, str | bytes):
            (tmp_path / "given").write_bytes(given.encode() if isinstance(given, str) else given)
            given = tmp_path / "given"
        return verify_solution(source, given, workspace, Progress())

    return verify


def test_the_extension_names_the_format():
    assert [solution_format(name) for name in ("a.csv", "b.SOL", "c.d.h5")] == FORMATS
    with pytest.raises(OptionError, match=r"\.csv, \.sol or \.h5"):
        solution_format("answer.txt")


@pytest.mark.parametrize(("form", "text"), [("csv", CSV), ("sol", SOL)])
def test_text_is_written_as_documented_and_counted(plant, write, workspace, form, text):
    assert write(plant, OPTIMUM, form).read_text() == text
    assert workspace.io["solution"].bytes_written >= len(text)


def test_h5py_reads_the_hdf5_format(plant, write):
    with h5py.File(write(plant, OPTIMUM, "h5")) as file:
        assert (file.attrs["status"], file.attrs["objective"]) == (b"optimal", 43)
        assert list(file["columns/name"].asstr()) == ["doors", "big windows"]
        assert list(file["columns/value"]) == [2, 6]
        assert list(file["rows/value"]) == [2, 12, 18]
        assert list(file["rows/dual"]) == [0, 1.5, 1]
        assert list(file["rows/status"]) == [0, 2, 2]


def certificates(workspace):
    infeasible = make_model(workspace, 1, [[1, 1], [1, 2]], [2, -INF], [INF, 1])
    unbounded = make_model(workspace, [-1, 0], [[1, -1]], row_upper=1)
    return (
        (infeasible, Claim(Status.INFEASIBLE, [1, 0], [1, -1])),
        (unbounded, Claim(Status.UNBOUNDED, [1, 0], [0], [1, 3])),
    )


def test_a_certificate_stands_in_the_dual_field(workspace, write):
    farkas, ray = (write(*pair, "csv").read_text().split()[1:] for pair in certificates(workspace))
    assert farkas == [
        "column,C0,1,0,farkas",
        "column,C1,0,1,farkas",
        "row,R0,1,1,farkas",
        "row,R1,1,-1,farkas",
    ]
    assert ray == ["column,C0,1,1,ray", "column,C1,0,3,ray", "row,R0,1,-2,ray"]


@pytest.mark.parametrize("form", FORMATS)
def test_a_certificate_verifies_and_its_opposite_does_not(workspace, write, verify, form):
    for source, claim in certificates(workspace):
        verdict = verify(source, write(source, claim, form))
        assert verdict.holds and verdict.status == claim.status
        opposite = Claim(claim.status, claim.x, -claim.row_duals, -claim.ray)
        assert not verify(source, write(source, opposite, form)).holds


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("name", ["netlib/boeing1", "netlib/e226", "infeasible/klein1"])
def test_answers_from_highs_verify(models, workspace, write, verify, name, form):
    source = read_with_highs(models / f"{name}.mps.gz", workspace)
    claim = highs_claim(source)
    verdict = verify(source, write(source, claim, form))
    assert verdict.holds and verdict.status == claim.status
    assert claim.status != Status.OPTIMAL or verdict.objective == pytest.approx(claim.objective)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(("rows", "columns"), [(0, 0), (0, 2), (2, 0)])
def test_a_model_may_lack_rows_or_columns(workspace, write, verify, form, rows, columns):
    source = make_model(workspace, 1, np.zeros((rows, columns)))
    claim = Claim(Status.OPTIMAL, np.zeros(columns), np.zeros(rows))
    assert verify(source, write(source, claim, form)).holds


@pytest.mark.parametrize("form", FORMATS)
def test_any_name_survives_and_none_becomes_a_formula(workspace, write, verify, form):
    count = len(ODD_NAMES)
    source = make_model(workspace, 0, np.eye(count), row_names=ODD_NAMES, column_names=ODD_NAMES)
    x = np.random.default_rng(0).random(count)
    path = write(source, Claim(Status.OPTIMAL, x, np.zeros(count)), form)
    assert verify(source, path).holds
    if form == "csv":
        lines = list(csv.reader(io.StringIO(path.read_text(encoding="utf-8"))))[1 : count + 1]
        assert [line[1] for line in lines] == [f"'{name}" for name in ODD_NAMES[:6]] + ODD_NAMES[6:]
        assert [line[2] for line in lines] == [repr(value) for value in x.tolist()]


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMATS)
def test_a_solution_larger_than_the_budget_is_written_and_verified(tmp_path, workspace, form):
    count = 150_000
    matrix = sparse.csc_array((np.ones(count), np.arange(count) % 9, np.arange(count + 1)))
    x = np.random.default_rng(0).random(count)
    with store_file(tmp_path / "model.h5", workspace) as writer:
        writer.copy(make_model(workspace, -x, matrix, upper=x))
    claim, path = Claim(Status.OPTIMAL, x, np.zeros(9)), tmp_path / f"answer.{form}"
    with Workspace("3M") as small:
        source = open_store(tmp_path / "model.h5", small)
        tracemalloc.start()
        write_solution(path, source, claim, small, Progress())
        assert small.budget.peak <= source.pass_bytes() + solution_bytes(source)
        before = small.io["model"].bytes_read
        verdict = verify_solution(source, path, small, Progress())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert small.io["model"].bytes_read - before < (tmp_path / "model.h5").stat().st_size
    assert verdict.holds and verdict.objective == pytest.approx(-x @ x)
    assert peak < small.budget.limit < path.stat().st_size


def test_too_small_a_budget_is_refused_before_reading(plant, write):
    with pytest.raises(BudgetError, match="verifying"):
        verify_solution(plant, write(plant, OPTIMUM, "csv"), Workspace("16k"), Progress())


@pytest.mark.parametrize("form", FORMATS)
def test_a_failed_write_leaves_no_file(plant, write, tmp_path, form):
    class Interrupted(Claim):
        def columns(self, block):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write(plant, Interrupted(Status.OPTIMAL, [2, 6], [0, 0, 0]), form)
    assert not any(tmp_path.iterdir())


def in_order(text, *order):
    return "".join(text.splitlines(keepends=True)[k] for k in order)


def quoted(text):
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(csv.reader(io.StringIO(text)))
    return out.getvalue()


@pytest.mark.parametrize(
    "given",
    [
        in_order(CSV, 0, 5, 3, 4, 1, 2),
        in_order(CSV, 0, 1, 4, 2, 5, 3),
        in_order(SOL, 0, 2, 1, 6, 9, 7, 8, 3, 4, 5),
        "\ufeff" + CSV.replace("\n", "\r\n"),
        CSV.replace(",", "\t").encode("utf-16"),
        "sep=;\n" + CSV.replace(",", ";").replace("1.5", "1,5"),
        "\n" + CSV.replace("\n", ",,\n,,,,,,\n\n"),
        CSV.replace(",", " , ").replace("column", "Column").replace("kind", "KIND").rstrip(),
        CSV.replace('"', ""),
        quoted(CSV),
        SOL.replace("# rows", "#\xa0rows").replace("# columns", "#\xa0columns"),
        gzip.compress(CSV.encode(), mtime=0),
        SOL.replace(" 0 ", "\t0   ").replace("\n", " \r\n\n# note\n"),
    ],
    ids=lambda given: "",
)
def test_text_verifies_as_other_programs_save_it(plant, verify, given):
    verdict = verify(plant, given)
    assert verdict.holds and verdict.objective == 43


@pytest.mark.parametrize(
    ("text", "old", "new", "reason"),
    [
        (CSV, "doors,2,", "doors,3,", "row 'three' is outside its bounds"),
        (CSV, "doors,2,", "doors,inf,", "column 'doors' has a value that is not finite"),
        (CSV, "doors,2,0", "doors,2,-1", "column 'doors' has a reduced cost of 0, but"),
        (CSV, "one,2,", "one,2.001,", "row 'one' has a value of 2, but"),
        (CSV, "1.5", "1", "column 'big windows' could improve"),
        (SOL, "43", "44", "the objective is 43, but"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_changed_figure_does_not_hold(plant, verify, text, old, new, reason):
    verdict = verify(plant, text.replace(old, new))
    assert not verdict.holds and verdict.reason.startswith(reason)


def test_a_misstated_rate_along_a_ray_does_not_hold(workspace, write, verify):
    source, claim = certificates(workspace)[1]
    assert not verify(source, write(source, claim, "csv").read_text().replace("-2", "0")).holds


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("", ":1: the file is empty"),
        ("NAME plan\n", ":1: 'NAME plan' does not start a solution"),
        (in_order(CSV, 0, 2, 1, 3, 4, 5), ":2: column 'big windows' stands where .* 'doors'"),
        (in_order(CSV, 0, 1, 3, 4, 5), ":5: .* no line for column 'big windows'"),
        (in_order(CSV, 0, 1, 2, 3, 5), ":5: .* no line for row 'two'"),
        (in_order(CSV, 0, 1, 2, 3, 4, 5, 4), ":7: row 'two' comes twice"),
        (CSV + "column,more,0,0,lower\n", ":7: column 'more' comes after"),
        (CSV.replace("two", "Two"), ":5: the model has no row 'Two'"),
        (CSV.replace("1.5", "1,5"), ":5: the line has 6 fields"),
        (CSV.replace("1.5", "nan"), ":5: 'nan' is not a number"),
        (CSV.replace("row,one", "line,one"), ":4: 'line' is not a kind"),
        (CSV.replace("1,upper", "1,farkas"), ":6: the status 'farkas' does not go with"),
        (CSV.replace('s"', "s"), ":3: a quote is not closed"),
        (CSV.replace('s"', 's"x'), ":3: text follows a closing quote"),
        (CSV + "x" * 100_000, ":7: the line is longer than the limit"),
        (SOL.replace("solution 1", "solution 2"), ":1: .* upgrade disklp"),
        (SOL.replace("optimal", "fine"), ":2: 'fine' is not a status"),
        (SOL.replace("optimal", "infeasible"), ":5: the status 'basic' does not go with"),
        (SOL.replace("43", "4 3"), ":3: '4 3' is not a number"),
        (in_order(SOL, 0, 1, 4), ":3: the line is in no section"),
        (in_order(SOL, 0, 3), "no '# status' line"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_malformed_file_is_refused_with_its_line(plant, verify, given, message):
    with pytest.raises(InputError, match=f"given.*{message}"):
        verify(plant, given)


@pytest.mark.parametrize("form", FORMATS)
def test_a_file_cut_off_anywhere_is_refused(plant, write, verify, form):
    data = write(plant, OPTIMUM, form).read_bytes()
    for size in range(0, len(data) - 1, 97 if form == "h5" else 1):
        with pytest.raises(InputError):
            verify(plant, data[:size])


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMATS)
def test_a_changed_byte_never_gives_another_optimum(plant, write, verify, form):
    data, rng = write(plant, OPTIMUM, form).read_bytes(), random.Random(0)
    for _ in range(200):
        changed = bytearray(data)
        changed[rng.randrange(len(data))] = rng.choice(b"\0\t\n \"#',-.19;e\xff")
        try:
            verdict = verify(plant, bytes(changed))
        except InputError:
            continue
        assert not verdict.holds or verdict.objective == pytest.approx(43, rel=1e-5)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("columns", [["doors", "big window"], ["doors", "big windows2"], ["doors"]])
def test_a_solution_of_another_model_is_refused(plant, workspace, write, verify, form, columns):
    names = {"row_names": ["one", "two", "three"], "column_names": columns}
    other = make_model(workspace, 0, np.ones((3, len(columns))), **names)
    with pytest.raises(InputError, match="solution of this model"):
        verify(other, write(plant, OPTIMUM, form))


def test_what_is_no_solution_file_is_refused(plant, verify, workspace, tmp_path):
    with store_file(tmp_path / "model.h5", workspace) as writer:
        writer.copy(plant)
    os.mkfifo(tmp_path / "pipe")
    causes = {"model.h5": "not a disklp solution", "pipe": "stream", "none": "check the path"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            verify(plant, tmp_path / name)


def test_text_from_a_damaged_hdf5_file_is_quoted_in_one_short_line(plant, verify, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs.update(format=np.bytes_("disklp solution"), version=1)
        file.attrs["status"] = np.bytes_("x" * 5000)
    with pytest.raises(InputError, match=r"a.h5 is damaged \(.{200}\): "):
        verify(plant, tmp_path / "a.h5")
