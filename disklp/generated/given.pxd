# A user's arrays may be read-only, and a dense one may have any strides.

from ooc.arrays cimport Long

ctypedef const Long[::1] GivenLongs
ctypedef const int[::1] GivenInts
ctypedef const double[::1] GivenDoubles
ctypedef const double[:, :] GivenMatrix
