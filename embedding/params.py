"""The tuning values of a solve. They decide which steps run and for how long, never whether a proof holds.

The tolerances on which a proof rests stand beside that proof. Work is in units of roughly a nanosecond. It paces the
steps, since the clock would let the machine's load change an answer.
"""

# --- Which steps run ---

# Sampling gives a "yes" with many more cuts than the projection, so it waits for sizes where that is slow.
SAMPLING_POINTS = 70
# `lower` goes to the LP master if this share of the pairs has a shorter detour: their rows then drop out.
DETOUR_SHARE = 0.3
# From this size on, a linear program's proof may be out of reach. Its bound by theorem gets this share of the budget.
HARD_POINTS = 48
RELAXATION_SHARE = 0.15
# A fit with few cuts seeks an inequality among this many points, and its bound gets this share of the budget.
QUICK_BOUND_POINTS = 120
QUICK_BOUND_SHARE = 0.1
# A proven fit on up to this many points is tried with fewer cuts, which is cheap at that size.
SHORTENED_POINTS = 64

# --- Running a master ---

# A running search hands over its fit after this much work, for progress reports and in case it is stopped.
WATCHED_WORK = 250_000_000
# The work of one round of each master, for each row and each cut in use.
PROJECTION_ROUND_WORK = 32
LP_ROUND_WORK = 1000
# The pricer in a SCIP model adds up to this many, as SCIP solves its LP again after each call.
SCIP_CUTS_PER_ROUND = 100

# --- Short cuts, which give up where a search would be quicker ---

# The cuts that tight triangles leave are listed only if they are this few, and this cheap to find.
MAX_LISTED_CUTS = 10_000
MAX_LISTING_WORK = 30_000_000
# The quartets that the split decomposition may look at.
MAX_SPLIT_WORK = 3_000_000_000
# The walks to a hypermetric inequality: the moves of each, their number, and the most slices of work for them all.
HYPERMETRIC_MOVES = 10
HYPERMETRIC_STARTS_PER_POINT = 6
HYPERMETRIC_SLICES = 15
# Limits on the projection onto negative type. Each step takes points^3 work, and leaves a valid inequality.
NEGATIVE_TYPE_STEPS = 60
NEGATIVE_TYPE_WORK = 1_000_000_000
# A sample needs several cuts for each pair to surround the target.
SAMPLED_CUTS_PER_PAIR = 4
# Total weights to try, in mean distances.
SAMPLED_MASSES = (2.0, 2.3, 3.0)
# Sampling gives up unless each series of this many steps shrinks the residual by this factor.
SAMPLING_STEPS = 40
SAMPLING_LEAST_PROGRESS = 0.7

# --- The semidefinite relaxation ---

# The proximal step, beside the largest distance: at first, at least, and its factor from round to round.
RELAXATION_FIRST_STEP = 0.05
RELAXATION_LEAST_STEP = 0.01
RELAXATION_COOLING = 0.9
# Each round yields a bound, so a stop loses at most one round's sweeps.
RELAXATION_ROUNDS = 60
SWEEPS_PER_ROUND = 25
# The last sweeps of a round keep its centre, so that the duals settle. Before them, new inequalities are sought this
# often.
SETTLING_SWEEPS = 10
SWEEPS_PER_SEARCH = 5
# The work of a round for each entry of the matrix.
RELAXATION_ROUND_WORK = 12_000
# Room for inequalities, for each pair; and the most points in one, as every sweep visits all their pairs.
POLYGONS_PER_PAIR = 12
POLYGON_POINTS = 7
# How often each point of a grown inequality is replaced by the best.
POLYGON_SWAP_PASSES = 2

# --- Fits with few cuts ---

# Without a number, a fit has at most this many cuts for each point. A tree has nearly two.
CUTS_PER_POINT = 3
# Exchanging cuts must bring the error under this share of that with all the branches of the tree.
WORTH_AN_EXCHANGE = 0.6
# A time limit stops the fit this share early, to leave time for the curve of errors.
CURVE_SHARE = 0.1
# A short decomposition is given up once this many rounds gain less than this share.
HASTY_PATIENCE = 4
HASTY_GAIN = 0.3

# --- Circular fits ---

# The fit of one order ends when a round gains less than this share, or after so many.
CIRCLE_LEAST_GAIN = 1e-9
CIRCLE_MOST_ROUNDS = 200
# A new order is given up once a round's gain, times this, would not catch up with the best.
CIRCLE_CATCHING_UP = 1.5
# Without a time limit, so many other orders are tried for each point, and at most the second over the squared points.
CIRCLE_TRIALS_PER_POINT = 4
CIRCLE_TRIAL_WORK = 70_000
# A time limit will stop the search, so it may try more.
CIRCLE_TIMED_TRIALS_PER_POINT = 20
# A move shifts at most this many points. Each length costs two tables over the pairs.
CIRCLE_LONGEST_SHIFT = 3
# A picture of cuts that are not circular tries to fit in this many, over the number of points.
CIRCLE_FITTING_WORK = 8_000

# --- What a result shows ---

# More cuts than this are matched in batches, which may cost dimensions.
MATCHED_CUTS = 2_000
# More cuts than this for each point are more than the data can single out.
MANY_CUTS = 4
# The test for another decomposition inverts the cuts' Gram matrix, so it takes only this many.
MOST_TESTED_CUTS = 1_500
