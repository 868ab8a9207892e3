"""What the check forgives, and why. docs/solutions.md gives the formulas."""

# Ten times the simplex's own tolerance, which applies to the scaled model.
TOLERANCE = 1e-6

# A sum is known only to a share of its terms. With TOLERANCE, this forgives 1e-12 of them: the
# error of a sound solve with a basis of moderate condition.
CANCELLATION = 1e-6

# An entry this far below a certificate's largest is the noise of the solve that made it.
NOISE = 1e-12

# A sum in a certificate that is this far below its terms may stand for zero.
NEGLIGIBLE = 1e-9

# A Farkas margin must stand clear of the rounding of its terms, and of the largest multiplier:
# a smaller contradiction is one that no solver's tolerance could see.
MARGIN_OF_TERMS = 1e-11
MARGIN_OF_MULTIPLIERS = 1e-10

# What a certificate has been forgiven could be the very source of its margin: adding 1e-9 of
# anything to a dependency between rows would "prove" a feasible model infeasible. So the margin
# must outweigh all that was forgiven, at points this many times larger than the data suggest.
REACH = 1e3

# Below this, a certificate's products with A could underflow, and pass for zeros.
SMALLEST_CERTIFICATE = 1e-100
