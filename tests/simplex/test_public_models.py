import pytest

import disklp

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


@pytest.mark.parametrize("name", "bgetam box1 forest6 gran klein1 pang refinery vol1".split())
def test_infeasible_models(models, reference, name):
    solved(models, reference, f"infeasible/{name}", factor="cholesky")


@pytest.mark.parametrize(("name", "paper"), [("shell", 1046), ("czprob", 1510), ("stair", 12228)])
def test_the_final_factor_is_as_sparse_as_the_paper_s(models, reference, name, paper):
    stats = solved(models, reference, f"netlib/{name}", factor="cholesky")
    assert stats["factor"]["elements"] <= 1.25 * paper


@pytest.mark.parametrize("record_size", [7, 20, 64])
def test_the_paper_s_unfinished_problem_solves_in_64k(models, reference, record_size):
    options = {"factor": "cholesky", "factor_core": "64k", "record_size": record_size}
    factor = solved(models, reference, "netlib/25fv47", **options)["factor"]
    assert 12 * factor["peak_elements_in_core"] <= 65536 < 12 * factor["peak_elements_on_disk"]


def test_the_paper_s_triggers_have_their_names(models, reference):
    stats = solved(models, reference, "netlib/25fv47", factor="cholesky")
    assert {"small_pivot", "deletion_check", "noise"} <= set(stats["factor"]["reinversion_reasons"])
