"""What `inspect` says of a model."""

import json
from math import inf

import pytest

import disklp
from disklp.cli.main import main
from ooc.sizes import format_size
from tests.programs import write

FACTOR_FILES = ("records", "eta", "transformation", "panels")
NETLIB = """adlittle afiro agg bandm beaconfd blend bore3d brandy capri czprob degen2 e226 etamacro
finnis fit1p israel kb2 perold scagr25 scsd8 share1b shell ship04l stair 25fv47""".split()


def inspected(capsys, path, *options):
    assert main(["inspect", str(path), "--json", *options]) == 0
    return json.loads(capsys.readouterr().out)


def check_budgets(capsys, path, objective=None, **options):
    flags = [f"--{name}={value}" for name, value in options.items()]
    figures = inspected(capsys, path, *flags)
    least, roomy = (
        disklp.solve(path, core=figures[core], **options)
        for core in ("least_core", "no_spill_core")
    )
    assert least.status == roomy.status == "optimal"
    assert least.objective == pytest.approx(objective or roomy.objective, rel=1e-7)
    assert not any(roomy.stats["io"].get(kind, {}).get("writes") for kind in FACTOR_FILES)
    return figures


def test_the_kinds_and_ranges_are_those_of_the_model(tmp_path, capsys):
    matrix = [[0.5, 0, 0, 0, -300], [0, 0, 0, 0, 2], [1, 1, 1, 0, 1]]
    rows = {"row_lower": [-inf, 7, -0.25], "row_upper": [0, 7, 1e4]}
    columns = {"lower": [0, -inf, -inf, 3, -2], "upper": [inf, inf, 9, 3, 2]}
    path = write(tmp_path / "m.h5", [0, -4, 0.1, 0, 0], matrix, **rows, **columns, name="a\x9b2J")
    figures = inspected(capsys, path)
    assert figures["ranges"] == {
        "matrix": [0.5, 300],
        "cost": [0.1, 4],
        "bounds": [2, 9],
        "sides": [0.25, 1e4],
    }
    assert figures["row_kinds"] == {"free": 0, "at_least": 0, "at_most": 1, "ranged": 1, "equal": 1}
    assert figures["column_kinds"] == dict.fromkeys(("free", "lower", "upper", "boxed", "fixed"), 1)
    assert (figures["longest_row"], figures["longest_column"]) == (4, 3)
    assert 0 < figures["store_bytes"] < figures["file_bytes"] == path.stat().st_size
    assert main(["inspect", str(path)]) == 0
    printed = capsys.readouterr().out
    assert "0.5 to 300" in printed and "a\\x9b2J" in printed


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("transport 200", {}),
        ("minimax 20000 4", {}),
        ("multicommodity 30 6", {}),
        ("staircase 30 10", {"factor": "cholesky"}),
        ("staircase 30 10", {"factor": "implicit-lu"}),
        ("staircase 30 10", {"method": "interior"}),
    ],
)
def test_both_budgets_hold_for_each_shape_and_factor(tmp_path, capsys, family, options):
    assert main(["generate", *family.split(), str(tmp_path / "m.h5")]) == 0
    check_budgets(capsys, tmp_path / "m.h5", **options)


def columns_unspilled(path, core, caplog, **options):
    """What a solve logs of its working set. None if it is refused, or writes a factor or vector."""
    caplog.clear()
    try:
        with caplog.at_level("INFO", "disklp"):
            io = disklp.solve(path, core=core, **options).stats["io"]
    except disklp.BudgetError:
        return None
    is_written = any(io.get(kind, {}).get("writes") for kind in (*FACTOR_FILES, "vectors"))
    return None if is_written else {line for line in caplog.messages if "passes keep" in line}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("transport 100", {}),
        ("transport 300", {}),
        ("cover 100 40000", {}),
        ("minimax 20000 4", {}),
        ("quantile 4000 4", {}),
        ("multicommodity 30 6", {}),
        ("energy 2 48", {}),
        ("staircase 30 10", {"factor": "cholesky"}),
        ("staircase 30 10", {"method": "interior"}),
    ],
)
def test_the_likely_budget_is_within_a_factor_of_two(tmp_path, capsys, caplog, family, options):
    assert main(["generate", *family.split(), str(path := tmp_path / "m.h5")]) == 0
    figures = inspected(capsys, path, *(f"--{name}={value}" for name, value in options.items()))
    likely = figures["likely_no_spill_core"]
    ample, half, *near = (
        columns_unspilled(path, core, caplog, **options)
        for core in ("1G", likely // 2, likely, 2 * likely)
    )
    assert ample is not None and half != ample and ample in near
    for each in figures, *figures["methods"].values():
        assert each["least_core"] <= each["likely_no_spill_core"] <= each["no_spill_core_bound"]
        assert each["no_spill_core_bound"] == each["no_spill_core"]


def test_the_text_names_the_likely_budget_and_the_bound(tmp_path, capsys):
    assert main(["generate", "staircase", "30", "10", str(path := tmp_path / "m.mps")]) == 0
    figures = inspected(capsys, path)
    likely, bound = (format_size(figures[f"{name}no_spill_core"]) for name in ("likely_", ""))
    assert main(["inspect", str(path)]) == 0
    printed = capsys.readouterr().out
    assert f"likely {likely}; a generous bound, from its pattern, is {bound}" in printed
    assert "to be sure of reading the text" in printed


def test_without_room_for_the_pattern_the_fill_is_guessed_from_the_shape(tmp_path, capsys):
    assert main(["generate", "staircase", "500", "20", str(tmp_path / "m.h5")]) == 0
    roomy, tight = (
        inspected(capsys, tmp_path / "m.h5", "--core", core) for core in ("1G", "1500k")
    )
    assert (roomy["no_spill_from"], tight["no_spill_from"]) == ("pattern", "shape")
    assert tight["no_spill_core"] >= roomy["no_spill_core"]
    assert tight["ranges"] == roomy["ranges"]


@pytest.mark.parametrize("name", NETLIB)
def test_both_budgets_hold_on_netlib(models, reference, capsys, name):
    file = f"netlib/{name}.mps.gz"
    check_budgets(capsys, models / file, float(reference[file]["objective"]))
