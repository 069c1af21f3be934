"""Size limits and tolerances. docs/limits.md explains each one."""

from lopcut.errors import InputError

# Sizes.
MAX_DENSE_ITEMS = 10_000
MAX_CONSTRAINED_ITEMS = 3_000
MAX_GRAPH_NODES = 20_000_000
MAX_FULL_MODEL_ITEMS = 200
MAX_LAZY_MODEL_ITEMS = 500
MAX_SUBGRADIENT_ITEMS = 300
MAX_PAPER_HEURISTIC_ITEMS = 2_000
MAX_OPTIMA_ITEMS = 1_000
MAX_WEAK_ITEMS = 2_000
MAX_WEAK_MODEL_ITEMS = 80
MAX_RESAMPLED_ITEMS = 2_000
MAX_COUNTED_SETS = 2_000_000
MAX_LISTED_ENTRIES = 50_000_000
MAX_POINTS = 2_000
MAX_SEARCHED_POINTS = 250
MAX_FEW_CUTS = 10_000
MAX_EXPLICIT_POINTS = 16
MAX_FILE_BYTES = 2**30
MAX_WORKBOOK_BYTES = 2**29
MAX_SHEET_CELLS = 30_000_000

# The largest total net weight on which 64-bit kernels cannot overflow.
MAX_EXACT_WEIGHT = 2**58
# A greater total net weight is scaled down to this for a MIP solver, whose tolerances are absolute.
MAX_MIP_WEIGHT = 2**30

# A float counts as a decimal if it is this close, relatively, to one with no more digits than these.
DECIMAL_NOISE, DECIMAL_DIGITS = 1e-15, 13
# Relative to the total net weight, for weights that no power of ten makes integers.
ORDER_TOLERANCE = 1e-9
# Relative to the sum of a constraint's weights in size, unless they are whole or in simple ratios.
CONSTRAINT_TOLERANCE = 1e-9
# Relative to the largest distance.
FIT_TOLERANCE = 1e-7
SYMMETRY_TOLERANCE = 1e-6
# Relative to the value of a cone program.
GAP_TOLERANCE = 1e-6

AUTO_SECONDS = 60.0


def require_size(size: int, limit: int, what: str, cure: str) -> None:
    """Refuse a size above its limit. Call this before allocating anything of that size."""
    if size > limit:
        raise InputError(f"{what} is limited to {limit:,}, and this one has {size:,}; {cure}")
