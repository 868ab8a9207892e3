"""What a program may rely on. A later release may add to these lists, and never take from them."""

import argparse
import dataclasses
import inspect
from operator import attrgetter

import pytest

import disklp
import factor
from disklp.cli.main import _parser
from disklp.common.options import Options
from tests.programs import write

NAMES = {
    disklp: """Basis BudgetError ClusterError Conflict DiskError Error GeneratedModel InputError
        Model ModelWriter OptionError Range Ranges Result
        Snapshot Status Tuning linprog solve tune""",
    factor: """Analysis Error Factorization LUFactorization SingularError SymmetricFactorization
        analyze factorize ldl load splu""",
}
MEMBERS = {
    "Result": """basis column_names dual message nonzeros objective ray row_duals row_names stats
        status to_dict value x reduced_costs row_activities reduced_cost_blocks
        row_activity_blocks""",
    "Model": """add_columns add_rows close column_names conflict delete_columns delete_rows
        from_arrays ranging row_names set_bounds set_coefficients set_costs set_row_bounds shape
        solve write""",
    "Ranges": "blocks cost lower row_lower row_upper upper",
    "Conflict": """column_bounds column_names columns irreducible row_bounds row_names rows to_dict
        write""",
    "Snapshot": """detail dual_residual gap iterations objective passes primal_residual seconds
        stage""",
    "Basis": "columns rows",
    "Tuning": "command least options to_dict",
}
SIGNATURES = {
    "disklp.solve": "model * callback **options",
    "disklp.tune": "model * record_sizes plot **options",
    "disklp.linprog": "c A_ub b_ub A_eq b_eq bounds method callback options x0 integrality",
    "disklp.Basis": "columns rows",
    "disklp.GeneratedModel": "make * blocks row_lower row_upper lower upper maximize offset name",
    "disklp.ModelWriter": """path * row_lower row_upper cost lower upper maximize offset name
        row_names column_names core""",
    "disklp.ModelWriter.add_columns": "cost block lower upper names",
    "disklp.ModelWriter.add_rows": "block lower upper names",
    "disklp.Model": "model **options",
    "disklp.Model.from_arrays": """cost matrix row_lower row_upper lower upper * maximize offset
        row_names column_names **options""",
    "disklp.Model.solve": "* callback **options",
    "disklp.Model.set_costs": "columns values",
    "disklp.Model.set_bounds": "columns lower upper",
    "disklp.Model.set_row_bounds": "rows lower upper",
    "disklp.Model.set_coefficients": "rows columns values",
    "disklp.Model.add_columns": "cost block lower upper names",
    "disklp.Model.add_rows": "block lower upper names",
    "disklp.Model.delete_columns": "columns",
    "disklp.Model.delete_rows": "rows",
    "disklp.Model.write": "path",
    "disklp.Model.ranging": "columns rows",
    "disklp.Model.conflict": "**options",
    "disklp.Result.value": "column",
    "disklp.Result.dual": "row",
    "factor.factorize": """matrix kind core * factor_core record_size ordering update scratch
        keep_scratch""",
    "factor.Factorization.solve": "b",
    "factor.Factorization.solve_transposed": "c",
    "factor.Factorization.replace_column": "position column",
    "factor.ldl": """matrix core * ordering scratch keep_scratch signs threads direct_io indefinite
        triangle permutation""",
    "factor.splu": "matrix core * ordering permutation threads scratch keep_scratch direct_io",
    "factor.analyze": """matrix core * kind ordering permutation indefinite signs triangle scratch
        direct_io""",
    "factor.load": "path core * threads scratch direct_io",
    "factor.LUFactorization.solve": "b trans",
    "factor.LUFactorization.save": "path",
    "factor.SymmetricFactorization.half_solve": "b trans",
    "factor.SymmetricFactorization.solve": "b trans",
    "factor.SymmetricFactorization.refactor": "matrix",
}
READING = "core scratch direct-io mps-format lp-dialect sense"
CHOICES = "factor update ordering method"
SOLVING = f"{READING} {CHOICES} factor-core no-presolve threads time-limit"
TOLERANCES = "primal-tolerance dual-tolerance gap-tolerance"
FLAGS = {
    "solve": f"""{SOLVING} record-size no-crossover keep-scratch scheduler iteration-limit solution
        sparse-solution read-basis write-basis checkpoint checkpoint-every stats report json
        ranging {TOLERANCES}""",
    "conflict": f"{READING} {TOLERANCES} threads time-limit json",
    "convert": READING,
    "generate": "core scratch direct-io seed",
    "inspect": f"{READING} {CHOICES} json",
    "verify": f"{READING} {TOLERANCES}",
    "tune": f"{SOLVING} no-crossover record-sizes plot json",
}
FIELDS = {
    "": """status message objective iterations passes pricing resumed method model presolve interior
        seconds residuals core factor io phases methods has_basis""",
    "model": "rows columns nonzeros",
    "seconds": "read solve total",
    "residuals": "primal dual gap",
    "core": "budget peak peak_rss holders",
    "factor": """kind record_size reinversions reinversion_reasons elements peak_elements_in_core
        peak_elements_on_disk""",
    "io": "model records eta transformation",
}


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def parameters(function):
    """In order, with a star before those that are keywords only."""
    words = []
    for each in inspect.signature(function).parameters.values():
        words += ["*"] * (each.kind == each.KEYWORD_ONLY and "*" not in words)
        words.append("**" * (each.kind == each.VAR_KEYWORD) + each.name)
    return [word for word in words if word != "self"]


@pytest.mark.parametrize("package", NAMES, ids=attrgetter("__name__"))
def test_the_names(package):
    assert set(package.__all__) == set(NAMES[package].split())


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_parameters(name):
    package, path = name.split(".", 1)
    assert parameters(attrgetter(path)(globals()[package])) == SIGNATURES[name].split()


def test_the_flags_and_the_keywords():
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    found = {name: set(parser._option_string_actions) for name, parser in commands.choices.items()}
    wanted = {name: {f"--{flag}" for flag in flags.split()} for name, flags in FLAGS.items()}
    assert found == {name: flags | {"-h", "--help"} for name, flags in wanted.items()}
    keywords = {field.name.replace("_", "-") for field in dataclasses.fields(Options)}
    assert keywords == set(FLAGS["solve"].split()) - {"json"}


@pytest.mark.parametrize("limit", [None, 0])
def test_the_fields_of_the_json_result(tmp_path, limit):
    stats = disklp.solve(write(tmp_path / "m.h5", [1], [[1]], 1), time_limit=limit).to_dict()
    for part, names in FIELDS.items():
        assert set(names.split()) <= set(stats[part] if part else stats)


def test_the_members(tmp_path):
    seen, path = [], write(tmp_path / "m.h5", [1], [[1]], 1)
    result = disklp.solve(path, callback=seen.append)
    with disklp.Model(path) as model:
        ranges = model.ranging()
        model.set_bounds(0, upper=0)
        conflict = model.conflict()
    for thing in (result, seen[0], result.basis, disklp.tune(path), model, ranges, conflict):
        assert public(thing) == set(MEMBERS[type(thing).__name__].split())
    assert list(disklp.Status) == [
        *("optimal", "infeasible", "unbounded", "time_limit", "iteration_limit", "interrupted"),
        "numerical_trouble",
    ]
