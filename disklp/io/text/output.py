"""Text files that appear whole or not at all, compressed as their extension says."""

import bz2
import lzma
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ooc.io.files import CountedFile
from ooc.io.opening import PathLike, whole_output
from ooc.sizes import KIB, MIB
from ooc.workspace import Workspace

_PIECE = 64 * KIB  # fed to a compressor at a time, so that its output is bounded too
_XZ_PRESET = 1  # the usual preset, 6, takes 94 MiB


class TextOutput:
    """A text file being written. It has no buffer: give it thousands of bytes at a time."""

    def __init__(self, file: CountedFile, compressor: Any) -> None:
        self.name: str = file.name
        self._file = file
        self._compressor = compressor

    def write(self, data: Any) -> None:
        """Append contiguous bytes."""
        view = memoryview(data)
        if self._compressor is None:
            self._file.append(view)
            return
        for start in range(0, len(view), _PIECE):
            self._file.append(self._compressor.compress(view[start : start + _PIECE]))


@contextmanager
def create_text(
    path: PathLike, workspace: Workspace, kind: str, reserved: int = 0
) -> Iterator[TextOutput]:
    """Write a text file; `.gz`, `.bz2` and `.xz` compress it. Its I/O is counted under `kind`.

    The choice of a compressor leaves the caller `reserved` bytes of the budget.
    """
    size, compressor = _compressor(path, (workspace.budget.available - reserved) // 2)
    with (
        workspace.budget.hold(size, f"compressing {path}"),
        whole_output(path, workspace.io[kind], text=True) as file,
    ):
        yield TextOutput(file, compressor)
        if compressor is not None:
            file.append(compressor.flush())


def least_compressing_bytes(path: PathLike) -> int:
    """The bytes that `create_text` takes for this name when the budget is short."""
    return _compressor(path, 0)[0]


def _compressor(path: PathLike, available: int) -> tuple[int, Any]:
    """A compressor's bytes, and itself: a weaker one if the usual needs more than `available`."""
    match os.path.splitext(path)[1].lower():
        case ".gz":
            return 384 * KIB, zlib.compressobj(wbits=31)
        case ".bz2":
            level = min(max(available // MIB - 1, 1), 9)
            return 400 * KIB + level * 900 * KIB, bz2.BZ2Compressor(level)
        case ".xz":
            size, preset = (9 * MIB, _XZ_PRESET) if available >= 9 * MIB else (3 * MIB, 0)
            return size, lzma.LZMACompressor(preset=preset)
    return 0, None
