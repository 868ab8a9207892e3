"""A checkpoint that an earlier run has left."""

import json
import os
from collections.abc import Mapping

from disklp.io.checkpoint import schema
from disklp.io.checkpoint.bases import SavedStart
from ooc.errors import InputError
from ooc.io.bundle import StoredVector, read_bundle
from ooc.io.hdf5 import is_hdf5
from ooc.io.opening import open_input
from ooc.lp.source import Shape
from ooc.workspace import Workspace

_LONGEST_WARNINGS = 1 << 20
_REMEDY = "It is left as it is: remove it to start afresh, or name another --checkpoint"


class SavedCheckpoint:
    """An open checkpoint, whose checksums hold. Its attributes are those of the schema."""

    def __init__(self, path: str, workspace: Workspace) -> None:
        self._path = path
        self._budget = workspace.budget
        file = open_input(path, workspace.io["checkpoint"])
        workspace.on_close(file.close)  # a later checkpoint takes its name, but not its place
        if not is_hdf5(path):
            raise self.refusal("is not a checkpoint, or is damaged")
        kind = schema.FORMAT, schema.VERSION
        try:
            values, self._vectors = read_bundle(
                file, kind, schema.ATTRIBUTES, schema.VECTORS, self._budget
            )
        except InputError as error:
            cause = str(error).removesuffix(": copy or write it again")
            raise InputError(f"{cause}. {_REMEDY}") from None
        self.model: str = values["model"]
        self.text: str = values["text"]
        self.reduced: str = values["reduced"]
        self.long_columns = bool(values["long_columns"])
        self.scaling: str = values["scaling"]

    @property
    def has_state(self) -> bool:
        """Whether a solver had begun."""
        return bool(self.scaling) or self.has_basis(schema.SOLVED)

    def has_basis(self, name: str) -> bool:
        return f"{name}_{schema.ROWS}" in self._vectors

    def start(self, name: str, shape: Shape) -> SavedStart:
        try:
            return SavedStart(name, self._vectors, shape, self._budget)
        except ValueError as error:
            raise self.refusal(f"is damaged ({error})") from None

    def interior(self, lengths: Mapping[str, int]) -> dict[str, StoredVector]:
        """The vectors of its interior point, which must have these lengths."""
        vectors = {}
        for name, length in lengths.items():
            stored = self._vectors.get(f"interior_{name}")
            if stored is None or stored.length != length:
                raise self.refusal("is damaged (its interior point is of another size)")
            vectors[name] = stored
        return vectors

    def warnings(self) -> list[str]:
        """Those that the reading of the model's text gave."""
        if (stored := self._vectors.get(schema.WARNINGS)) is None:
            return []
        stored.read_into(0, text := bytearray(min(stored.size, _LONGEST_WARNINGS)))
        try:
            return [str(line) for line in json.loads(text)]
        except (ValueError, TypeError, RecursionError):
            raise self.refusal("is damaged (its warnings are no list)") from None

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self._path} {cause}. {_REMEDY}")


def earlier_at(path: str, workspace: Workspace) -> SavedCheckpoint | None:
    return SavedCheckpoint(path, workspace) if os.path.exists(path) else None
