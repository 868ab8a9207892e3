"""Labels of any spelling, labels used twice, and the LP files that Gurobi writes."""

import gzip
import json
import re

import pytest

import disklp
from disklp.cli.main import main
from disklp.common.options import Options
from disklp.io.checkpoint.kept_store import text_fingerprint
from ooc.errors import InputError, OptionError
from ooc.fingerprint import fingerprint
from ooc.lp.source import Objective
from tests.disklp.mps_models import INF, Log, read

HEADER = """\
\\ Model stock
\\ LP format - for model browsing. Use MPS format to capture full model detail.
"""
# Its optimum is 2 * 4 + 3 * 6 = 26.
MONTHS = """\
Minimize
  2 buy-01 + 3 buy-02
Subject To
 need: buy-01 + buy-02 >= 10
 cap: buy-01 <= 4
Bounds
End
"""
EVERY_PLACE = """\
Maximize
  NAME + 2 y
   + 7 Constant
Subject To
 first: NAME - y <= -4
 second: y - 3 NAME
   >= 1e+00
 alone: NAME = 2
 empty: <= 3
Lazy Constraints 2
 lazy: - NAME + y <= 1e+100
Bounds
\\ Note: variable lower bounds are 0 unless specified otherwise
 NAME free
 NAME <= 9
 -infinity <= NAME <= 8
 NAME >= -2
 Constant = 1
Binaries
 y
Generals
 NAME y
End
"""


@pytest.fixture
def parse(tmp_path):
    def parse(text, **options):
        (tmp_path / "m.lp").write_text(text, encoding="utf-8")
        return read(tmp_path / "m.lp", **options)

    return parse


def names(lines):
    return [line[0] for line in lines]


@pytest.mark.parametrize("header", ["", HEADER], ids=["cplex", "gurobi"])
@pytest.mark.parametrize("colon", [": ", " : ", ":\n"])
@pytest.mark.parametrize(
    "label",
    "CO2-cap a*b a<b a>=b 2031_cap 2031-01 1.2.3 1e5x -r +r *r <r [1] a^2 t08:00 c[a:b]-1 end-use "
    "st-1 semi-continuous-x inf-1 a->b 4,5".split()
    + ["9" + "-" * 4095],
    ids=lambda label: label[:20],
)
def test_a_label_is_the_text_before_its_colon(parse, header, colon, label):
    if ":" in label and colon == " : ":
        colon = ": "
    text = f"min\n {label}{colon}x\nst\n r: x >= 1\n {label}{colon}x - y <= 4\nend"
    model = parse(header + text)
    assert model.objective.name == label
    assert model.rows == [("r", 1, INF), (label, -INF, 4)] and not model.log.warnings
    assert [column[4] for column in model.columns] == [{"r": 1, label: 1}, {label: -1}]


def test_a_label_needs_no_blank_after_it_and_takes_no_colon_from_a_name(parse):
    model = parse("min 2x[a:b]-y subject to:a:y>=0 CO2-cap:2x[a:b]-y>=1\\c:\n 3y-x[a:b]>=-2 end")
    assert model.rows == [("a", 0, INF), ("CO2-cap", 1, INF), ("R2", -2, INF)]
    assert model.columns[0] == ("x[a:b]", 2, 0, INF, {"CO2-cap": 2, "R2": -1})


def test_a_label_used_again_makes_a_row_of_another_name(parse):
    model = parse("min x\nst\n c: x >= 1\n d: x >= 2\n c: x >= 3\n x >= 4\n c: 2 x >= 5\nend")
    assert [row[:2] for row in model.rows] == [
        ("c", 1),
        ("d", 2),
        ("c#2", 3),
        ("R3", 4),
        ("c#4", 5),
    ]
    assert model.columns[0][4]["c#4"] == 2
    (warning,) = model.log.warnings
    assert re.search(r"m.lp:5: .* renamed.*2 rows, first 'c'", warning)


@pytest.mark.parametrize(
    "labels",
    [
        ["obj", "c", "c", "c#1", "c##1", "c#1"],
        ["c#1", "c", "c"],
        ["obj", "c#", "c#", "c##1"],
        ["obj", "é" * 2048, "é" * 2048, "é" * 2048],
    ],
    ids=["a row", "the objective", "a mark at the end", "the longest"],
)
def test_a_new_name_is_nobody_elses_and_within_the_limit(parse, labels):
    model = parse(f"min {labels[0]}: x st " + " ".join(f"{row}: x >= 1" for row in labels[1:]))
    found = [model.objective.name, *names(model.rows)]
    assert len(set(found)) == len(labels) and all(len(name.encode()) <= 4096 for name in found)
    assert all(found[labels.index(label)] == label for label in labels)


@pytest.mark.parametrize(
    "name",
    "buy_2031-01 x[a-b,2] a+b p*q u<v w=1 2031-01 3x 1,2 (1,2) [k] -neg +p a^2 c; a\\b ,c /* <a "
    "t08:00 t[08:00] é–x e1 1d2 1.2.3 7 0.5 1e3 inf nan end st bin gen bounds free max".split()
    + ["n-" * 2048],
    ids=lambda name: name[:20],
)
def test_only_blanks_end_a_name_that_gurobi_wrote(parse, name):
    model = parse(HEADER + EVERY_PLACE.replace("NAME", name))
    assert (model.name, model.objective) == ("stock", Objective("obj", True, 0))
    assert model.rows == [
        ("first", -INF, -4),
        ("second", 1, INF),
        ("alone", 2, 2),
        ("empty", -INF, 3),
        ("lazy", -INF, INF),
    ]
    assert sorted(model.columns) == sorted(
        [
            (name, 1, -2, 8, {"first": 1, "second": -3, "alone": 1, "lazy": -1}),
            ("y", 2, 0, 1, {"first": -1, "second": 1, "lazy": 1}),
            ("Constant", 7, 1, 1, {}),
        ]
    )
    (warning,) = model.log.warnings
    assert "INTEGRALITY" in warning


def test_columns_that_are_all_numbers_are_read_in_their_order(parse):
    text = "Minimize\n - 0 + 1 + 5 2\nSubject To\n 0: 0 + 2 1 - 2 >= 3\n 1: 2 <= 4\n"
    model = parse(HEADER + text + "Bounds\n 0 <= 6\nEnd")
    assert model.columns == [
        ("0", -1, 0, 6, {"0": 1}),
        ("1", 1, 0, INF, {"0": 2}),
        ("2", 5, 0, INF, {"0": -1, "1": 1}),
    ]
    assert model.objective.offset == 0 and not model.log.warnings


@pytest.mark.parametrize(
    ("objective", "row", "line", "cause"),
    [
        ("x", "x + 3 <= 5", 6, "'3' is a bare number, which may be a variable's name"),
        ("x", "3 <= 5", 6, "'3' is a bare number"),
        ("1 + 2", "1 + 2 >= 1", 4, "'1' is a bare number"),
        ("4 + 2 1", "2 1 >= 1", 4, "'4' is a bare number"),
        ("x", "x + 2 -1 >= 1", 6, "'-1' is a bare number"),
        ("-x + y", "x + y >= 1", 4, "'-x' may be one name"),
        ("cost:x", "x >= 1", 4, "'cost:x' may be one name"),
        ("x", "x>=1", 7, "--lp-dialect cplex"),
        ("x", "4,5 x >= 1", 6, "'4,5' is not a number"),
        ("x", "x >= 1,5", 6, "'1,5' is not a number"),
        ("x", "nan x >= 1", 6, "'nan' is not a number"),
        ("x", "4\xa0x >= 1", 6, "U+00A0"),
        ("x", "inf x >= 1", 6, "infinite"),
        ("x + inf", "x >= 1", 4, "constant is infinite"),
        ("x + [ x ^2 ] / 2", "x >= 1", 4, "quadratic"),
        ("x + [x^2]/2", "x >= 1", 4, "quadratic"),
        ("x", "[ x * y ] <= 1", 6, "quadratic"),
        ("x", "y = 1 -> x <= 1", 6, "indicator"),
        ("multi-objectives\n OBJ0: Priority=0\n x", "x >= 1", 4, "several objectives"),
        ("x", "x >= 1\nGenerals\n x\nScenario 0\nBounds\n x <= 3", 9, "several scenarios"),
        ("x", "x >= 1\nSemi-continuous\n x", 7, "semi-continuous"),
        ("x", "x >= 1\nSOS\n s0:  S1 :: x:1 y:2", 7, "SOS"),
        ("__pwl(x)", "x >= 1\nPWLObj\n x: (0, 0) (1, 1)", 7, "piecewise"),
    ],
)
def test_what_gurobis_dialect_leaves_open_is_refused_as_such(parse, objective, row, line, cause):
    with pytest.raises(InputError, match=rf"m.lp:{line}: .*{re.escape(cause)}"):
        parse(f"{HEADER}Minimize\n {objective}\nSubject To\n c: {row}\nEnd")


def test_what_is_typed_into_a_gurobi_file_keeps_its_meaning(parse):
    model = parse(HEADER + "min -2 x -3 y + 5 \\ note\nst\n c: -1 <= x - y <= 4\n 9 >= y\nend")
    assert model.rows == [("c", -1, 4), ("R1", -INF, 9)] and model.objective.offset == 5
    assert [column[:2] for column in model.columns] == [("x", -2), ("y", -3)]
    (warning,) = model.log.warnings
    assert "m.lp:3: a bare number in the objective is read as a constant" in warning


@pytest.mark.parametrize(
    ("row", "warning"),
    [("x+y", "looks like terms"), ("3x", "looks like terms"), ("x + 2 x", "comes twice")],
)
def test_a_name_that_may_not_be_one_column_gets_a_warning(parse, row, warning):
    (message,) = parse(f"{HEADER}min x + y + z[a+b] + w-1\nst\n c: {row} >= 1\nend").log.warnings
    assert "m.lp:5: " in message and warning in message


@pytest.mark.parametrize(
    ("header", "dialect", "columns"),
    [
        (HEADER, "auto", ["buy-01", "buy-02"]),
        ("\n" + HEADER.splitlines()[1] + "\n", "auto", ["buy-01", "buy-02"]),
        (HEADER.replace(" ", "\xa0").replace("-", "\u2013"), "auto", ["buy-01", "buy-02"]),
        ("", "gurobi", ["buy-01", "buy-02"]),
        (HEADER, "cplex", ["buy"]),
        ("", "cplex", ["buy"]),
    ],
)
def test_the_option_overrides_the_header(parse, header, dialect, columns):
    model = parse(header + MONTHS, lp_dialect=dialect)
    assert names(model.columns) == columns and not model.log.warnings


def test_a_hyphen_among_spaced_operators_is_a_minus_with_a_warning(parse):
    model = parse(MONTHS)
    assert names(model.columns) == ["buy"] and model.objective.offset == -3
    (warning,) = model.log.warnings
    assert re.search(r"m.lp:2: .*--lp-dialect gurobi.*5 places, first 'buy-01'", warning)
    with pytest.raises(InputError, match="m.lp:7: .*--lp-dialect gurobi"):
        parse(MONTHS.replace("Bounds", "Bounds\n buy-01 <= 3"))


@pytest.mark.parametrize(
    "row", ["a-b>=1", "a+c-b >= 1", "a - b >= -1", "a -b + 1e-3 c >=-1", "x[a-b] + y(c-d) >= 1"]
)
def test_other_minus_signs_get_no_warning(parse, row):
    assert not parse(f"min a st peak-load: {row} end").log.warnings


def test_every_command_takes_the_dialect(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.lp").write_text(MONTHS)
    assert disklp.solve("m.lp", lp_dialect="gurobi", solution="x.csv").objective == 26
    assert main("verify m.lp x.csv --lp-dialect gurobi".split()) == 0
    for copy in ("m.h5", "m.mps", "copy.lp"):
        assert main(f"convert m.lp {copy} --lp-dialect gurobi".split()) == 0
        assert disklp.solve(copy).objective == 26
    capsys.readouterr()
    assert main("inspect m.lp --json --lp-dialect gurobi".split()) == 0
    assert json.loads(capsys.readouterr().out)["columns"] == 2
    with pytest.raises(OptionError, match="lp_dialect='xpress' is not one of"):
        disklp.solve("m.lp", lp_dialect="xpress")


def test_a_checkpoint_does_not_give_its_store_to_the_other_dialect(tmp_path):
    path, saved = tmp_path / "m.lp", tmp_path / "run"
    path.write_text(MONTHS + "\\ a large text is kept as a store\n" * 10_000)
    options = {"checkpoint": saved, "presolve": False}
    assert disklp.solve(path, lp_dialect="gurobi", iteration_limit=0, **options).status != "optimal"
    with pytest.raises(InputError, match="checkpoint of another model"):
        disklp.solve(path, lp_dialect="cplex", **options)
    result = disklp.solve(path, lp_dialect="gurobi", **options)
    assert result.stats["resumed"] and result.objective == 26


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("header", ["", HEADER], ids=["cplex", "gurobi"])
def test_a_text_keeps_its_first_fingerprint_unless_it_is_now_read_otherwise(
    tmp_path, workspace, header, pack
):
    (tmp_path / "m").write_bytes(data := pack((header + MONTHS).encode()))
    first = f"{fingerprint(data, fingerprint(b'auto auto', 0)):016x}"
    assert (text_fingerprint(tmp_path / "m", Options(), workspace, Log()) == first) == (not header)
