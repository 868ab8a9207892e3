"""The store that spares a resumed run the reading of a large text."""

import os
from contextlib import closing

import numpy as np

from disklp.formats.reading import is_gurobi
from disklp.options import Options
from disklp.progress import Progress
from ooc.bundle import PIECE
from ooc.fingerprint import fingerprint
from ooc.hdf5 import is_hdf5
from ooc.opening import PathLike, open_input
from ooc.workspace import Workspace

_LARGE = 256 << 10  # even if it is compressed, a smaller text is read in a tenth of a second


def store_beside(checkpoint: str) -> str:
    return f"{checkpoint}.model.h5"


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
