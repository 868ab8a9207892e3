import pytest

from disklp.io import sizing
from ooc.errors import InputError, OptionError
from ooc.lp.source import Objective
from tests.disklp.mps_models import INF, read

BASE = """\
NAME small one
ROWS
 N cost
 L cap
 G need
COLUMNS
 x cost 1 cap 2
 x need 3
 y cap 4
RHS
 b cap 10 need 1
BOUNDS
 UP bnd y 8
ENDATA
"""
ROWS = [("cap", -INF, 10), ("need", 1, INF)]
COLUMNS = [("x", 1, 0, INF, {"cap": 2, "need": 3}), ("y", 0, 0, 8, {"cap": 4})]

FIXED = """\
NAME          SPACES
ROWS
 N  COST
 L  CAP 1     $ a comment
 G  NEED
COLUMNS
    X 1       COST                1.   CAP 1               2.           00000010
              NEED                3.   $ the name above, again
    Y         CAP 1               4.
RHS
              CAP 1              10.   NEED                1.
BOUNDS
 UP BND 1     X 1                 7.
 UP           Y                   8.
ENDATA
"""


@pytest.fixture(params=["in core", "filed"])
def parse(request, tmp_path, monkeypatch):
    """Every case is read both ways. Filing starts with the second row."""
    if request.param == "filed":
        monkeypatch.setattr(sizing, "row_room", lambda *_: 3 * sizing.ROW_BYTES // 2)

    def parse(text, old="", new="", encoding="utf-8", **options):
        assert old in text
        (tmp_path / "m.mps").write_bytes(text.replace(old, new).encode(encoding))
        return read(tmp_path / "m.mps", **options)

    return parse


@pytest.mark.parametrize("parse", ["in core"], indirect=True)
def test_a_small_file_is_read_in_silence_and_in_core(parse):
    model = parse(BASE, core="512k")
    assert (model.name, model.objective) == ("small one", Objective("cost"))
    assert (model.rows, model.columns) == (ROWS, COLUMNS)
    assert not (model.log.warnings or model.log.notices or model.spilled)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" ", "\t"),
        ("\n", "\r\n\r\n"),
        ("\n", "  \r"),
        ("\n ", "\n"),
        ("\n", "\n  "),
        ("\n", " $ note 1\n"),
        ("\n", " *note\n* 1 2\n"),
        ("ENDATA\n", "endata"),
        ("ENDATA\n", "ENDATA\n\x1a"),
        ("ROWS\n N", "Rows\n n"),
        (" UP bnd", " up"),
        (" b cap", " cap"),
        ("\n b cap", "\nRHS cap"),
        ("RHS", "RHS b"),
        (" G need", "LAZYCONS\n G need"),
        ("cap 4", "cap .4D+01 need 0"),
        ("cap 4", "cap 4" + " " * 1_000_000),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_other_spellings_give_the_same_model(parse, old, new):
    model = parse(BASE, old, new)
    assert (model.rows, model.columns, model.log.warnings) == (ROWS, COLUMNS, [])


@pytest.mark.parametrize("name", ["RHS", "BOUNDS", "ENDATA", "$a", "*b", "a$*", "7", "é" * 2048])
def test_odd_names_are_names(parse, name):
    text = BASE.replace("need", name).replace(" y ", f" {name} ").replace("UP bnd", "MI bnd")
    model = parse(text, f"{name} 8", name)
    assert model.rows[1] == (name, 1, INF)
    assert model.columns[1] == (name, 0, -INF, INF, {"cap": 4})


@pytest.mark.parametrize("mps_format", ["auto", "fixed"])
def test_fixed_format_has_spaces_in_names_and_blank_names(parse, mps_format):
    model = parse(FIXED, mps_format=mps_format)
    assert model.rows == [("CAP 1", -INF, 10), ("NEED", 1, INF)]
    assert model.columns == [
        ("X 1", 1, 0, 7, {"CAP 1": 2, "NEED": 3}),
        ("Y", 0, 0, 8, {"CAP 1": 4}),
    ]


@pytest.mark.parametrize(
    ("field", "encoding"), [("Ñ é ü ç ", "latin-1"), ("Ñ é ü ç ", "utf-8"), ("Ñ é ü", "utf-8")]
)
def test_fixed_columns_count_characters_or_bytes(parse, field, encoding):
    assert parse(FIXED, "X 1     ", field, encoding).columns[0][:4] == (field.strip(), 1, 0, 7)


def test_a_guessed_code_page_gets_a_notice(parse):
    model = parse(BASE, "cap", "café", "latin-1")
    assert model.rows[0][0] == "café" and "Windows-1252" in model.log.notices[0]


def test_a_free_file_may_start_out_on_the_columns_of_fixed_format(parse):
    text = "ROWS\n N  c\n L  r\nCOLUMNS\n    x         c         1\n    x r 2\n    y c 3\nENDATA"
    assert parse(text).columns == [("x", 1, 0, INF, {"r": 2}), ("y", 3, 0, INF, {})]


def test_a_line_with_two_meanings_needs_the_option(parse):
    text = "ROWS\n N  c\n L  r\nCOLUMNS\n    x c 5     r         2\nENDATA"
    with pytest.raises(InputError, match=r"m.mps:5: .* say which with --mps-format"):
        parse(text)
    assert parse(text, mps_format="free").columns == [("x", 5, 0, INF, {"r": 2})]
    assert parse(text, mps_format="fixed").columns == [("x c 5", 0, 0, INF, {"r": 2})]


def test_a_file_keeps_to_one_format(parse):
    with pytest.raises(InputError, match=r"m.mps:9: .*line 4 showed the format to be fixed"):
        parse(FIXED, "    Y         CAP 1               4.", " Y NEED 4")
    with pytest.raises(InputError, match="m.mps:4: "):
        parse(FIXED, mps_format="free")
    with pytest.raises(OptionError, match="auto, fixed, free"):
        parse(FIXED, mps_format="loose")


@pytest.mark.parametrize(
    ("head", "sense", "maximize", "notices"),
    [
        ("OBJSENSE MAX", "auto", True, 0),
        ("objsense\n    Maximize", "auto", True, 0),
        ("OBJSENSE\nMAX", "min", False, 0),
        ("OBJSENSE\n MIN", "max", True, 0),
        ("*SENSE:Maximize", "auto", True, 1),
        ("*SENSE:Maximize", "min", False, 0),
        ("*SENSE:Maximize\nOBJSENSE MIN", "auto", False, 0),
    ],
)
def test_the_option_outranks_objsense_which_outranks_a_comment(
    parse, head, sense, maximize, notices
):
    model = parse(f"{head}\n{BASE}", sense=sense)
    assert (model.objective.maximize, len(model.log.notices)) == (maximize, notices)


def test_the_objective_is_the_first_free_row_or_the_one_named(parse):
    text = BASE.replace(" G need", " N need")
    first, named = parse(text), parse(text, "ROWS", "OBJNAME\n need\nROWS")
    assert first.rows == named.rows == ROWS[:1]
    assert (first.objective, first.columns[0]) == (Objective("cost"), ("x", 1, 0, INF, {"cap": 2}))
    assert (named.objective, named.columns[0][1]) == (Objective("need", offset=-1), 3)


def test_a_file_may_have_no_objective_no_rhs_or_nothing(parse):
    model = parse("ROWS\n E r\nCOLUMNS\n x r 1\nENDATA")
    assert (model.rows, model.columns) == ([("r", 0, 0)], [("x", 0, 0, INF, {"r": 1})])
    assert parse("NAME\nENDATA").rows == []


@pytest.mark.parametrize(
    ("kind", "rhs", "width", "bounds"),
    [
        ("G", 5, -2, (5, 7)),
        ("L", 5, -2, (3, 5)),
        ("L", 5, 0, (5, 5)),
        ("E", 5, 2, (5, 7)),
        ("E", 5, -2, (3, 5)),
        ("E", 5, 1e30, (5, INF)),
        ("L", 1e20, 1e30, (-INF, INF)),
        ("G", "-inf", "inf", (-INF, INF)),
    ],
)
def test_a_range_widens_a_row_by_its_type_and_sign(parse, kind, rhs, width, bounds):
    text = f"ROWS\n {kind} r\nCOLUMNS\nRHS\n b r {rhs}\nRANGES\n r {width}\nENDATA"
    assert parse(text).rows == [("r", *bounds)]


@pytest.mark.parametrize(
    ("records", "bounds", "warning"),
    [
        ("UP b y -2", (-INF, -2), "negative upper"),
        ("UP b y -2;LO b y 0", (0, -2), None),
        ("UP b y 0", (0, 0), None),
        ("UP b y 3;MI b y", (-INF, 3), None),
        ("MI y 0", (-INF, INF), None),
        ("LO y 1;PL y 9", (1, INF), None),
        ("FR b y 0", (-INF, INF), None),
        ("FR y $ note", (-INF, INF), None),
        ("FX b y 2.5", (2.5, 2.5), None),
        ("LO b y -1e20;UP b y 1e20", (-INF, INF), None),
        ("UP b y 3;UP b y 4", (0, 4), "m.mps:14: a bound is given twice"),
        ("UP b y 3;UP c y 4;UP c x 4", (0, 3), "first set of a section is used (2 records"),
        ("UP b z 3", (0, 3), "first seen in BOUNDS is created (1 column, 'z')"),
        ("BV b y", (0, 1), "relaxation"),
        ("LI b y 2", (2, INF), "relaxation"),
        ("UI b y 5", (0, 5), "relaxation"),
    ],
)
def test_bound_records(parse, records, bounds, warning):
    model = parse(BASE, "UP bnd y 8", records.replace(";", "\n "))
    assert model.columns[-1][2:4] == bounds
    assert [warning in message for message in model.log.warnings] == [True] * bool(warning)


def test_a_marked_column_without_bounds_is_binary(parse):
    text = BASE.replace("COLUMNS", "COLUMNS\n m 'MARKER' 'INTORG'")
    model = parse(text, "RHS", " m 'MARKER' 'INTEND'\n z cap 1\nRHS")
    assert [column[2:4] for column in model.columns] == [(0, 1), (0, 8), (0, INF)]
    assert "relaxation is solved (2 columns, first 'x')" in model.log.warnings[0]


def test_only_the_first_right_hand_side_is_used(parse):
    model = parse(BASE, "BOUNDS", " other cap 99\nBOUNDS")
    assert model.rows == ROWS
    assert "m.mps:12: only the first set" in model.log.warnings[0]


def test_a_scattered_column_is_one_variable(parse):
    model = parse(BASE, " x need 3\n y cap 4", " y cap 4\n x need 3")
    assert model.columns == COLUMNS
    assert "m.mps:9: entries that are not contiguous" in model.log.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("x need 3", "x nee\x1bd 3", 8, r"row 'nee\x1bd' is not declared"),
        ("x need 3", "x Need 3", 8, "not declared"),
        ("x need 3", "x cap 3", 8, "column 'x' has a second entry in row 'cap'"),
        ("y cap 4", "y cap 4\n x cost 1", 10, "second entry in row 'cost'"),
        ("need 3", "need 3,5", 8, "'3,5' is not a number"),
        ("need 3", "need NaN", 8, "not a number"),
        ("need 3", "need 1e999", 8, "infinite"),
        ("need 3", "need", 8, "not a record of COLUMNS"),
        ("need 3", "need 3 cost", 8, "not a record of COLUMNS"),
        (" G need", " G cap", 5, "declared twice"),
        (" G need", " X need", 5, "no type of row"),
        (" G need", " G " + "n" * 4097, 5, "4,096"),
        (" G need", " G need" + " " * 2**20, 5, "1 MiB"),
        ("need 1", "cap 1", 11, "second right-hand side"),
        ("need 1", "cost inf", 11, "infinite"),
        ("UP bnd", "XX bnd", 13, "no type of bound"),
        ("UP bnd", "SC bnd", 13, "semi-continuous"),
        ("y 8", "y nan", 13, "not a number"),
        ("ENDATA", "QUADOBJ\n x x 1\nENDATA", 14, "quadratic"),
        ("ENDATA", "ENDATA\nNAME q\nQMATRIX", 16, "quadratic"),
        ("ENDATA", "CSECTION k 0.0 QUAD", 14, "conic"),
        ("ENDATA", "SOS", 14, "SOS"),
        ("ENDATA", "INDICATORS", 14, "indicator"),
        (" y cap", " S1 s 'MARKER' 'SOSORG'\n y cap", 9, "SOS"),
        ("BOUNDS", "BOUND", 12, "'BOUND' is not a section"),
        ("BOUNDS", "RHS", 12, "second RHS"),
        ("BOUNDS", "LAZYCONS", 12, "comes after COLUMNS"),
        ("ROWS", "OBJSENSE UP\nROWS", 2, "not a sense"),
        ("ROWS", "OBJNAME cap\nROWS", 2, "no row of type N"),
        (BASE, "", 1, "no MPS sections"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_refusal_names_the_line_the_cause_and_a_remedy(parse, old, new, line, cause):
    with pytest.raises(InputError) as refusal:
        parse(BASE, old, new)
    message = str(refusal.value)
    assert f"m.mps:{line}: " in message and cause in message and "; " in message
    assert message.isprintable() and len(message) < 400


@pytest.mark.slow
def test_a_file_cut_off_anywhere_is_refused(parse):
    for length in range(len(BASE) - 1):
        with pytest.raises(InputError):
            parse(BASE[:length])
