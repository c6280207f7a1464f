"""Names for the array types that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["Array", "Bools", "Flags", "Floats", "Indices"]

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Flags = NDArray[np.uint8]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
