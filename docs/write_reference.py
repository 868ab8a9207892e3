"""Write docs/reference.md from the docstrings of the public names: python docs/write_reference.py

It imports the plug-ins, and so needs their libraries, as the tests do.
"""

import dataclasses
import importlib
import inspect
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import Any

from disklp.common.options import TUNE_OPTIONS, Options, flag

PAGE = Path(__file__).with_name("reference.md")
PACKAGES = ("disklp", "factor")
PLUGINS = tuple(f"disklp.plugins.{name}" for name in ("cvxpy", "linopy", "pulp", "pyomo"))
# A function returns these, so their constructors are private.
RETURNED = ("Factorization", "Result", "Snapshot", "SymmetricFactorization", "Tuning")
INTRODUCTION = """# API reference

Every public name, with its docstring. [The Python page](python.md) shows them in use.
`python docs/write_reference.py` writes this page: edit the docstrings, and run that."""


def page() -> str:
    parts = [INTRODUCTION, *module_section("disklp"), *options_section()]
    for name in (*PACKAGES[1:], *PLUGINS):
        parts += module_section(name)
    return "\n\n".join(parts) + "\n"


def module_section(name: str) -> Iterator[str]:
    module = importlib.import_module(name)
    yield f"## `{name}`"
    text = docstring(module, name)
    yield text.partition("\n\n")[0] if name in PACKAGES else text
    things = {each: getattr(module, each) for each in module.__all__}
    for each in sorted(things, key=lambda each: (rank(things[each]), each)):
        yield from entry(f"{name}.{each}", things[each], with_members=name in PACKAGES)


def rank(thing: Any) -> int:
    """Functions come first, then classes, then errors."""
    return 0 if not inspect.isclass(thing) else 2 if issubclass(thing, Exception) else 1


def entry(name: str, thing: Any, with_members: bool) -> Iterator[str]:
    """A function or class. The methods of a plug-in's class are for its library to call."""
    yield f"### `{name}`"
    if rank(thing) == 2:
        bases = " and ".join(f"`{base.__name__}`" for base in thing.__bases__)
        yield f"{docstring(thing, name)} It derives from {bases}."
        return
    if isinstance(thing, type(Enum)):
        yield docstring(thing, name)
        yield "\n".join(f'- `{member.name}`: `"{member.value}"`' for member in thing)
        return
    if thing.__name__ not in RETURNED:
        yield f"`{thing.__name__}{signature(thing)}`"
    yield docstring(thing, name)
    for label, member in vars(thing).items() if with_members and rank(thing) else ():
        if not label.startswith("_") and (isinstance(member, property) or callable(member)):
            call = "" if isinstance(member, property) else signature(member)
            yield f"#### `{thing.__name__}.{label}{call}`"
            yield docstring(member, f"{name}.{label}")


def options_section() -> Iterator[str]:
    yield "## Options"
    yield "The keywords of `disklp.solve` and of the plug-ins. `disklp.tune` takes those marked."
    rows = ["| Keyword | Command line | `tune` | |", "|---|---|---|---|"]
    for option in dataclasses.fields(Options):
        written = f"{flag(option.name)} {option.metadata['metavar']}".strip()
        tuned = "yes" if option.name in TUNE_OPTIONS else ""
        rows.append(f"| `{option.name}` | `{written}` | {tuned} | {option.metadata['help']} |")
    yield "\n".join(rows)


def signature(function: Any) -> str:
    """The parameters without `self` and annotations, whose text varies with NumPy's version."""
    given = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return str(inspect.Signature(plain))


def docstring(thing: Any, name: str) -> str:
    if not thing.__doc__:
        raise ValueError(f"{name} is public, and has no docstring")
    return inspect.cleandoc(thing.__doc__)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
