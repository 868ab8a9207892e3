"""A basis in and out of a solve: as a Python object, and as a file in the MPS basis format."""

from disklp.io.basis.places import Basis
from disklp.io.basis.reading import open_start, read_places
from disklp.io.basis.recording import PlaceRecorder
from disklp.io.basis.sizing import basis_bytes
from disklp.io.basis.writing import write_basis

__all__ = [
    "Basis",
    "PlaceRecorder",
    "basis_bytes",
    "open_start",
    "read_places",
    "write_basis",
]
