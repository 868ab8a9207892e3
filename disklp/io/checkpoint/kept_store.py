"""The store that spares a resumed run the reading of a large text."""

import os
from collections.abc import Callable
from contextlib import closing, suppress

import numpy as np

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.reading import is_gurobi
from ooc.errors import InputError
from ooc.fingerprint import fingerprint
from ooc.io.bundle import PIECE
from ooc.io.hdf5 import is_hdf5, look_up
from ooc.io.opening import PathLike, open_input
from ooc.store.schema import KEPT_FOR
from ooc.workspace import Workspace

_LARGE = 256 << 10  # even if it is compressed, a smaller text is read in a tenth of a second


def store_beside(checkpoint: str) -> str:
    return f"{checkpoint}.model.h5"


class KeptStore:
    """The store of one text for one checkpoint. No file without its `mark` is read or changed.

    It is written under a name with the text's fingerprint, and takes the usual name if it is free.
    """

    def __init__(self, checkpoint: str, text: str, workspace: Workspace) -> None:
        self.mark = f"{text} {os.path.basename(checkpoint)!a}"
        self.usual = store_beside(checkpoint)
        self._first = f"{checkpoint}.model-{text[:8]}.h5"
        self._counter = workspace.io["model"]

    def found(self) -> str | None:
        return next(filter(self._is_ours, (self.usual, self._first)), None)

    def write(self, convert: Callable[[str], None]) -> str | None:
        """Have the store written anew. Returns its path, or None if there is no name for it."""
        self.remove()
        if os.path.lexists(self._first):
            return None
        convert(self._first)
        try:
            os.link(self._first, self.usual)  # unlike a renaming, it replaces nothing
        except OSError:
            return self._first
        with suppress(OSError):
            os.unlink(self._first)
        return self.usual

    def remove(self) -> None:
        for path in filter(self._is_ours, (self.usual, self._first)):
            with suppress(OSError):
                os.unlink(path)

    def _is_ours(self, path: str) -> bool:
        with suppress(InputError):
            if not os.path.islink(path) and is_hdf5(path):
                with closing(open_input(path, self._counter)) as file, look_up(file) as layout:
                    is_marked = layout.has_attribute(KEPT_FOR)
                    return is_marked and layout.attribute(KEPT_FOR, str) == self.mark
        return False


def is_large_text(path: PathLike) -> bool:
    try:
        return os.path.isfile(path) and os.path.getsize(path) >= _LARGE and not is_hdf5(path)
    except (OSError, TypeError):
        return False  # the reader will say why


def text_fingerprint(
    path: PathLike, options: Options, workspace: Workspace, progress: Progress
) -> str:
    """Of the file's bytes, and of the options that change what they mean."""
    dialect = " gurobi" if is_gurobi(path, options.lp_dialect, workspace) else ""
    total = fingerprint(f"{options.mps_format} {options.sense}{dialect}".encode(), 0)
    with closing(open_input(path, workspace.io["model"], text=True)) as file:
        size = file.size()
        buffer = np.empty(PIECE, np.uint8)
        for offset in range(0, size, PIECE):
            file.read_into(offset, piece := buffer[: size - offset])
            total = fingerprint(piece, total)
            if offset % (256 * PIECE) == 0:
                progress.update("reading", f"recognizing the text, {offset / size:.0%}")
    return f"{total:016x}"
