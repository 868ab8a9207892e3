"""The models that the fuzzer starts from, and the words that it puts in."""

import os
from pathlib import Path
from random import Random

MPS_WORDS = (
    b"NAME ROWS COLUMNS RHS RANGES BOUNDS ENDATA OBJSENSE OBJNAME LAZYCONS MAX MIN N L G E UP LO "
    b"FX FR MI PL BV LI UI SC 'MARKER' MARKER 'INTORG' 'INTEND' 'SOSORG' QUADOBJ SOS $ * $x *x "
    b"*SENSE:Maximize BND RNG obj obj0"
).split()
LP_WORDS = [
    *b"min max st s.t. bounds general bin end free semi-continuous sos inf infinity + - < <= =< "
    b"= >= => <> -> : ; \\ [ ] ^ * /* x[1,2] x(a-b) e1 E R0 R_1 Rg#0 a#1 obj obj:".split(),
    *(b"subject to", b"lazy constraints", b"user cuts", b"\\Problem name: p"),
]
BASIS_WORDS = [*b'NAME ENDATA XU XL UL LL BS * _dummy_ "" "a""b" x y cap'.split(), b'"a b"']
SOLUTION_WORDS = [
    *b"column row others basic lower upper free farkas ray optimal infeasible unbounded # status "
    b'objective columns: rows: sep=; , ; | "" \' x y cap R0 C1 C99999999999999999999'.split(),
    *(b"# others 0 lower", b"others,,0,,lower", b"# rows", b"# columns"),
]

FREE = b"""*SENSE:Minimize
NAME plant
OBJSENSE
 MAX
OBJNAME
 profit
ROWS
 N spare
 N profit
 L cap
 G need
 E mix
LAZYCONS
 L $late
COLUMNS
 x profit 3 cap 1
 x need 1 spare 2 $ a comment
 m 'MARKER' 'INTORG'
 y profit 1.5D0 cap 2
 y mix -1 $late 1
 m 'MARKER' 'INTEND'
 z mix 1 need .5
 x mix 1
RHS
 rhs cap 10 profit -2
 rhs need 1 $late 8
 other cap 3
RANGES
 rng mix -4 need 9
BOUNDS
 UP bnd x 4
 MI bnd z
 UP bnd z 6
 BV bnd y
 FX bnd new 2
ENDATA
"""
FIXED = """NAME          two words
ROWS
 N  cost
 G  row one
 L  café
 E  RHS
COLUMNS
    col a     cost                 1   row one              2
              café                 1
    col b     cost                 2   row one              1
    col b     RHS                  1
    c         RHS                 -1   cost               0.5
RHS
              row one              4   café                 1
RANGES
    r         café               2.5
BOUNDS
 UP           col a                3
 FR           c
 LO           col b               -1
ENDATA
""".encode()
LP = b"""\\Problem name: plant
Maximize
 profit: 3 x + 2y - z[1,2] + 4 - x
Subject To
 cap: x + y + 1 <= 10 \\ a comment
 -2 <= x - z[1,2] <= 5
 end: 2 gen + y >= 1
 mix: x - y = 0
Bounds
 x <= 4
 -inf <= y <= 8
 1 <= z[1,2]
 w free
General
 x
Binary
 b
End
"""
GUROBI = b"""\\ Model plant
\\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 buy-01 + 17 - z[a-b,2] + 4 Constant
Subject To
 CO2-cap: buy-01 + 2 17 <= 10
 CO2-cap: 17 >= -1
 2031: - gen + z[a-b,2] = 0
Lazy Constraints 2
 late: gen <= 3
Bounds
 17 <= 4
 -infinity <= gen <= 8
 Constant = 1
Generals
 17 gen
End
"""
INFEASIBLE = b"min x + y\nst\n cap: x + y <= 1\n need: x + 2 y >= 5\nend\n"
UNBOUNDED = b"max x + y\nst\n cap: x - y <= 1\nend\n"


def covering(rows: int, columns: int) -> bytes:
    """An LP file. With thousands of entries, its sorts spill under a small budget."""
    rng = Random(rows)
    lines = ["min", *(f" + {rng.randint(1, 9)} x{j}" for j in range(columns)), "st"]
    for i in range(rows):
        terms = (f"{rng.randint(1, 9)} x{j}" for j in rng.sample(range(columns), columns // 3))
        lines.append(f" r{i}: {' + '.join(terms)} >= {rng.randint(1, 9)}")
    bounds = (f" x{j} <= {rng.randint(9, 99)}" for j in range(0, columns, 2))
    return "\n".join([*lines, "bounds", *bounds, "end\n"]).encode()


def public(extension: str) -> list[bytes]:
    """The small files of other tools, if $DISKLP_MODELS is set."""
    folder = os.environ.get("DISKLP_MODELS")
    paths = sorted(Path(folder, "formats").glob(f"*.{extension}")) if folder else []
    return [path.read_bytes() for path in paths if path.stat().st_size < 20_000]
