"""What the fuzzer has found, each with its right reading."""

import pytest

from ooc.errors import InputError
from ooc.lp.source import LONGEST_NAME
from tests.disklp.mps_models import read

ROWS = "ROWS\n G  a b\n L  café\n E  *X\nCOLUMNS\n"


def test_a_label_of_the_greatest_length_may_leave_a_bracket_open(tmp_path):
    name = "r".ljust(LONGEST_NAME, "(")
    (tmp_path / "m").write_text(f"min x\nst\n {name}: x >= 1\nend\n")
    assert read(tmp_path / "m").rows[0][0] == name


@pytest.mark.parametrize("padded", ["café     ", "café      "], ids=["bytes", "characters"])
def test_a_row_that_looks_like_a_comment_keeps_its_entry_behind_a_wide_letter(tmp_path, padded):
    entry = f"    c         {padded}1              *X        -1\n"
    (tmp_path / "m").write_text(f"{ROWS}{entry}ENDATA\n", encoding="utf-8")
    assert read(tmp_path / "m").columns[0][4] == {"café": 1, "*X": -1}


def test_such_an_entry_out_of_its_field_is_not_dropped_as_a_comment(tmp_path):
    (tmp_path / "m").write_text(f"{ROWS}    c         a b       1  *X -1\nENDATA\n", "utf-8")
    with pytest.raises(InputError, match="m:6: "):
        read(tmp_path / "m")
