import bz2
import gzip
import lzma
import random
import re

import pytest

from ooc.errors import InputError
from ooc.lp.source import Objective
from tests.disklp.mps_models import INF, read

BASE = """\
\\Problem name: small one
Minimize
 cost: x
Subject To
 cap: 2 x + 4 y <= 10
 need: 3 x >= 1
Bounds
 y <= 8
End
"""
ROWS = [("cap", -INF, 10), ("need", 1, INF)]
COLUMNS = [("x", 1, 0, INF, {"cap": 2, "need": 3}), ("y", 0, 0, 8, {"cap": 4})]


@pytest.fixture
def parse(tmp_path):
    def parse(text=BASE, old="", new="", name="m.lp", **options):
        assert not old or old in text
        text = text.replace(old, new, 1) if old else text
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read(tmp_path / name, **options)

    return parse


def test_a_small_file_is_read_without_a_message_or_a_work_file(parse):
    model = parse(core="512k")
    assert (model.rows, model.columns) == (ROWS, COLUMNS)
    assert (model.name, model.objective) == ("small one", Objective("cost"))
    assert not (model.log.warnings or model.log.notices or model.spilled)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(("Minimize", word) for word in ("min", "MINIMUM", "Minimise")),
        *(("Subject To", word) for word in ("st", "S.T.", "such\nthat", "subject  to:")),
        *(("<= 10", side) for side in ("< 10", "=<10", "<= +1e1", "<=\n- - 10.")),
        *((">= 1", side) for side in ("> 1", "=> 1", "- 2 >= -1", "+ 1 + 1 >= 3")),
        ("2 x + 4 y", "2x+4y"),
        ("2 x + 4 y", "x + 5 y + x + -1y"),
        ("2 x + 4 y", "20e-1x \\ a comment <= 3\n\t+ .4E1 y"),
        ("2 x + 4 y <= 10", "10 >= 2 x + 4 y"),
        ("2 x + 4 y <= 10", "-inf <= 2 x + 4 y <= 10"),
        ("2 x + 4 y <= 10", "-1e20 <= 2 x + 4 y + 1 <= 11"),
        (" need:", "Lazy Constraints need :"),
        ("cost: x", "cost: 3 x - 2 x + 0 y"),
        ("y <= 8", "8 >= y"),
        ("y <= 8", "y free y = 3 0 <= y <= 8 x <= + Infinity"),
        ("End", "General Binaries Semi-Continuous SOS END \\ done\n\x1a"),
    ],
)
def test_other_spellings_give_the_same_model(parse, old, new):
    model = parse(BASE, old, new)
    assert model == parse() and not model.log.warnings


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").strip().encode("latin-1"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: bz2.compress(text.encode()),
        lambda text: lzma.compress(text.encode(), preset=0),
    ],
)
@pytest.mark.parametrize("name", ["m", "m.mps"])
def test_content_tells_the_format_the_archive_and_the_encoding(parse, save, name):
    model = parse(save(BASE.replace("y", "é")), name=name)
    assert model.columns == [COLUMNS[0], ("é", *COLUMNS[1][1:])]


def test_an_mps_file_named_lp_is_read_as_mps(parse):
    assert parse("ROWS\n G max\nCOLUMNS\n x max 2\nENDATA").columns == [
        ("x", 0, 0, INF, {"max": 2})
    ]


def test_blank_lines_before_the_first_word_are_counted(parse):
    with pytest.raises(InputError, match="m:200005: "):
        parse(" \n" * 200_000 + BASE, "4 y", "4,5 y", name="m")


def test_an_archive_that_is_cut_off_after_end_is_refused(parse):
    with pytest.raises(InputError, match="cut off"):
        parse(gzip.compress((BASE + "more text " * 50_000).encode())[:-4])


def test_line_breaks_and_comments_may_fall_anywhere(parse):
    text = "max o : 2 x + 3 subject to r : - 2 <= 4 x - y + 1 <= 5 x + y = 2 bounds y free end"
    expected = parse(text)
    assert expected.rows == [("r", -3, 4), ("R1", 2, 2)]
    assert expected.objective == Objective("o", True, 3)
    rng = random.Random(1)
    gaps = [" ", "\n", "\t\n\n", "\\" + "c" * 7000 + "\n", " " * 7000]
    for _ in range(30):
        broken = "".join(word + rng.choice(gaps) for word in text.split())
        assert parse(broken, core="400k") == expected


@pytest.mark.parametrize(
    ("row", "lower", "upper"),
    [
        ("2 <= x + y <= 5", 2, 5),
        ("5 >= x - 1 >= 2", 3, 6),
        ("5 <= x <= 2", 5, 2),
        ("3 == x", 3, 3),
        ("x + 1e19 >= -1e20", -INF, INF),
        (">= -1", -1, INF),
        ("0 <= 4", -INF, 4),
        ("1 >= -inf", -INF, INF),
    ],
)
def test_the_sides_of_a_row(parse, row, lower, upper):
    assert parse(BASE, "2 x + 4 y <= 10", row).rows[0] == ("cap", lower, upper)


@pytest.mark.parametrize(
    ("statements", "lower", "upper", "warning"),
    [
        ("y Free", -INF, INF, None),
        ("y = -3", -3, -3, None),
        ("-INF <= y", -INF, INF, None),
        ("y <= -1 y >= -1e30", -INF, -1, None),
        ("y <= 1 y <= 2 3 <= y", 3, 2, None),
        ("y <= -1", 0, -1, "m.lp:8: a negative upper bound .* INFEASIBLE.*'y'"),
        ("General y", 0, INF, "m.lp:8: INTEGRALITY IS IGNORED"),
        ("y free\nBinary y", 0, 1, "m.lp:9: INTEGRALITY"),
        ("Binary y Bounds 0.5 <= y <= 7", 0.5, 1, "INTEGRALITY"),
    ],
)
def test_the_bounds_of_a_column(parse, statements, lower, upper, warning):
    model = parse(BASE, "y <= 8", statements)
    assert model.columns[1][2:4] == (lower, upper)
    assert len(model.log.warnings) == bool(warning)
    assert not warning or re.search(warning, model.log.warnings[0])


@pytest.mark.parametrize(
    "name",
    "x[1,2] x(a_b) f[a-b,c:d](e+1) inflow nano e1 X end st gen bin free max subject user".split()
    + ["n" * 4096],
    ids=lambda name: name[:20],
)
def test_odd_names_are_names(parse, name):
    text = "min\n N: N\nSubject To\n N: N + y >= 1\n N + 2 N <= 9\nBounds\n N free\n N <= 4\nEnd"
    model = parse(text.replace("N", name))
    assert model.objective.name == name and [row[0] for row in model.rows] == [name, "R1"]
    assert model.columns[0] == (name, 1, -INF, 4, {name: 1, "R1": 3}) and not model.log.warnings


@pytest.mark.parametrize(
    ("objective", "cost", "offset"),
    [("", 0, 0), ("obj:", 0, 0), ("7", 0, 7), ("1 - gen + 2", -1, 3), ("2 gen - 1", 2, -1)],
)
def test_the_objective_may_be_empty_or_have_constants(parse, objective, cost, offset):
    model = parse(f"Maximize {objective}\nst\n - gen >= -1\nEnd", sense="min")
    assert model.objective == Objective("obj", False, offset)
    assert model.columns == [("gen", cost, 0, INF, {"R0": -1})]


def test_columns_come_in_order_of_first_appearance(parse):
    model = parse("min 0 d + b st c + a - c + b >= 1 bounds z <= 1 a <= 1 general q, end")
    assert [column[0] for column in model.columns] == ["d", "b", "c", "a", "z", "q,"]
    assert model.columns[2][4] == {} and "only in General" in model.log.warnings[1]


def test_an_unnamed_row_never_takes_the_name_of_another(parse):
    model = parse("st x >= 1 R0: x >= 2 R_3: x >= 3 x >= 4 end")
    assert [row[0] for row in model.rows] == ["R__0", "R0", "R_3", "R__3"]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("End", "", "m.lp:8: there is no End; the file may be cut off"),
        ("End", "End\nnotes; [1]", "m.lp:10: text after End"),
        ("10\n need:", "10 x\n +", "m.lp:5: what follows a right-hand side"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(parse, old, new, warning):
    (message,) = parse(BASE, old, new).log.warnings
    assert warning in message


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("4 y", "4,5 y", 5, "'4,5' is not a number"),
        ("4 y", "1.2.3 y", 5, "not a number"),
        ("4 y", "1.5D-02 y", 5, "not a number"),
        ("10", "1_000", 5, "'1_000' is not a number"),
        ("10", "NaN", 5, "not a number"),
        ("4 y", "nan y", 5, "not a number"),
        ("4 y", "inf y", 5, "coefficient of 'y' is infinite"),
        ("4 y", "1e308 y\n + 1e308 y", 6, "coefficient of 'y' is infinite"),
        ("4 y", "1e999", 5, "constant is infinite"),
        ("cost: x", "cost: inf", 3, "constant is infinite"),
        ("+ 4 y", "4 y", 5, "a sign or a comparison"),
        ("+ 4 y", "+", 5, "a term"),
        ("+ 4 y", "\u2212y", 5, "U+2212"),
        ("4 y", "4\xa0y", 5, "U+00A0"),
        ("4 y", "4 (x + y)", 5, "parenthesis"),
        ("4 y", "4 \0y", 5, "a sign or a comparison"),
        ("4 y", "4 " + "y" * 4097, 5, "4,096 bytes"),
        ("4 y", "4 " + "y" * 300_000, 5, "4,096 bytes"),
        ("<= 10", "<= y", 5, "variables on the left"),
        ("<= 10", "<> 10", 5, "a sign or a comparison"),
        ("<= 10", "", 6, "'need' stands where"),
        ("<= 10", "<= 10 <= 11", 5, "a term"),
        ("3 x >= 1", "1 <= x >= 2", 6, "no range"),
        ("Subject To", "", 5, "Subject To"),
        ("Minimize", "Minimze", 2, "Minimize or Maximize"),
        ("Bounds", "Maximize", 7, "objective"),
        ("y <= 8", "2 y <= 8", 8, "a bound"),
        ("y <= 8", "y <= x", 8, "a bound"),
        ("End", "General 3", 9, "a name"),
        ("End", "gen <= 1\nBinary\n gen\n y", 11, "keyword or a variable"),
        ("cost: x", "cost: x + [ x^2 ] / 2", 3, "quadratic"),
        ("4 y", "y^2", 5, "quadratic"),
        ("4 y", "x * y", 5, "quadratic"),
        ("3 x >= 1", "y = 1 -> x >= 1", 6, "indicator"),
        ("End", "SOS\n s1: S1:: x:1 y:2", 9, "SOS"),
        ("End", "Semi-Continuous\n y", 9, "semi-continuous"),
        ("End", "General Constraints\n g: x = MAX ( y )", 9, "general constraints"),
        (BASE, "max: 3x + 2y;\nc: x + y <= 4;", 1, "lp_solve"),
        (BASE, "/* a model */\nmin: x;", 1, "lp_solve"),
        ("<= 10", "<= 10;", 5, "lp_solve"),
        (BASE[BASE.index("<= 10") :], "", 5, "cut off"),
        (BASE, "", 1, "Minimize or Maximize"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_refusal_names_the_line_the_cause_and_a_remedy(parse, old, new, line, cause):
    with pytest.raises(InputError) as refusal:
        parse(BASE, old, new)
    message = str(refusal.value)
    assert f"m.lp:{line}: " in message and cause in message and "; " in message
    assert message.isprintable() and len(message) < 400


def test_a_file_cut_off_anywhere_is_refused_or_gets_a_warning(parse):
    for length in range(len(BASE) - 1):
        try:
            assert "cut off" in parse(BASE[:length]).log.warnings[-1]
        except InputError as refusal:
            assert re.search(r"m\.lp:\d+: ", str(refusal))
