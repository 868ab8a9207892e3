"""Opening a store file, and checking what its attributes say."""

import dataclasses
import math

from ooc.extents import Extents
from ooc.hdf5 import look_up
from ooc.opening import PathLike, open_input
from ooc.source import MOST_ROWS, Objective, Shape
from ooc.store import schema
from ooc.store.reader import Store
from ooc.workspace import Workspace


def open_store(path: PathLike, workspace: Workspace) -> Store:
    """Open a store file. It is closed with the workspace."""
    file = open_input(path, workspace.io["model"])
    workspace.on_close(file.close)
    with look_up(file) as layout:
        layout.check_format(schema.FORMAT, schema.VERSION)
        name = layout.attribute("name", str)
        objective = Objective(
            layout.attribute("objective_name", str),
            bool(layout.attribute("maximize", int)),
            layout.attribute("offset", float),
        )
        shape = Shape(*(layout.attribute(f.name, int) for f in dataclasses.fields(Shape)))
        sizes = {part: layout.attribute(f"{part}_bytes", int) for part in schema.PARTS}
        if not (
            min(*dataclasses.astuple(shape), *sizes.values()) >= 0
            and shape.longest_column <= shape.rows <= MOST_ROWS
            and shape.longest_column <= shape.basis_elements <= shape.nonzeros
            and math.isfinite(objective.offset)
        ):
            raise ValueError("its attributes contradict each other")
        parts = {part: Extents.found(file, layout, part, size) for part, size in sizes.items()}
    return Store(parts, workspace.budget, name, objective, shape, file.name)
