"""The ranges as a CSV file, by names."""

import csv
import io
from collections.abc import Iterator
from itertools import chain

from disklp.common.progress import Progress
from disklp.io.solution.schema import COLUMN, ROW, count_of, names_of
from disklp.io.text.output import TextOutput, create_text
from disklp.ranging.ranges import ITEMS, Range, Ranges, pivot_variables
from disklp.ranging.variables import NONE
from ooc.budget import Array
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model
from ooc.names import NamePicker
from ooc.workspace import Workspace

_HEADER = ("kind", "name", "item", *Range._fields)
_AT_ONCE = 128  # variables: their lines take some 2 kB each in Python's objects
_OWN = "{} {}"  # a variable that enters or leaves: its kind and its name


def write_ranges(
    path: PathLike, ranges: Ranges, model: Model, workspace: Workspace, progress: Progress
) -> None:
    """A line for each cost and each bound: those of a column or a row follow each other."""
    labels = _labels(ranges, model)
    with create_text(path, workspace, "solution") as output:
        _write(output, [_HEADER])
        for kind, items in ((COLUMN, ITEMS[:3]), (ROW, ITEMS[3:])):
            picker, offset = NamePicker(names_of(model, kind)), _offset(model, kind)
            for parts in zip(*(ranges.blocks(item, _AT_ONCE) for item in items), strict=True):
                indices = parts[0][0]
                progress.update("writing", f"the ranges of {kind} {indices[0]:,}")
                names = _picked(picker, indices)
                own = dict(zip((indices + offset).tolist(), names, strict=True))
                own = {number: _OWN.format(kind, name) for number, name in own.items()}
                tables = [
                    _lines(kind, names, item, part, own, labels)
                    for item, (_, part) in zip(items, parts, strict=True)
                ]
                _write(output, list(chain.from_iterable(zip(*tables, strict=True))))


def _lines(
    kind: str, names: list[str], item: str, part: Range, own: dict[int, str], labels: dict[int, str]
) -> Iterator[tuple[object, ...]]:
    numbers = (each.tolist() for each in part[:4])
    variables = ([own.get(v) or labels[v] for v in each.tolist()] for each in part[4:])
    for name, *fields in zip(names, *numbers, *variables, strict=True):
        yield kind, name, item.removeprefix("row_"), *fields


def _labels(ranges: Ranges, model: Model) -> dict[int, str]:
    """Of all that enter or leave on another's line: about three for each row of the basis."""
    numbers, labels = pivot_variables(ranges), {NONE: ""}
    for kind in (COLUMN, ROW):
        indices = numbers - _offset(model, kind)
        is_of_kind = (indices >= 0) & (indices < count_of(model, kind))
        names = _picked(NamePicker(names_of(model, kind)), indices[is_of_kind])
        pairs = zip(numbers[is_of_kind].tolist(), names, strict=True)
        labels |= {number: _OWN.format(kind, name) for number, name in pairs}
    return labels


def _offset(model: Model, kind: str) -> int:
    return count_of(model, COLUMN) if kind == ROW else 0


def _picked(picker: NamePicker, indices: Array) -> list[str]:
    return b"".join(picker.pick(indices)).decode(errors="replace").split("\n")[:-1]


def _write(output: TextOutput, lines: list[tuple[object, ...]]) -> None:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(lines)
    output.write(text.getvalue().encode())
