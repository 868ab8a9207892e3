"""The words and characters of CPLEX LP that the reader's and the writer's parts share."""

import re
from enum import Enum, auto


class Section(Enum):
    MINIMIZE = auto()
    MAXIMIZE = auto()
    CONSTRAINTS = auto()
    BOUNDS = auto()
    GENERAL = auto()
    BINARY = auto()
    END = auto()
    # These may only be empty. The value says what they would declare.
    SEMI = "semi-continuous variables"
    SOS = "special ordered sets (SOS)"
    CUTS = "cuts for an integer solver"
    FUNCTIONS = "general constraints"
    PIECEWISE = "piecewise-linear terms"


HEADERS = {
    header: section
    for section, headers in {
        Section.MINIMIZE: b"min,minimize,minimise,minimum",
        Section.MAXIMIZE: b"max,maximize,maximise,maximum",
        Section.CONSTRAINTS: b"st,st.,s.t,s.t.,subject to,such that,lazy constraints",
        Section.BOUNDS: b"bound,bounds",
        Section.GENERAL: b"gen,general,generals,int,integer,integers",
        Section.BINARY: b"bin,binary,binaries",
        Section.END: b"end",
        Section.SEMI: b"semi,semis,semi-continuous",
        Section.SOS: b"sos",
        Section.CUTS: b"user cuts",
        Section.FUNCTIONS: b"general constraints,gencons",
        Section.PIECEWISE: b"pwl,pwlobj",
    }.items()
    for header in headers.split(b",")
}
DIALECTS = ("auto", "cplex", "gurobi")
MOST_SIGNS = 100  # before one term
FREE = b"free"
KEYWORDS = frozenset([FREE, *(header.split()[0] for header in HEADERS)])
NUMBER_WORDS = frozenset([b"inf", b"infinity", b"nan"])

# These end a name, except between its own brackets.
DELIMITERS = bytes(range(33)) + b"\x7f+-<>=:\\[]^*"
# In Gurobi's dialect a name may hold any of them. These words are quadratic terms all the same:
QUADRATIC = re.compile(rb"\^|\[(.*[*^]|[^]]*$)")
# These may be a sign or a label, and then a name, where an expression starts:
JOINED = re.compile(rb"[+-]|[^[(]*:")
# And these may be terms that were typed without blanks: 3x, x+y.
UNSPACED = re.compile(rb"[\d.]+[a-zA-Z]|[^[(]*[+<>=*^]")
# What an editor puts for a blank or an operator. In a name it would hide a term in silence.
LOOKALIKE = re.compile(
    "|".join([*"\xa0\u2009\u200b\u202f\ufeff\u2212\u2264\u2265", "^\u2013", "^\u2014"]).encode(),
    re.MULTILINE,
)
