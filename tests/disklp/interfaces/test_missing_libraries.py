import importlib
import sys

import pytest


@pytest.mark.parametrize("library", ["pulp", "cvxpy", "pyomo", "linopy"])
def test_a_plugin_without_its_library_names_the_extra(library, monkeypatch):
    monkeypatch.delitem(sys.modules, f"disklp.plugins.{library}", raising=False)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ModuleNotFoundError, match=f"pip install {library}"):
        importlib.import_module(f"disklp.plugins.{library}")
