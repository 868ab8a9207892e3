"""Opening a store file, and checking what its attributes say."""

import dataclasses
import math

import numpy as np

from ooc.io.extents import Extents
from ooc.io.hdf5 import look_up
from ooc.io.opening import PathLike, open_input
from ooc.lp.row_source import Model, RowSource
from ooc.lp.source import BLOCK_COLUMNS, MOST_ROWS, Objective, Shape
from ooc.store import schema
from ooc.store.by_rows import TransposedStore, read_costs
from ooc.store.frames import frame_bytes
from ooc.store.reader import Store
from ooc.workspace import Workspace


def open_store(path: PathLike, workspace: Workspace) -> Model:
    """Open a store file, by columns or by rows as it is. It is closed with the workspace."""
    file = open_input(path, workspace.io["model"])
    workspace.close_input_later(file)
    with look_up(file) as metadata:
        metadata.check_format(schema.FORMAT, schema.VERSION)
        name = metadata.attribute("name", str)
        objective = Objective(
            metadata.attribute("objective_name", str),
            bool(metadata.attribute("maximize", int)),
            metadata.attribute("offset", float),
        )
        shape = Shape(*(metadata.attribute(f.name, int) for f in dataclasses.fields(Shape)))
        by_rows = metadata.has_attribute(f"{schema.COSTS}_bytes")
        names = (*schema.PARTS, schema.COSTS) if by_rows else schema.PARTS
        sizes = {part: metadata.attribute(f"{part}_bytes", int) for part in names}
        if not (
            min(*dataclasses.astuple(shape), *sizes.values()) >= 0
            and shape.longest_column <= shape.rows <= MOST_ROWS
            and shape.longest_column <= shape.basis_elements <= shape.nonzeros
            and shape.nonzeros <= shape.columns * shape.longest_column
            and shape.basis_elements <= shape.rows * shape.longest_column
            and shape.rows <= sizes[schema.ROWS] // frame_bytes(0) * schema.FRAME_ROWS
            and shape.columns <= sizes[schema.COLUMNS] // frame_bytes(0) * BLOCK_COLUMNS
            and (shape.columns <= MOST_ROWS or not by_rows)
            and math.isfinite(objective.offset)
        ):
            raise ValueError("its attributes contradict each other")
        for part in sizes:  # a compressed store is smaller than it declares, and is not damaged
            metadata.find(f"{part}/0", np.uint8)
        if sum(sizes.values()) > file.size() or not schema.could_hold(sizes, shape):
            raise ValueError("it holds less than it declares")
        parts = {part: Extents.found(file, metadata, part, size) for part, size in sizes.items()}
    budget = workspace.budget
    if not by_rows:
        return Store(parts, budget, name, objective, shape, file.name)
    cost = read_costs(parts.pop(schema.COSTS), shape.rows, budget, file.name)
    return RowSource(TransposedStore(parts, budget, name, objective, shape, file.name), cost)
