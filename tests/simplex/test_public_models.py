import pytest

import disklp
from tests.programs import WAYS, disguised, least_core, read, write

QUICK = "afiro adlittle bandm boeing1 capri degen2 e226 etamacro forplan grow15 perold pilot4 seba"


def solved(models, reference, name, **options):
    result = disklp.solve(models / f"{name}.mps.gz", **options)
    wanted = reference[f"{name}.mps.gz"]
    assert result.status == wanted["status"]
    if result.status == "optimal":
        assert result.objective == pytest.approx(float(wanted["objective"]), rel=1e-7, abs=1e-7)
    return result.stats


@pytest.mark.parametrize("name", QUICK.split())
@pytest.mark.parametrize("ordering", ["minimum-degree", "triangular", "natural"])
def test_netlib_under_each_ordering(models, reference, name, ordering):
    solved(models, reference, f"netlib/{name}", factor="cholesky", ordering=ordering)


@pytest.mark.parametrize("name", QUICK.split())
@pytest.mark.parametrize("method", ["primal", "dual"])
@pytest.mark.parametrize("update", ["forrest-tomlin", "product-form"])
@pytest.mark.parametrize("factor_core", [None, "16k"])
def test_netlib_under_each_update(models, reference, name, method, update, factor_core):
    options = {"method": method, "update": update, "factor_core": factor_core}
    solved(models, reference, f"netlib/{name}", presolve=False, **options)


@pytest.mark.parametrize("name", ["bandm", "degen2", "etamacro", "perold"])
@pytest.mark.parametrize("factor_core", [None, 32768])
@pytest.mark.parametrize(
    "way",
    [
        *({"update": update} for update in ("bartels-golub", "method-3", "method-4")),
        {"factor": "product-form"},
        {"factor": "implicit-lu", "ordering": "spk1", "method": "primal"},
        {"factor": "implicit-lu", "ordering": "srt"},
    ],
    ids=str,
)
def test_netlib_under_the_other_factors(models, reference, name, way, factor_core):
    options = way | {"presolve": False, "factor_core": factor_core}
    stats = solved(models, reference, f"netlib/{name}", **options)
    assert 12 * stats["factor"]["peak_elements_in_core"] <= (factor_core or 2**40)


@pytest.mark.parametrize("name", "bgetam box1 forest6 gran klein1 pang refinery vol1".split())
@pytest.mark.parametrize("way", WAYS, ids=str)
def test_infeasible_models(models, reference, name, way):
    if name == "gran" and way["factor"] == "cholesky":  # its bases are too ill for their squares
        result = disklp.solve(models / "infeasible" / "gran.mps.gz", iteration_limit=10**6, **way)
        assert result.status in ("infeasible", "numerical_trouble")
    else:
        solved(models, reference, f"infeasible/{name}", **way)


@pytest.mark.parametrize(("name", "paper"), [("shell", 1046), ("czprob", 1510), ("stair", 12228)])
@pytest.mark.parametrize("presolve", [False, True])
def test_the_final_factor_is_as_sparse_as_the_paper_s(models, reference, name, paper, presolve):
    stats = solved(models, reference, f"netlib/{name}", factor="cholesky", presolve=presolve)
    assert stats["factor"]["elements"] <= 1.25 * paper


@pytest.mark.parametrize("record_size", [7, 20, 64])
def test_the_paper_s_unfinished_problem_solves_in_64k(models, reference, record_size):
    options = {"factor": "cholesky", "factor_core": "64k", "record_size": record_size}
    factor = solved(models, reference, "netlib/25fv47", **options)["factor"]
    assert 12 * factor["peak_elements_in_core"] <= 65536 < 12 * factor["peak_elements_on_disk"]


def test_the_paper_s_triggers_have_their_names(models, reference):
    options, reasons = {"factor": "cholesky", "method": "primal", "presolve": False}, set()
    for name in ("grow22", "perold", "pilot-we"):
        stats = solved(models, reference, f"netlib/{name}", **options)
        reasons |= set(stats["factor"]["reinversion_reasons"])
    assert {"small_pivot", "deletion_check", "noise"} <= reasons


@pytest.mark.parametrize("name", ["pilot", "d2q06c"])
def test_a_spilled_lu_reads_all_three_files_within_its_allowance(models, reference, name):
    options = {"factor": "lu", "method": "dual", "factor_core": "128k"}
    stats = solved(models, reference, f"netlib/{name}", **options)
    assert all(stats["io"][kind]["reads"] > 0 for kind in ("eta", "transformation", "records"))
    assert 12 * stats["factor"]["peak_elements_in_core"] <= 128 * 1024
    assert stats["factor"]["left_looking_columns"] > 0


@pytest.mark.parametrize("name", QUICK.split())
def test_a_shuffled_and_rescaled_copy_has_the_same_optimum(models, reference, tmp_path, name):
    program = disguised(read(models / "netlib" / f"{name}.mps.gz"), 0, 10)
    wanted = float(reference[f"netlib/{name}.mps.gz"]["objective"])
    found = disklp.solve(write(tmp_path / "model.h5", **program)).objective
    assert found == pytest.approx(wanted, rel=1e-7)


@pytest.mark.parametrize("name", QUICK.split())
def test_a_model_s_own_basis_file_needs_no_iteration(models, reference, tmp_path, name):
    solved(models, reference, f"netlib/{name}", write_basis=tmp_path / "basis")
    again = solved(models, reference, f"netlib/{name}", read_basis=tmp_path / "basis")
    assert again["iterations"] == 0


@pytest.mark.parametrize("name", ["grow7", "grow15", "scsd8", "degen2", "boeing1", "fit1d"])
def test_passes_and_a_left_looking_factor_in_the_least_budget(models, reference, tmp_path, name):
    path = write(tmp_path / "model.h5", **read(models / "netlib" / f"{name}.mps.gz"))
    result = disklp.solve(path, core=least_core(path))
    wanted = float(reference[f"netlib/{name}.mps.gz"]["objective"])
    assert (result.status, result.objective) == ("optimal", pytest.approx(wanted, rel=1e-7))
