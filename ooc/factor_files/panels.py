"""The work files of a symmetric factor and of the interior point's vectors."""

import os

import numpy as np

from ooc.budget import Array
from ooc.errors import DiskError
from ooc.io.hdf5 import lay_out
from ooc.io.spool import as_bytes
from ooc.sizes import MIB, format_size
from ooc.workspace import Workspace


class PanelFile:
    """A work file `name` of `size` bytes, counted under `kind`, which starts on a page.

    A disk without room for it, and for `further` bytes that will follow, is refused at once.
    Threads may use it side by side, on parts that share no page.
    """

    def __init__(
        self, name: str, size: int, workspace: Workspace, further: int = 0, kind: str = "panels"
    ) -> None:
        self._workspace = workspace
        self._file = workspace.create_file(name, kind)
        try:
            free, needed = _free_space(self._file.descriptor), size + further + MIB
            if free is not None and free < needed:
                who = "the factor" if kind == "panels" else "the interior point"
                raise DiskError(
                    f"{who} needs {format_size(needed)} in {workspace.folder}, which has "
                    f"{format_size(free)} free: free some space, or use another disk (--scratch)"
                )
            with lay_out(self._file) as metadata:
                self._offset = metadata.allocate(name, (-(-size // 8),), np.float64).offset
        except BaseException:
            workspace.remove_file(self._file)
            raise

    def read_into(self, address: int, out: Array) -> None:
        self._file.read_into(self._offset + address, as_bytes(out))

    def write(self, address: int, data: Array) -> None:
        self._file.write(self._offset + address, as_bytes(data))

    def close(self) -> None:
        if self._workspace.keep:
            self._file.close()
        else:
            self.discard()

    def discard(self) -> None:
        self._workspace.remove_file(self._file)


def _free_space(descriptor: int) -> int | None:
    """The bytes free on a file's disk, or None if its file system does not tell."""
    try:
        disk = os.fstatvfs(descriptor)
    except OSError:
        return None
    return disk.f_bavail * disk.f_frsize if disk.f_blocks else None
