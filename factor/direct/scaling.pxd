# A caller's right sides, with any strides.
ctypedef const double[:, :] ConstColumns
