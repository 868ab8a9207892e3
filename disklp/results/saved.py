"""The file that `--stats` writes: the JSON result, with its history."""

import json
import math
import os
from collections.abc import Iterator
from typing import Any

from disklp import __version__
from disklp.results.history import History
from ooc.errors import InputError
from ooc.io.files import IOCounter
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import PathLike, open_input, whole_output

FORMAT, VERSION = "disklp statistics", 1
_LARGEST = 4 << 20  # ten times what a full history takes
_NUMBER = int | float
_MOVES = dict.fromkeys(("bytes_read", "bytes_written", "reads", "writes", "seeks"), int)
_MOVES_AND_TIME = _MOVES | {"seconds": _NUMBER}
# What `inspect` relies on. The key `str` stands for every key.
_NEEDED: dict[Any, Any] = {
    "status": str,
    "message": str,
    "objective": _NUMBER | None,
    "iterations": int,
    "passes": int,
    "pricing": {"passes": int, "seconds": _NUMBER},
    "model": {"rows": int, "columns": int, "nonzeros": int},
    "seconds": {"read": _NUMBER, "total": _NUMBER},
    "residuals": {str: _NUMBER | None},
    "core": {"budget": int, "peak": int, "peak_rss": int, "holders": {str: int}},
    "factor": {"kind": str, "reinversion_reasons": {str: int}}
    | dict.fromkeys(("record_size", "reinversions", "elements"), int)
    | dict.fromkeys(("peak_elements_in_core", "peak_elements_on_disk"), int),
    "io": {str: _MOVES_AND_TIME},
    "phases": {str: _MOVES_AND_TIME | {"io_seconds": _NUMBER}},
    "run": {
        "name": str,
        "from_text": bool,
        "record_fill": _NUMBER | None,
        "factor_core": int | None,
    },
}
# The same of the interior point, if it ran; then what a file of an earlier release may lack.
_INTERIOR = dict.fromkeys(("iterations", "dense_columns", "elements", "peak_elements_on_disk"), int)
_LATER = {"system": str} | dict.fromkeys(("units", "vectors_on_disk", "replaced_pivots"), int)


def saved_run(stats: dict[str, Any], history: History, run: dict[str, Any]) -> dict[str, Any]:
    """The contents of the file. `run` has what the advice needs to know beside the result."""
    run = run | {"disklp": __version__, "record_fill": record_fill(stats, history)}
    marks = {"format": FORMAT, "version": VERSION, "run": run}
    return marks | stats | {"history": history.samples, "pattern": history.pattern}


def record_fill(stats: dict[str, Any], history: History) -> float | None:
    """The share of the records' places that held an element, over the run."""
    places = stats["factor"]["record_size"] * sum(each["records"] for each in history.samples)
    return sum(each["elements_in_records"] for each in history.samples) / places if places else None


def write_text(path: PathLike, text: str) -> None:
    with whole_output(path, IOCounter(), text=True) as file:
        file.append(text.encode(errors="backslashreplace"))


def is_saved_run(path: PathLike) -> bool:
    """Whether a file is JSON, and not as a store's user block. No pipe is read."""
    return os.path.isfile(path) and _text(path, 64).lstrip().startswith("{") and not is_hdf5(path)


def read_run(path: PathLike) -> dict[str, Any]:
    remedy = "name a file that `disklp solve --stats` wrote"
    if os.path.getsize(path) > _LARGEST:
        raise InputError(f"{path} is too large for a run's statistics: {remedy}")
    try:
        run: dict[str, Any] = json.loads(_text(path, _LARGEST))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}:{error.lineno}: the JSON is damaged or cut off: {remedy}"
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is damaged: {remedy}") from None
    if run.get("format") != FORMAT or not isinstance(run.get("version"), int):
        raise InputError(f"{path} is JSON, but not a run's statistics: {remedy}")
    if not 1 <= run["version"] <= VERSION:
        raise InputError(
            f"{path} has format version {run['version']}, and this disklp reads up to {VERSION}: "
            "upgrade disklp"
        )
    needed = _NEEDED
    if (interior := run.get("interior")) is not None:
        present = interior if isinstance(interior, dict) else {}
        later = {name: kind for name, kind in _LATER.items() if name in present}
        needed = needed | {"interior": _INTERIOR | later}
    for where in _faults(run, needed, ""):
        raise InputError(f"{path} has no sound figure for {where[1:]!r}: {remedy}")
    return run


def _text(path: PathLike, most: int) -> str:
    file, data = open_input(path, IOCounter(), text=True), bytearray()
    try:
        data = bytearray(min(file.size(), most))
        file.read_into(0, data)
    finally:
        file.close()
    return data.decode(json.detect_encoding(data), "replace")


def _faults(value: Any, wanted: Any, where: str) -> Iterator[str]:
    if not isinstance(wanted, dict):
        huge = isinstance(value, int) and not 0 <= value < 2**63 and wanted is int
        if not isinstance(value, wanted) or huge or _is_not_finite(value):
            yield where
    elif not isinstance(value, dict):
        yield where
    else:
        for key in value if str in wanted else wanted:
            yield from _faults(value.get(key), wanted.get(str) or wanted[key], f"{where}.{key}")


def _is_not_finite(value: Any) -> bool:
    return isinstance(value, _NUMBER) and not abs(value) <= math.nextafter(math.inf, 0)
