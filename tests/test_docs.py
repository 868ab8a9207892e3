"""The docs' commands and code run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import disklp
import factor
from disklp.cli.main import main
from docs import write_reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SMALLER = {"2000": "60", "500000": "20000", "blocks=1000": "blocks=3"}  # only to save time


def blocks_of(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    pages = [page for page in PAGES if blocks_of(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def smaller(text):
    return re.sub(rf"\b({'|'.join(SMALLER)})\b", lambda match: SMALLER[match[0]], text)


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Those that the pages take for granted."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "disklp.analysis.tuning.search._SECONDS", 1e9
    )  # the work ends it, not the clock
    for name in ("model.mps", "model.mps.gz", "monday.mps", "tuesday.mps"):
        assert main(["generate", "staircase", "6", "3", name]) == 0


def users_values():
    """The names that the pages take for granted."""
    matrix, lo, up = sparse.csc_array([[2.0, 1.0], [1.0, 3.0]]), np.ones(2), np.full(2, 9.0)
    vectors = {"lo": lo, "up": up, "b": lo, "c": lo, "cost": lo, "column": np.array([1.0, 0.0])}
    matrices = dict.fromkeys(("B", "S", "S2", "block"), matrix)
    return {"np": np, "disklp": disklp, "position": 0, **vectors, **matrices}


def users_model(code):
    """Minimize x, which is at least 2, in the library that the code is for."""
    if "pulp" in code:
        import pulp

        problem = pulp.LpProblem()
        make = getattr(problem, "add_variable", pulp.LpVariable)
        problem += (x := make("x")) + 0
        problem += x >= 2
        return {"problem": problem}, lambda: x.value()
    if "cvxpy" in code:
        cvxpy = pytest.importorskip("cvxpy")
        problem = cvxpy.Problem(cvxpy.Minimize(x := cvxpy.Variable()), [x >= 2])
        return {"problem": problem}, lambda: x.value
    if "pyomo" in code:
        from pyomo import environ

        model = environ.ConcreteModel()
        model.x = environ.Var()
        model.cost, model.row = (
            environ.Objective(expr=model.x),
            environ.Constraint(expr=model.x >= 2),
        )
        return {**vars(environ), "model": model}, lambda: model.x.value
    if "network" in code:
        import pypsa

        network = pypsa.Network()
        network.add("Bus", "town")
        network.add("Load", "homes", bus="town", p_set=2)
        network.add("Generator", "x", bus="town", p_nom_extendable=True, capital_cost=1)
        return {"network": network}, lambda: network.generators.p_nom_opt["x"]
    import linopy

    model = linopy.Model()
    model.add_objective(1 * (x := model.add_variables(name="x")))
    model.add_constraints(x >= 2)
    return {"model": model}, lambda: float(x.solution)


@pages_with("sh")
def test_each_command_succeeds(page, files):
    lines = [line for block in blocks_of(page, "sh") for line in block.splitlines()]
    for line in lines:
        if line.startswith("disklp ") and "HOST" not in line:
            assert main(shlex.split(smaller(line), comments=True)[1:]) == 0, line


@pages_with("python")
def test_each_piece_of_code_runs(page, files):
    values = users_values()
    for code in blocks_of(page, "python"):
        if "disklp.plugins" in code:
            own, solved = users_model(code)
            exec(code, own)
            assert solved() == pytest.approx(2)
            continue
        pair = values["block"], values["up"]
        values["blocks"] = [pair if "add_rows" in code else pair[::-1]]
        exec(compile(smaller(code), page, "exec"), values)
    results = [value for value in values.values() if isinstance(value, disklp.Result)]
    assert all(result.status == "optimal" for result in results)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_and_each_named_module_exists(page):
    text = page.read_text()
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    for module in re.findall(r"`([\w/]+/\w+\.(?:py|pxd))\b", text):
        assert (ROOT / module).exists() or (ROOT / "factor" / module).exists(), module


def test_the_reference_is_as_the_docstrings_have_it():
    pytest.importorskip("cvxpy")
    written = write_reference.PAGE.read_text(encoding="utf-8")
    assert written == write_reference.page(), "run python docs/write_reference.py"
    for package in (disklp, factor):
        assert all(f"### `{package.__name__}.{name}`" in written for name in package.__all__)
