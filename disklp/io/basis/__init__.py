"""A basis in and out of a solve: as a Python object, and as a file in the MPS basis format."""

from disklp.io.basis.places import Basis
from disklp.io.basis.reading import open_start, read_statuses
from disklp.io.basis.recording import BasisRecorder
from disklp.io.basis.sizing import basis_bytes
from disklp.io.basis.writing import write_basis

__all__ = [
    "Basis",
    "BasisRecorder",
    "basis_bytes",
    "open_start",
    "read_statuses",
    "write_basis",
]
