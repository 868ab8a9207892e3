# A column source may hand out vectors that are read-only.

from libc.stdint cimport int64_t

ctypedef const double[::1] ConstDoubles
ctypedef const int[::1] ConstInts
ctypedef const int64_t[::1] ConstLongs
