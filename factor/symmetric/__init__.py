"""A sparse symmetric factor, by supernodes, in core or out (Gondzio 1991).

It is held as L·√D, the form that BLAS and LAPACK work in.
"""
