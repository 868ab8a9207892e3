"""A factor in a file that lasts, from which another process solves in place.

docs/direct.md describes the format.
"""

import json
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from factor.direct.correction import Correction
from factor.direct.problem import Kind
from factor.direct.scaling import MOST_EXPONENT, Scaling
from factor.direct.solver import Solver
from factor.direct.spectrum import Spectrum
from factor.symmetric import dense, sweeps
from factor.symmetric.entries import StoredEntries, piece_bytes
from factor.symmetric.free_pivots import NOTE
from factor.symmetric.soundness import entries_are_sound, record_is_sound
from factor.symmetric.storage import PURPOSE, Records, RecordSizes, UnitTable, panel_lengths
from factor.symmetric.stored import StoredFactor
from factor.symmetric.units import UNIT
from ooc.budget import Array, CoreBudget
from ooc.errors import Error
from ooc.io.bundle import StoredVector, Vector, read_sealed, write_sealed
from ooc.io.hdf5 import damaged
from ooc.io.opening import PathLike, open_input
from ooc.sizes import KIB
from ooc.workspace import Workspace

FORMAT, VERSION = "disklp factor", 1
_SIZES = "size", "bottom", "widest", "tallest", "page", "replaced"
_ATTRIBUTES = dict.fromkeys(_SIZES, int) | dict.fromkeys(("kind", "singular", "figures"), str)
_VECTORS = {
    **dict.fromkeys(("records", "entries"), np.uint8),
    **dict.fromkeys(("units", "place"), np.int32),
    **dict.fromkeys(("down", "across"), np.int16),
    **dict.fromkeys(("norms", "spectrum", "notes", "capacitance"), np.float64),
    "entry_starts": np.int64,
}
_PIECE = 192 * KIB  # of entries
_FOR_A_ROW = 24  # bytes for the vectors of a solve


def save(solver: Solver, spectrum: Spectrum | None, path: PathLike) -> None:
    """The file appears whole or not at all. Without a `spectrum`, the loaded factor has none."""
    factor, units = solver.factor, solver.factor.units
    total, page = factor.record_bytes
    sizes = factor.size, units.bottom, units.widest, units.tallest, page, solver.replaced
    attributes: dict[str, Any] = dict(zip(_SIZES, map(int, sizes), strict=True))
    attributes |= {"format": FORMAT, "version": VERSION, "kind": str(solver.kind)}
    attributes |= {"singular": solver.singular or "", "figures": json.dumps(solver.figures)}
    arrays = {"units": units.table.view(np.int32), "entry_starts": factor.entries.start}
    arrays["norms"] = np.array([*solver.norms, *solver.scaled_norms])
    if spectrum is not None:
        arrays["spectrum"] = np.array(spectrum, np.float64)
    if (scaling := solver.scaling) is not None:
        arrays |= {"down": scaling.down}
        arrays |= {} if scaling.is_symmetric else {"across": scaling.across, "place": scaling.place}
    if (correction := solver.correction) is not None:
        arrays |= {"notes": correction.notes.ravel(), "capacitance": correction.matrix.ravel()}
    vectors = {name: Vector.of(array) for name, array in arrays.items()}
    vectors["records"] = Vector(np.uint8, total, (record.memory for record in factor.records()))
    vectors["entries"] = Vector(np.uint8, 12 * factor.entry_count, factor.entry_pieces())
    write_sealed(path, solver.workspace.io["factor"], attributes, vectors)


def load(path: PathLike, workspace: Workspace, threads: int) -> tuple[Solver, Spectrum | None]:
    """The file stays open until the workspace closes. All of it is checked first."""
    file = open_input(path, workspace.io["factor"])
    workspace.on_close(file.close)
    budget = workspace.budget
    attributes, stored = read_sealed(file, (FORMAT, VERSION), _ATTRIBUTES, _VECTORS)
    try:
        kind = Kind(attributes["kind"])
        factor = SavedFactor(attributes, stored, 2 if kind == Kind.LU else 1, budget, threads)

        def whole(name: str, length: int | None = None) -> Array:
            return _whole(stored[name], name, length, budget)

        solver, size = Solver(kind, factor, workspace), factor.size
        workspace.on_close(solver.forget_fallback)
        solver.figures, solver.replaced = (
            dict(json.loads(attributes["figures"])),
            attributes["replaced"],
        )
        solver.singular, norms = attributes["singular"] or None, whole("norms", 4).tolist()
        solver.norms, solver.scaled_norms = (norms[0], norms[1]), (norms[2], norms[3])
        if kind == Kind.LU:
            solver.scaling = Scaling(
                whole("place", size), whole("down", size), whole("across", size)
            )
        elif kind == Kind.INDEFINITE:
            solver.scaling = Scaling(np.empty(0, np.int32), down := whole("down", size), down)
        _check_scaling(solver.scaling, size)
        if "notes" in stored:
            notes = whole("notes").reshape(-1, NOTE)
            if not (
                np.isfinite(notes).all() and 0 <= notes[:, :3].min() <= notes[:, :3].max() < size
            ):
                raise ValueError("a replaced pivot lies outside the matrix")
            solver.correction = Correction(factor, notes, budget, whole("capacitance"))
        figures = whole("spectrum", 5).tolist() if "spectrum" in stored else None
        spectrum = figures and Spectrum(*figures[:2], *map(int, figures[2:]))
    except (KeyError, ValueError, TypeError, OverflowError, FloatingPointError) as error:
        if isinstance(error, Error):
            raise
        raise damaged(file.name, f"its parts do not fit each other: {error}") from None
    factor.take_window()
    return solver, spectrum or None


class SavedFactor(StoredFactor):
    """The last of its records stay in core, as far as the budget allows."""

    def __init__(
        self,
        sizes: dict[str, Any],
        stored: dict[str, StoredVector],
        planes: int,
        budget: CoreBudget,
        threads: int,
    ) -> None:
        dense.load()
        self.size, self._budget, self._threads = sizes["size"], budget, threads
        table = _whole(stored["units"], "units", None, budget).view(UNIT)
        shape = {name: sizes[name] for name in ("bottom", "widest", "tallest")}
        self.units = units = cast(UnitTable, SimpleNamespace(table=table, planes=planes, **shape))
        if table.view(np.int32).min() < 0 or sizes["page"] not in (8, 4096):
            raise ValueError("a size is out of range")
        if (
            not 0
            < units.widest
            <= units.tallest
            <= self.size
            == table["columns"].sum(dtype=np.int64)
        ):
            raise ValueError("its panels do not cover the matrix")
        record_sizes = RecordSizes(units, panel_lengths, sizes["page"])
        start = _whole(stored["entry_starts"], "entry_starts", len(table) + 1, budget)
        is_rising = start[0] == 0 and np.diff(start).min() >= 0 and not (start % 12).any()
        if (record_sizes.total, start[-1], is_rising) != (
            stored["records"].size,
            stored["entries"].size,
            True,
        ):
            raise ValueError("its records are not as long as it declares")
        piece = piece_bytes(min(_PIECE, stored["entries"].size), 4)
        self._each = record_sizes.largest, piece
        work = sweeps.work_length(units.widest, units.tallest, 1)
        rest = sum(each.size for name, each in stored.items() if name not in ("records", "entries"))
        needed = sum(self._each) + 8 * work + _FOR_A_ROW * self.size + 4 * rest // 3
        needed += 8 * stored["capacitance"].size if "capacitance" in stored else 0
        budget.require(needed, f"a factor of {self.size:,} rows")
        self._panels = Records(record_sizes, _Part(stored["records"]), budget)
        self._entries = StoredEntries(start, units, stored["entries"], 4)
        self._work = budget.take(work, np.float64, PURPOSE)
        self._lanes = [self._new_lane()]
        self._check_records()

    def take_window(self) -> None:
        """Share out what the budget has left: a second reader, and a window."""
        budget, panels = self._budget, self._panels
        spare = budget.available - 2 * _FOR_A_ROW * self.size
        if sum(self._each) <= spare < panels.sizes.total and self._threads > 1:
            self._lanes.append(self._new_lane())
            spare -= sum(self._each)
        size = max(min(spare * 3 // 4, panels.sizes.total), 0)
        panels.window = budget.take(size, np.uint8, PURPOSE)
        panels.held = panels.span_before(len(self.units.table), 0)
        panels.move_window(writing=False)

    def make_room(self, size: int) -> None:
        if size > 0:
            self._panels.held, self._panels.window = range(0), np.empty(0, np.uint8)

    def _buffers(self) -> list[tuple[Array, Array]]:
        return self._lanes

    def _new_lane(self) -> tuple[Array, Array]:
        record, piece = (self._budget.take(size, np.uint8, PURPOSE) for size in self._each)
        return record, piece

    def _check_records(self) -> None:
        """Kernels index memory with what the records hold, and a checksum can be forged."""
        units = self.units
        for record in self.records():
            counts, is_top = units.table[record.unit], record.unit >= units.bottom
            limits = self.size, units.widest, units.tallest
            planes = record.values.reshape(units.planes, -1)
            is_sound = all(
                record_is_sound(record.numbers, counts["panels"], plane, is_top, *limits)
                for plane in planes
            )
            place = np.zeros(2, np.int64)
            for piece in self.entry_pieces(range(record.unit, record.unit + 1)) if is_sound else ():
                arrays = piece, record.numbers, counts["panels"], is_top, planes.shape, place
                is_sound = is_sound and entries_are_sound(*arrays)
            if not is_sound:
                raise ValueError(f"unit {record.unit} is not sound")


class _Part:
    """A vector of the file, as the records' own file."""

    def __init__(self, vector: StoredVector) -> None:
        self.read_into = vector.read_into

    def write(self, address: int, data: Array) -> None:
        raise NotImplementedError


def _whole(vector: StoredVector, name: str, length: int | None, budget: CoreBudget) -> Array:
    if length not in (None, vector.length):
        raise ValueError(f"{name!r} has {vector.length:,} numbers")
    array = budget.take(vector.length, _VECTORS[name], PURPOSE)
    vector.read_into(0, array)
    return array


def _check_scaling(scaling: Scaling | None, size: int) -> None:
    if scaling is None:
        return
    if (
        max(max(each.max(), -int(each.min())) for each in (scaling.down, scaling.across))
        > MOST_EXPONENT
    ):
        raise ValueError("a scale is out of range")
    if not scaling.is_symmetric:
        is_taken = np.zeros(size, bool)
        is_taken[scaling.place.clip(0, size - 1)] = True
        if not (is_taken.all() and 0 <= scaling.place.min() <= scaling.place.max() < size):
            raise ValueError("its order of the rows is no permutation")
