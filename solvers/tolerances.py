"""Every tolerance, with its reason. All are relative: none depends on the units of costs or masses."""

# Doubles hold every integer up to here. Larger integers are refused, since they would be rounded.
LARGEST_EXACT_INTEGER = 2**53

# The error in a slack, as a share of the duals in it: a few units in the last place.
SLACK_ROUNDING = 2.0**-49

# The network simplex sums duals along tree paths, so its slacks carry more error than one subtraction.
PIVOT_ROUNDING = 2.0**-46

# What `optimal` forgives, as a share of the sum of amount * |cost|: four to eight units in its last place.
OPTIMAL_ROUNDING = 2.0**-50

# Computed costs tie only up to their own rounding, and settling such ties would take ten times as long as the solve.
# So where nothing is dwarfed, `optimal` forgives what a plain sum may lose: this much a term, up to `DUAL_ROUNDING`.
TERM_ROUNDING = 2.0**-53

# How far stated duals and totals may be off, as a share of the plan's largest cost. Duals may be thousands of
# times larger than that cost, and each is rounded. Their error is never taken as proof that a plan is optimal.
CERTIFIED_ROUNDING = 2.0**-33

# A slack below this share of the duals may be only their rounding: a few times what the simplex lets pass.
DUAL_ROUNDING = 2.0**-44

# A number below this share of the duals keeps under half of its digits beside them. A slack so small counts as
# nearly tight, and a problem in which such numbers matter is solved to their precision instead of the total's.
DWARFED = 2.0**-26

# Dwarfed numbers do not matter while they are under this share of their kind, and no gap of this many binary orders
# parts them from the rest. Every large problem in real distances has some.
THIN_SHARE, TIER_BITS = 2.0**-4, 12

# Nor do they matter if the costs fill every binary order from this share of the duals down to `DUAL_ROUNDING`.
FADING_FROM = 2.0**-8

# The share of the total mass that a route may strand where pairs are forbidden (0.1 + 0.2 is not 0.3).
MASS_DUST = 2.0**-46

# What dividing masses by their sum can leave over, as a share of the total. Totals this close are equal, and an
# amount this small is not sent over a pair that may be vastly dearer than the rest.
MASS_SPECK = 2.0**-50

# The share of its own mass by which a vertex may be missed. Past it, the masses are solved for more digits.
MASS_ACCURACY = 2.0**-33

# The share by which masses that passed through float32 can be off. A shortfall this small is not infeasibility.
MASS_ROUNDING = 2.0**-22

# Rounding costs to a step finer than this share of the duals would no longer be exact in doubles.
FINEST_STEP = 2.0**-42

# The spatial index lowers each floor by this share of every term in it: a few dozen roundings.
FLOOR_ROUNDING = 2.0**-47

# The square of a distance shorter than this loses digits to underflow.
UNDERFLOW = 2.0**-500
