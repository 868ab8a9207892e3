"""A sparse symmetric factor LDLᵀ, in core or out (Gondzio 1991; Duff and Reid 1983).

`supernodes` and `units` cut the elimination tree up, `sizing` fits that to the budget, and
`symbolic` writes each unit's rows. `entries` then takes a matrix in, `numeric` factors it by
`fronts` and `top`, and `sweeps` solves. `factor` holds these together.
"""
