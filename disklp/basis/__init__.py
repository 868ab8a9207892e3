"""A basis in and out of a solve: as a Python object, and as a file in the MPS basis format."""

from disklp.basis.places import Basis
from disklp.basis.reading import open_start, read_places
from disklp.basis.recording import PlaceRecorder
from disklp.basis.sizing import basis_core
from disklp.basis.writing import print_basis, write_basis

__all__ = [
    "Basis",
    "PlaceRecorder",
    "basis_core",
    "open_start",
    "print_basis",
    "read_places",
    "write_basis",
]
