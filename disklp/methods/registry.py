"""The methods by the names that `--method` takes. A new one needs a line here."""

from disklp.methods.base import Method
from disklp.methods.interior.run import InteriorMethod
from disklp.methods.network import NetworkMethod
from disklp.methods.simplex.run import SimplexMethod
from ooc.errors import OptionError

METHODS: dict[str, type[Method]] = {
    "auto": SimplexMethod,
    "primal": SimplexMethod,
    "dual": SimplexMethod,
    "network": NetworkMethod,
    "interior": InteriorMethod,
}


def method_named(name: str) -> type[Method]:
    if name not in METHODS:
        raise OptionError(f"--method: {name!r} is not one of {', '.join(METHODS)}")
    return METHODS[name]
