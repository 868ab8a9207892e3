"""Reading with the rows on disk. test_mps_reader.py runs its every case that way too."""

import random

import pytest

from disklp.io import sizing
from ooc.errors import BudgetError, InputError
from ooc.workspace import Workspace
from tests.disklp.mps_models import Log, alike_names, read, read_store


@pytest.fixture
def both_ways(monkeypatch):
    """Asserts that filing changes nothing, and returns the model or the refusal."""

    def outcome(path, core):
        try:
            model = read(path, core)
        except InputError as refusal:
            return str(refusal), None
        return model, (model.log.warnings, model.log.notices)

    def both_ways(path, core="64M"):
        held = outcome(path, "1G")
        with monkeypatch.context() as patch:
            patch.setattr(sizing, "row_room", lambda *_: 0)
            assert outcome(path, core) == held, path
        return held[0]

    return both_ways


def test_public_files_read_alike(models, both_ways):
    paths = [path for path in (models / "formats").iterdir() if ".mps" in path.name.lower()]
    assert sum(not isinstance(both_ways(path), str) for path in paths) > 20


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "columns"), [(31_000, 3), (31_000, 4_000)])
def test_shuffled_records_meet_their_rows_on_disk(tmp_path, both_ways, rows, columns):
    rng = random.Random(columns)
    names = [f"{'$' * (i % 500 == 0)}r{i}" for i in range(rows)]
    kinds = rng.choices("LGEN", [60, 60, 10, 1], k=rows)
    entries = [f" x{j} {name} {j + 1}" for name in names for j in rng.sample(range(columns), 2)]
    rng.shuffle(entries)
    lines = ["ROWS", *map(" {} {}".format, kinds, names), "COLUMNS", *entries]
    for section in ("RHS", "RANGES"):
        lines += [section, *(f" s {name} {rng.gauss()}" for name in rng.sample(names, rows // 2))]
    (tmp_path / "m").write_text("\n".join([*lines, "BOUNDS", " UP b x1 4", "ENDATA"]))
    model = both_ways(tmp_path / "m", "5500k")
    assert len(model.rows) == rows - kinds.count("N") and len(model.log.warnings) == 2


def test_rows_that_share_a_key_stay_apart(tmp_path, both_ways):
    a, b = alike_names()
    text = f"ROWS\n E {a}\n E {b}\nCOLUMNS\n x {b} 1 {a} 2\nRHS\n s {a} 3 {b} 4\nENDATA"
    (tmp_path / "m").write_text(text)
    assert both_ways(tmp_path / "m").rows == [(a, 3, 3), (b, 4, 4)]
    (tmp_path / "m").write_text(text.replace(f" E {b}\n", ""))
    assert f"m:4: row '{b}' is not declared" in both_ways(tmp_path / "m")


def test_the_earliest_of_many_faults_is_the_one_reported(tmp_path, both_ways):
    sound = ["ROWS", " N c", *(f" L r{i}" for i in range(6)), "COLUMNS"]
    sound += [f" x{j} r{i} 1" for j in range(2) for i in range(6)]
    sound += ["RHS", *(f" s r{i} 1" for i in range(6)), " t r0 1", "RANGES", "r1 2", "ENDATA"]
    rng, causes = random.Random(2), set()
    for _ in range(40):
        lines = sound.copy()
        for at in rng.sample(range(2, len(lines)), 3):
            line = lines[at]
            faulty = f"{line}\n{line}", line.replace("r", "q"), line.replace("r", "q") + ",5"
            lines[at] = rng.choice(faulty)
        (tmp_path / "m").write_text("\n".join(lines))
        causes.add(str(both_ways(tmp_path / "m")).rpartition("; ")[2])
    assert len(causes) >= 5


@pytest.mark.parametrize("header", ["RANGES 1", "BOUNDS 1"])
def test_a_header_with_a_numbered_set_is_no_record(tmp_path, both_ways, header):
    (tmp_path / "m").write_text(f"ROWS\n E r\nCOLUMNS\n x r 1\nRHS\n r 2\n{header}\nENDATA")
    assert both_ways(tmp_path / "m").rows == [("r", 2, 2)]


@pytest.mark.slow
def test_a_column_too_long_for_the_budget_names_one_that_does(tmp_path):
    rows = range(160_000)
    lines = ["ROWS", *(f" L r{i}" for i in rows), "COLUMNS", *(f" x r{i} 1" for i in rows)]
    (tmp_path / "m").write_text("\n".join([*lines, *(f" y{j} r0 1" for j in rows[::8]), "ENDATA"]))
    with pytest.raises(BudgetError, match="too small for reading") as refusal:
        read(tmp_path / "m", "5500k")
    with Workspace(refusal.value.needed) as workspace:
        model = read_store(tmp_path / "m", workspace, Log())
        assert model.shape.longest_column == len(rows)
        assert sizing.reading_bytes(tmp_path / "m", model, workspace) == refusal.value.needed
