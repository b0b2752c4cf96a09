"""Array types. Every formula here takes one value or a batch."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Values = float | Floats
