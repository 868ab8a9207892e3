"""The budget that a refusal names is one that does."""

import re
import tracemalloc

import numpy as np
import pytest

import disklp
from disklp import InputError, ModelWriter
from disklp.cli.main import main
from ooc.store.opening import open_store


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "generate staircase 300 100 out.mps",
        "generate transport 100 out.mps.xz",
        "generate minimax 20000 3 out.mps.bz2",
        "convert tall.h5 out.mps",
        "convert tall.h5 out.mps.bz2",
        "generate staircase 300 100 out.lp",
        "generate minimax 20000 3 out.lp.bz2",
        "convert tall.h5 out.lp.xz",
    ],
)
def test_text_is_written_in_the_budget_first_named(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main("generate staircase 100 100 tall.h5".split()) == 0
    assert main([*command.split(), "--core", "64k"]) == 1
    named = re.search(r" rows.*: at least (\S+) is needed", capsys.readouterr().err)
    assert main([*command.split(), "--core", named[1]]) == 0


@pytest.mark.slow
def test_row_names_are_compared_and_stored_inside_the_budget(tmp_path, workspace):
    rows = 15_000
    options = {"row_lower": np.zeros(rows), "row_upper": 1.0, "core": "2M"}
    names = [f"{k:0300}" for k in range(rows)]
    tracemalloc.start()
    ModelWriter(tmp_path / "a.h5", row_names=names, **options).close()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 << 20
    stored = b"".join(open_store(tmp_path / "a.h5", workspace).row_names())
    assert stored.decode().split() == names
    with pytest.raises(InputError, match=r"row_names\[14999\] repeats row_names\[7\]"):
        ModelWriter(tmp_path / "b.h5", row_names=[*names[:-1], names[7]], **options)
    assert not list(tmp_path.glob("*b.h5*"))


@pytest.mark.parametrize("options", [{}, {"method": "interior"}, {"direct_io": True}], ids=str)
@pytest.mark.parametrize("kind", ["generated", "by rows"])
def test_the_first_budget_that_is_named_will_do(tmp_path, kind, options):
    block = np.random.default_rng(0).random((300, 20))
    model = tmp_path / "model.h5"
    with disklp.ModelWriter(model, cost=np.ones(20)) as writer:
        writer.add_rows(block, lower=1.0)
    if kind == "generated":
        model = disklp.GeneratedModel(
            lambda i: (np.ones(1), block[:, [i]]), blocks=20, row_lower=np.ones(300), row_upper=9.0
        )
    with pytest.raises(disklp.BudgetError) as refusal:
        disklp.solve(model, core=1, **options)
    assert disklp.solve(model, core=refusal.value.needed, **options).status == "optimal"
