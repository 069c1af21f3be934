"""What the checks share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lopcut.arrays import Floats

# A result's fields by name, as they come from its JSON file.
Saved = Mapping[str, Any]


def close(values: ArrayLike, wanted: ArrayLike, tolerance: float | Floats) -> bool:
    return np.shape(values) == np.shape(wanted) and bool(np.all(np.abs(np.subtract(values, wanted)) <= tolerance))
