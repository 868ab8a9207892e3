"""The options of a solve, each declared once: for Python, the command line and the docs."""

import dataclasses
import difflib
import math
import os
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from ooc.errors import OptionError
from ooc.lp import tolerances
from ooc.lp.tolerances import Tolerances
from ooc.sizes import DEFAULT_RECORD_SIZE, parse_size


def _whole(least: int) -> Callable[[Any], int]:
    def convert(value: Any) -> int:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if isinstance(value, bool) or not (number.is_integer() and number >= least):
            raise OptionError(f"{value!r} is not a whole number of {least} or more")
        return min(int(number), 2**62)

    return convert


def _seconds(value: Any) -> float:
    try:
        if float(value) >= 0:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise OptionError(f"{value!r} is not a number of seconds")


def _tolerance(value: Any) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if tolerances.LEAST <= float(value) <= tolerances.MOST:
            return float(value)
    raise OptionError(f"{value!r} is not a number from {tolerances.LEAST} to {tolerances.MOST}")


def _path(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in str(value):
        raise OptionError(f"{value!r} is not a path")
    return os.fsdecode(value)


def _address(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise OptionError(f"{value!r} is not an address, such as tcp://HOST:8786")
    return value.strip()


def _flag(value: Any) -> bool:
    if not isinstance(value, Hashable) or value not in (True, False):
        raise OptionError(f"{value!r} is not True or False")
    return bool(value)


def _one_of(*choices: str) -> Callable[[Any], str]:
    def convert(value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise OptionError(f"{value!r} is not one of {', '.join(choices)}")
        return str(value)

    return convert


def _option(default: Any, convert: Callable[[Any], Any], metavar: str, text: str) -> Any:
    """An option without a `metavar` is a flag."""
    return dataclasses.field(
        default=default, metadata={"convert": convert, "metavar": metavar, "help": text}
    )


def _tolerance_option(text: str) -> Any:
    return _option(tolerances.DEFAULT, _tolerance, "X", f"{text}, relatively (default: 1e-6)")


@dataclass(frozen=True)
class Options:
    """Every option of a solve, with its default. `checked` makes them from a user's values."""

    core: int | None = _option(
        None,
        parse_size,
        "SIZE",
        "budget for all the engine's data, such as 512M or 2G (default: half of the free memory)",
    )
    factor_core: int | None = _option(
        None,
        parse_size,
        "SIZE",
        "the most of that which factor elements and their buffers may take (default: what is left)",
    )
    record_size: int = _option(
        DEFAULT_RECORD_SIZE,
        _whole(1),
        "N",
        f"elements in one disk record (default: {DEFAULT_RECORD_SIZE})",
    )
    factor: str = _option(
        "auto", str, "KIND", "auto (default), lu, cholesky, product-form or implicit-lu"
    )
    update: str | None = _option(
        None,
        str,
        "KIND",
        "for lu: forrest-tomlin (default), product-form, bartels-golub, method-3 or method-4",
    )
    ordering: str | None = _option(
        None,
        str,
        "KIND",
        "for cholesky: minimum-degree (default), triangular or natural; "
        "for implicit-lu: spk1 (default) or srt; "
        "for product-form: hellerman-rarick (default) or unsplit",
    )
    method: str = _option("auto", str, "KIND", "auto (default), primal, dual, network or interior")
    no_crossover: bool = _option(
        False, _flag, "", "with --method interior: give the interior point itself, without a basis"
    )
    no_presolve: bool = _option(False, _flag, "", "solve the model as given")
    primal_tolerance: float = _tolerance_option("how far a bound may be violated")
    dual_tolerance: float = _tolerance_option("how far a reduced cost may have the wrong sign")
    gap_tolerance: float = _tolerance_option("how far the objective may be from the optimum")
    scratch: str | None = _option(
        None,
        _path,
        "DIR",
        "where work files go (default: $DISKLP_SCRATCH, else ./scratch if it exists, "
        "else the user's cache folder)",
    )
    keep_scratch: bool = _option(
        False, _flag, "", "leave the work files, for any HDF5 tool to read"
    )
    direct_io: bool = _option(
        False, _flag, "", "keep the files out of the operating system's page cache"
    )
    threads: int | None = _option(
        None, _whole(1), "N", "threads for the passes and the interior point (default: all cores)"
    )
    scheduler: str | None = _option(
        None, _address, "ADDRESS", "spread the passes over the Dask cluster with this scheduler"
    )
    time_limit: float | None = _option(
        None, _seconds, "SECONDS", "stop after this long, reading included"
    )
    iteration_limit: int | None = _option(None, _whole(0), "N", "stop after this many iterations")
    solution: str | None = _option(
        None, _path, "FILE", "write the solution or certificate to a .csv, .sol or .h5 file"
    )
    sparse_solution: bool = _option(
        False, _flag, "", "leave out of it the columns that are zero at their lower bound"
    )
    ranging: str | None = _option(
        None, _path, "FILE", "write the ranges of all costs and bounds at the optimum, as CSV"
    )
    read_basis: Any = _option(  # a path, or a Basis
        None, lambda given: given, "FILE", "start from a basis in the MPS basis format"
    )
    write_basis: str | None = _option(None, _path, "FILE", "write the last basis in that format")
    checkpoint: str | None = _option(
        None, _path, "FILE", "save progress to this file, and resume from it if it exists"
    )
    checkpoint_every: float = _option(60.0, _seconds, "SECONDS", "how often (default: 60)")
    stats: str | None = _option(
        None, _path, "FILE", "write the run's statistics, with their history, as JSON"
    )
    report: str | None = _option(None, _path, "FILE", "write the same as one HTML page, with plots")
    mps_format: str = _option(
        "auto", _one_of("auto", "fixed", "free"), "KIND", "auto (default), fixed or free"
    )
    sense: str = _option(
        "auto",
        _one_of("auto", "min", "max"),
        "SENSE",
        "min or max overrides the model's own sense (default: auto)",
    )
    lp_dialect: str = _option(
        "auto",
        _one_of("auto", "cplex", "gurobi"),
        "KIND",
        "auto (default), cplex, or gurobi: in its LP files only blanks end a name",
    )

    @property
    def tolerances(self) -> Tolerances:
        return Tolerances(self.primal_tolerance, self.dual_tolerance, self.gap_tolerance)

    @property
    def basis_user(self) -> str | None:
        """The name of an option that needs the solve to end in a basis, if one is given."""
        return "write_basis" if self.write_basis else "ranging" if self.ranging else None

    def starting_from(self, basis: Any) -> Self:
        """As `dataclasses.replace` of `read_basis`, in a small part of its time."""
        options = object.__new__(type(self))
        vars(options).update(vars(self), read_basis=basis)
        return options

    @classmethod
    def checked(cls, **given: Any) -> Self:
        """Options from a user's values. None stands for the default."""
        for name in ("presolve", "crossover"):  # they read better in Python
            if (wanted := given.pop(name, None)) is not None:
                given[f"no_{name}"] = not _flag(wanted)
        fields = {field.name: field for field in dataclasses.fields(cls)}
        values = {}
        for name, value in given.items():
            if name not in fields:
                near = difflib.get_close_matches(name, fields, 1)
                advice = f"did you mean {near[0]!r}?" if near else f"see {', '.join(fields)}"
                raise OptionError(f"there is no option {name!r}: {advice}")
            try:
                if value is not None:
                    values[name] = fields[name].metadata["convert"](value)
            except OptionError as error:
                raise OptionError(f"{flag(name)}: {error}") from None
        if values.get("sparse_solution") and "solution" not in values:
            raise OptionError("--sparse-solution has no file to act on: add --solution FILE")
        if "checkpoint_every" in values and "checkpoint" not in values:
            raise OptionError("--checkpoint-every has no file to act on: add --checkpoint FILE")
        options = cls(**values)
        if options.no_crossover and options.method != "interior":
            raise OptionError("--no-crossover needs --method interior")
        if options.no_crossover and (user := options.basis_user):
            raise OptionError(f"--no-crossover leaves no basis for {flag(user)}: drop one of them")
        if options.method == "network" and options.factor != "auto":
            raise OptionError("--method network keeps a tree and no --factor: drop one of them")
        if options.method == "interior" and options.read_basis is not None:
            raise OptionError("--method interior cannot start from --read-basis: drop one of them")
        return options


# Those that the other commands take.
RESOURCE_OPTIONS = ("core", "scratch", "direct_io")
READING_OPTIONS = (*RESOURCE_OPTIONS, "mps_format", "lp_dialect", "sense")
VERIFY_OPTIONS = (*READING_OPTIONS, "primal_tolerance", "dual_tolerance", "gap_tolerance")
FACTOR_OPTIONS = ("factor", "update", "ordering", "method")
CONFLICT_OPTIONS = (*VERIFY_OPTIONS, "threads", "time_limit")
TUNE_OPTIONS = (
    *READING_OPTIONS,
    *FACTOR_OPTIONS,
    "factor_core",
    "no_crossover",
    "no_presolve",
    "threads",
    "time_limit",
)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
