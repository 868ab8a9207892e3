"""Input at a limit is read, and input past it is refused by the limit's name."""

import gzip
import os
import resource
import subprocess
import sys

import pytest

from disklp.io import sizing
from disklp.io.text.input import LONGEST_GAP
from ooc.errors import InputError
from ooc.sizes import MIB
from tests.disklp.mps_models import read

LP = b"min x\nst\n r: x >= 1\nend\n"
MPS = b"ROWS\n N obj\n G r\nCOLUMNS\n x obj 1 r 1\nRHS\n r 1\nENDATA\n"


@pytest.mark.parametrize(
    ("text", "line", "start", "fill", "limit"),
    [
        *((LP, line, b"", b" ", LONGEST_GAP) for line in (1, 3, 5)),
        *((LP, line, b" \\", b"x", LONGEST_GAP) for line in (1, 3, 5)),
        (LP + b"some more text\n", 6, b"", b"x", LONGEST_GAP),
        *((MPS, line, b"", b" ", MIB) for line in (1, 3, 9)),
        *((MPS, line, b"*", b"x", MIB) for line in (1, 3, 9)),
    ],
)
def test_a_line_that_says_nothing_has_a_limit(tmp_path, text, line, start, fill, limit):
    def with_line(length):
        lines = text.split(b"\n")
        lines.insert(line - 1, start.ljust(length, fill))
        (tmp_path / "m.lp").write_bytes(gzip.compress(b"\n".join(lines), 1))
        return read(tmp_path / "m.lp")

    assert with_line(limit) == with_line(0)
    with pytest.raises(InputError, match=f"m.lp:{line}: .* limit of {limit // MIB} MiB"):
        with_line(limit + 1)


def test_an_endless_word_after_the_end_is_refused(tmp_path):
    (tmp_path / "m").write_bytes(gzip.compress(LP + b"x" * (LONGEST_GAP + MIB), 1))
    with pytest.raises(InputError, match="m:5: .* limit of 16 MiB"):
        read(tmp_path / "m")


@pytest.mark.parametrize("room", [0, MIB], ids=["rows on disk", "rows in core"])
@pytest.mark.parametrize("record", [b"%s r 1", b"y %s 1", b"y r 1 %s 1"])
@pytest.mark.parametrize("before", [b"RHS", b"ENDATA"])
def test_a_name_has_its_limit_in_every_field(tmp_path, monkeypatch, room, record, before):
    monkeypatch.setattr(sizing, "row_room", lambda *_: room)
    (tmp_path / "m").write_bytes(MPS.replace(before, b" %s\n%s" % (record % (b"n" * 4097), before)))
    with pytest.raises(InputError, match="m:[68]: .* limit of 4,096 bytes"):
        read(tmp_path / "m")


def test_signs_before_a_term_have_a_limit(tmp_path):
    (tmp_path / "m").write_text(f"min +{'-' * 99}x")
    assert read(tmp_path / "m").columns[0][:2] == ("x", -1)
    (tmp_path / "m").write_text(f"min {'-' * 101}x")
    with pytest.raises(InputError, match="m:1: .* limit of 100"):
        read(tmp_path / "m")


@pytest.mark.parametrize("core", ["700k", "64M"])
@pytest.mark.parametrize("name", ["x(" + "a-" * 9000 + "a)", "x(+" * 9000], ids=["closed", "open"])
def test_a_bracket_is_followed_no_further_than_a_name_may_go(tmp_path, core, name):
    (tmp_path / "m").write_text(f"min {name}")
    with pytest.raises(InputError, match="limit of 4,096 bytes"):
        read(tmp_path / "m", core)


def test_the_command_starts_no_blas_thread_under_a_small_cap_on_memory(tmp_path):
    (tmp_path / "m").write_bytes(LP)
    script = (
        "import sys, threadpoolctl; from disklp.cli.main import main; main(sys.argv[1:]);"
        "print({pool['num_threads'] for pool in threadpoolctl.threadpool_info()} - {1})"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "solve", tmp_path / "m"],
        capture_output=True,
        text=True,
        env={name: value for name, value in os.environ.items() if "_THREADS" not in name},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (512 * MIB, 512 * MIB)),
    )
    assert "optimal" in done.stdout and done.stdout.endswith("set()\n")
