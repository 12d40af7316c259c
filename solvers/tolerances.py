"""Every tolerance, with its reason. All are relative: none depends on the units of costs or masses."""

# Doubles hold every integer up to here. Larger integers are refused, since they would be rounded.
LARGEST_EXACT_INTEGER = 2**53

# The error in a slack, as a share of the duals in it: a few units in the last place.
SLACK_ROUNDING = 2.0**-49

# The network simplex sums duals along tree paths, so its slacks carry more error than one subtraction.
PIVOT_ROUNDING = 2.0**-46

# What the certificate forgives, as a share of the largest cost in the plan. Duals may be thousands of times
# larger than that cost, and each is rounded. Integer costs are forgiven nothing.
CERTIFIED_ROUNDING = 2.0**-33

# The share of the total mass that double rounding can strand (0.1 + 0.2 is not 0.3). It is left unshipped
# rather than sent over a pair that is forbidden or vastly dearer than the rest.
MASS_DUST = 2.0**-46

# The share by which masses that passed through float32 can be off. A shortfall this small is not infeasibility.
MASS_ROUNDING = 2.0**-22

# Rounding costs to a step finer than this share of the duals would no longer be exact in doubles.
FINEST_STEP = 2.0**-42

# The spatial index lowers each floor by this share of every term in it: a few dozen roundings.
FLOOR_ROUNDING = 2.0**-47

# The square of a distance shorter than this loses digits to underflow.
UNDERFLOW = 2.0**-500
