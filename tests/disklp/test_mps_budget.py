import gzip
import lzma
import os
import random
import re
import subprocess
import sys

import pytest

from disklp.io.mentions import key_of
from ooc.errors import BudgetError
from ooc.workspace import Workspace
from tests.disklp.mps_models import INF, Log, alike_names, read, read_store


def test_shuffled_entries_and_bounds_are_gathered_from_disk(tmp_path):
    rng = random.Random(3)
    entries = [(f"x{j}", f"r{i}", j + i) for j in range(1, 12_000) for i in rng.sample(range(9), 2)]
    rng.shuffle(entries)
    expected = {}
    for name, row, value in entries:
        expected.setdefault(name, (name, 0, 0, int(name[1:]), {}))[4][row] = value
    lines = ["ROWS", *(f" E r{i}" for i in range(9)), "COLUMNS"]
    lines += [" {} {} {}".format(*entry) for entry in entries]
    lines += ["BOUNDS", *(f" UP b {name} {name[1:]}" for name in sorted(expected)), "ENDATA"]
    (tmp_path / "m").write_text("\n".join(lines))
    model = read(tmp_path / "m", core="2500k")
    assert model.spilled and model.columns == list(expected.values())
    assert len(model.log.warnings) == 1 and len(model.log.updates) > 10


def test_names_that_share_a_key_stay_apart(tmp_path):
    a, b = alike_names()
    assert key_of(a.encode()) == key_of(b.encode())
    (tmp_path / "m").write_text(
        f"ROWS\n E r\n E s\nCOLUMNS\n {a} r 1\n {b} r 2\n {a} s 3\n {b} s 4\n"
        f"BOUNDS\n UP b {b} 5\nENDATA"
    )
    columns = read(tmp_path / "m").columns
    assert columns == [(a, 0, 0, INF, {"r": 1, "s": 3}), (b, 0, 0, 5, {"r": 2, "s": 4})]


def test_keys_are_siphash_under_a_key_that_no_file_can_know():
    script = (
        "from disklp.io.mentions import key_of; from disklp.io.text import tokens;"
        "print(key_of(b'x')); tokens.set_hash_key(bytes(16));"
        "names = [bytes(range(120, 121 + n)) for n in range(40)];"
        "assert all(key_of(name) == hash(name) % 2**64 >> 24 for name in names)"
    )
    python = {**os.environ, "PYTHONHASHSEED": "0"}  # its own SipHash-1-3 then has a key of zeros
    keys = {subprocess.check_output([sys.executable, "-c", script], env=python) for _ in range(2)}
    assert len(keys) == 2


def test_core_does_not_grow_with_the_columns(tmp_path):
    columns = "".join(f" x{j} c {j} r 1\n" for j in range(200_000))
    (tmp_path / "m").write_text(f"ROWS\n N c\n E r\nCOLUMNS\n{columns}ENDATA")
    with Workspace("2500k") as workspace:
        assert read_store(tmp_path / "m", workspace, Log()).shape.columns == 200_000
        assert len(list(workspace.folder.glob("columns*"))) <= 1  # the store's, and no sort's
        assert workspace.budget.used == 0


@pytest.mark.slow
@pytest.mark.parametrize("core", ["1k", "100k", "1M", "3M"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda text: lzma.compress(text, preset=1)])
def test_the_budget_that_a_refusal_names_reads_the_file(tmp_path, core, pack):
    rows = [f"row{i}" for i in range(33_000)]
    lines = ["NAME", "ROWS", " N cost", *(f" L {row}" for row in rows), "COLUMNS"]
    lines += ["*" * 2**20, *(f" dense {row} 1" for row in rows), "ENDATA"]
    (tmp_path / "m").write_bytes(pack("\n".join(lines).encode()))
    with pytest.raises(BudgetError, match="too small for reading") as refusal:
        read(tmp_path / "m", core)
    with Workspace(re.search(r"at least (\S+)", str(refusal.value))[1]) as workspace:
        assert read_store(tmp_path / "m", workspace, Log()).rows == 33_000
