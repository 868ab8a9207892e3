"""The files of other tools give their reference results, however they are saved again."""

import codecs
import itertools

import pytest

import disklp
from ooc.errors import InputError
from tests.disklp.mps_models import read

ENCODINGS = [
    (b"", "utf-8"),
    (b"", "cp1252"),
    (b"", "utf-16-le"),
    (b"", "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]


@pytest.fixture
def files(models, reference):
    found = {models / name: row for name, row in reference.items() if row["set"] == "formats"}
    assert found and set(found) == set((models / "formats").iterdir())
    return found


def outcome(path):
    try:
        model = read(path)
    except InputError as refusal:
        return str(refusal)
    return model, model.log.warnings


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_each_file_gives_its_reference_result(files):
    for path, expected in files.items():
        if expected["status"] == "refused":
            with pytest.raises(InputError, match=rf"{path.name}:\d+: "):
                disklp.solve(path)
            continue
        result = disklp.solve(path)
        assert result.status == expected["status"], path.name
        if result.status == "optimal":
            wanted = pytest.approx(float(expected["objective"]), 1e-7, 1e-7)
            assert result.objective == wanted, path.name


@pytest.mark.slow
def test_a_copy_in_any_encoding_with_any_line_end_is_the_same_model(files, tmp_path):
    copy = tmp_path / "model"
    for path in files:
        copy.write_bytes(path.read_bytes())
        expected, text = outcome(copy), path.read_text(encoding="utf-8")
        for (mark, encoding), end in itertools.product(ENCODINGS, ("\n", "\r\n", "\r")):
            copy.write_bytes(mark + text.replace("\n", end).encode(encoding))
            assert outcome(copy) == expected, (path.name, mark, encoding, end)


@pytest.mark.slow
def test_an_mps_file_cut_off_at_any_line_is_refused(files, tmp_path):
    copy = tmp_path / "cut.mps"
    for path in (path for path in files if path.suffix == ".mps"):
        lines = path.read_bytes().splitlines(keepends=True)
        last = [line.upper().startswith(b"ENDATA") for line in lines].index(True)
        for count in range(last + 1):
            copy.write_bytes(b"".join(lines[:count]))
            with pytest.raises(InputError, match=r"cut.mps:\d+: "):
                read(copy)
