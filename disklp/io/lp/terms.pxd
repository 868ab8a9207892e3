# What a mention of a column says in an LP file. Its place is its number among the mentions.

from ooc.arrays cimport Long

cdef enum Role:  # of a term that is in no row; it stands in place of a row's number
    COST = -1
    LOWER = -2
    UPPER = -3
    GENERAL = -4
    BINARY = -5

cdef enum:  # the flags of a mention, in Gurobi's dialect
    DOUBTFUL = 1  # the word may be no name here. Another mention must show that it is one.
    ODD = 2  # as in a token

cdef packed struct Term:
    Long line
    double value
    int row

cdef struct Expression:  # what is left of one, once its variables have been mentioned
    Long terms
    Long variables
    double constant
