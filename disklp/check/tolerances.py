"""What the check forgives, and why. docs/solutions.md gives the formulas."""

from ooc.lp import residue

# A sum is known only to this share of its terms, whatever the user's tolerances: it is the error
# of a sound solve with a basis of moderate condition.
CANCELLATION = 1e-12

# A plain sum that is this far below its terms is made again, in twice the precision. What is then
# still unknown of it is below the second share of its terms.
CANCELLED = 1e-6
SUMMING_ERROR = 1e-28

# Duals are doubles, so a reduced cost that should be zero is only this far below its terms.
ROUNDING = 1e-13

# A cost or coefficient below this is what rounding has left of a zero, unless none is larger.
RESIDUE = residue.RESIDUE

# A reduced cost this far below its cost may be merely inaccurate, and its point optimal after all.
SLIGHT = 1e-4

# A bound is far from a value v if their distance exceeds this many times 1 + |v|.
FAR = 1e6

# A variable without a bound is taken to go no further than this many times the largest value or
# bound in the model.
HORIZON = 10.0

# In a certificate, a bound of this size may stand for "no bound".
HUGE_BOUND = 1e9

# An entry this far below a certificate's largest is the noise of the solve that made it.
NOISE = 1e-12

# A sum in a certificate that is this far below its terms may stand for zero. One that is the
# second share of them is all that the rounding of the certificate's entries explains.
NEGLIGIBLE = 1e-9
CERTAINLY_ZERO = 1e-14

# A certificate's margin must stand clear of the rounding of its terms. A Farkas margin must also
# stand clear of the largest multiplier: no solver's tolerance could see a smaller contradiction.
MARGIN_OF_TERMS = 1e-11
MARGIN_OF_MULTIPLIERS = 1e-10

# What a certificate has been forgiven could be the very source of its margin: adding 1e-9 of
# anything to a dependency between rows would "prove" a feasible model infeasible. So the margin
# must outweigh all that was forgiven, at points this many times larger than the data suggest.
REACH = 1e3

# Below this, a certificate's products with A could underflow, and pass for zeros.
SMALLEST_CERTIFICATE = 1e-100
