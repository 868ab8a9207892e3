"""MPS files, fixed and free, read and written inside the budget. See docs/model-files.md."""

from disklp.formats.mps.reader import read_mps
from disklp.formats.mps.sizing import reading_core
from disklp.formats.mps.writer import mps_writing_core, write_mps

__all__ = ["mps_writing_core", "read_mps", "reading_core", "write_mps"]
