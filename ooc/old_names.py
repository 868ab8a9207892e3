"""The names that modules, classes and functions had in an earlier release.

Programs and pickles still use them. Importing an old module gives a stand-in, which looks each name
up in the module of today. Nothing is loaded for a program that uses no old name.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def _moved(old_package: str, new_package: str, modules: str) -> dict[str, str]:
    return {f"{old_package}.{name}": f"{new_package}.{name}" for name in modules.split()}


# A package takes its modules with it, except those that have a line of their own.
MODULES = {
    **_moved("disklp", "disklp.analysis", "inspection tuning"),
    **_moved("disklp", "disklp.api", "matrix_solving model_writer scipy_style solving"),
    **_moved("disklp", "disklp.common", "options progress resources user_input"),
    **_moved("disklp", "disklp.generated", "families matrix_model"),
    **_moved("disklp", "disklp.io", "basis checkpoint models solution"),
    **_moved("disklp", "disklp.methods", "interior pricers"),
    **_moved("disklp", "disklp.pipeline", "monitor outputs signals"),
    **_moved("disklp", "disklp.results", "names result"),
    **_moved("ooc", "ooc.factor_files", "columns overflow panels records streams"),
    **_moved("ooc", "ooc.io", "bundle claims direct extents files flags gathering hdf5"),
    **_moved("ooc", "ooc.io", "opening scratch sorting spool"),
    **_moved("ooc", "ooc.lp", "array_source row_source source"),
    **_moved("ooc", "ooc.system", "interrupts memory"),
    "disklp.budgeting": "disklp.pipeline.memory_plan",
    "disklp.check.judge": "disklp.check.kkt",
    "disklp.checkpoint.keeper": "disklp.io.checkpoint.checkpointer",
    "disklp.checkpoint.states": "disklp.methods.resume",
    "disklp.formats": "disklp.io",
    "disklp.choices": "disklp.methods.simplex.choices",
    "disklp.interior.answer": "disklp.methods.interior.solution",
    "disklp.interior.forecast": "disklp.methods.interior.kkt.analysis",
    "disklp.interior.direction": "disklp.methods.interior.newton",
    "disklp.interior.normal": "disklp.methods.interior.kkt.solver",
    "disklp.presolve": "disklp.transforms.presolve",
    "disklp.runs": "disklp.results",
    "disklp.tall": "disklp.transforms.dual",
    "factor.ordering.nested_dissection": "factor.ordering.metis",
    "factor.symmetric.analysis": "factor.ordering.analysis",
    "factor.symmetric.standalone": "factor.direct.functions",
    "simplex.answer": "ooc.lp.solution",
    "simplex.cold_start": "simplex.crash",
    "simplex.passes": "simplex.sifting",
    "simplex.passes.exchange": "simplex.sifting.update",
    "simplex.passes.fold": "simplex.sifting.activity",
    "simplex.passes.outside": "simplex.sifting.inactive",
    "simplex.passes.shortlist": "simplex.sifting.candidates",
    "simplex.passes.sifting": "simplex.sifting.loop",
    "simplex.passes.terms": "simplex.sifting.request",
    "simplex.unscaled": "simplex.solution",
    "simplex.vertex": "simplex.state",
}
# Besides these, every function `x_core` that gave a size is `x_bytes`.
NAMES = {
    "Answer": "Solution",
    "Earlier": "SavedCheckpoint",
    "Exchange": "WorkingSetUpdate",
    "Findings": "PricingResult",
    "Fold": "NonbasicActivity",
    "Forecast": "KKTAnalysis",
    "InteriorAnswer": "InteriorSolution",
    "Judge": "KKTChecker",
    "Keeper": "Checkpointer",
    "Outside": "InactiveColumns",
    "Place": "BasisStatus",
    "Shortlist": "CandidateList",
    "States": "ResumeState",
    "Terms": "PricingRequest",
    "UnscaledAnswer": "SimplexSolution",
    "Verdict": "CheckReport",
    "Vertex": "SimplexState",
    "beside_the_solver": "reserved_bytes",
    "cold_start": "crash_basis",
    "cold_start_core": "crash_bytes",
    "forecast": "analyse_kkt",
    "presolving_core": "bytes_with_presolve",
    "restoring_core": "postsolve_bytes",
}


def new_module_name(old: str) -> str | None:
    """Today's name for a module that has moved, by its longest prefix in the table."""
    prefix = old
    while prefix and prefix not in MODULES:
        prefix = prefix.rpartition(".")[0]
    return MODULES[prefix] + old.removeprefix(prefix) if prefix else None


def renamed_attribute(module: str, old: str) -> Any:
    """What the module once had under this name. It serves in a module's `__getattr__`."""
    namespace = vars(sys.modules[module])
    new = NAMES.get(old) or (old.removesuffix("core") + "bytes" if old.endswith("_core") else old)
    if new not in namespace:
        raise AttributeError(f"module {module!r} has no attribute {old!r}")
    return namespace[new]


class _OldModules:
    """The import system's finder and loader for the old names of modules."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        new = new_module_name(name)
        if new is None or (spec := find_spec(new)) is None:
            return None
        is_package = spec.submodule_search_locations is not None
        loader: Any = self
        return ModuleSpec(name, loader, loader_state=new, is_package=is_package)

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary module will do."""

    def exec_module(self, old: ModuleType) -> None:
        assert old.__spec__ is not None
        new = import_module(old.__spec__.loader_state)

        def attribute(name: str) -> Any:
            if name not in vars(new):
                return renamed_attribute(new.__name__, name)
            if vars(new)[name] is sys.modules.get(f"{new.__name__}.{name}", old):
                return import_module(f"{old.__name__}.{name}")  # a submodule has old names too
            return vars(new)[name]

        public = getattr(new, "__all__", [name for name in vars(new) if name[0] != "_"])
        former = [name for name in NAMES if NAMES[name] in public]
        vars(old).update(__getattr__=attribute, __all__=[*public, *former], __doc__=new.__doc__)


# It comes first, or a folder that an older build left behind would pass for the package.
sys.meta_path.insert(0, _OldModules())
