import bz2
import gzip
import lzma
import os
import random

import pytest

from disklp.io.text.input import open_text
from disklp.io.text.output import create_text
from ooc.errors import BudgetError, InputError
from ooc.workspace import Workspace

PACKERS = {"gz": gzip, "bz2": bz2, "xz": lzma}
TEXT = "".join(f"línea {n} costs {n * n}€\n" for n in range(3000))


def read(path, core="16M"):
    pieces, buffer = [], bytearray(1000)
    with Workspace(core) as workspace:
        with open_text(path, workspace, "model") as text:
            while count := text.read_into(buffer):
                pieces.append(bytes(buffer[:count]))
        assert workspace.budget.used == 0
    return b"".join(pieces).decode()


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "text").write_bytes(data)
        return tmp_path / "text"

    return save


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(saved, encoding, end):
    assert read(saved(TEXT.replace("\n", end).encode(encoding)), core="64k") == TEXT


def test_a_name_reads_alike_before_and_after_a_legacy_byte(saved):
    data = "é\n".encode() + b"-" * 9000 + b"\xfc\n" + "é\n".encode() + b"\xe9"
    assert read(saved(data), core="64k") == "é\n" + "-" * 9000 + "ü\né\né"


@pytest.mark.parametrize("packer", PACKERS.values())
def test_the_members_of_an_archive_are_joined(saved, packer):
    parts = [TEXT.encode()[:7], b"", TEXT.encode()[7:]]
    assert read(saved(b"".join(map(packer.compress, parts)) + bytes(8))) == TEXT


@pytest.mark.parametrize("packer", PACKERS.values())
def test_a_cut_or_damaged_archive_is_refused(saved, packer):
    whole = packer.compress(TEXT.encode())
    for length in (20, len(whole) // 2, len(whole) - 1):
        with pytest.raises(InputError, match="is cut off"):
            read(saved(whole[:length]))
    with pytest.raises(InputError, match="is damaged"):
        read(saved(whole[:-6] + bytes([whole[-6] ^ 1, whole[-5] ^ 1]) + whole[-4:]))
    with pytest.raises(InputError, match="other bytes"):
        read(saved(whole + b"more"))


def test_a_decompressor_counts_against_the_budget(saved):
    with pytest.raises(BudgetError, match="unpacking"):
        read(saved(lzma.compress(b"text", preset=6)), core="8M")


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"\x7fELF\2\1\1" + bytes(90), "binary"), (b"PK\3\4", "zip"), (b"\xff\xfea\0b", "cut off")],
)
def test_what_is_not_text_is_refused(saved, data, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(data))


def test_an_empty_file_is_empty_text(saved):
    assert read(saved(b"")) == ""


def test_a_dash_reads_a_compressed_pipe():
    kept, (source, sink) = os.dup(0), os.pipe()
    os.write(sink, gzip.compress(b"one\r\ntwo"))
    os.close(sink)
    os.dup2(source, 0)
    try:
        assert read("-") == "one\ntwo"
    finally:
        os.dup2(kept, 0)
        os.close(kept)
        os.close(source)


@pytest.mark.parametrize("extension", PACKERS)
def test_output_is_compressed_as_its_extension_says(tmp_path, workspace, extension):
    data = random.Random(0).randbytes(100_000)
    with create_text(tmp_path / f"out.{extension}", workspace, "model") as text:
        text.write(data)
        text.write(b"")
    assert PACKERS[extension].decompress((tmp_path / f"out.{extension}").read_bytes()) == data


def test_output_that_fails_leaves_no_file(tmp_path, workspace):
    with pytest.raises(KeyError), create_text(tmp_path / "out", workspace, "model") as text:
        text.write(b"half")
        raise KeyError
    assert not list(tmp_path.iterdir())
