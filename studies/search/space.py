"""The designs that can be built, as points on which a search can do arithmetic."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pcmdoe.doe.factors import Choice, Factor, Range
from pcmdoe.physics.arrays import Floats


class Space:
    """A point has a column a factor, each from 0 to 1. A choice's levels share that evenly."""

    def __init__(self, factors: Sequence[Factor]) -> None:
        self.factors = tuple(factors)

    def columns(self, points: Floats) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for factor, unit in zip(self.factors, np.clip(points, 0, 1).T, strict=True):
            if isinstance(factor, Choice):
                count = len(factor.choices)
                levels = np.minimum(unit * count, count - 1).astype(int)
                columns[factor.name] = np.array(factor.choices, dtype=object)[levels]
            else:
                low, high = factor.bounds
                columns[factor.name] = factor.snap(low + unit * (high - low))
        return columns

    def points(self, designs: pd.DataFrame) -> Floats:
        return np.column_stack(
            [
                (designs[f.name].to_numpy(float) - f.bounds[0]) / (f.bounds[1] - f.bounds[0])
                if isinstance(f, Range)
                else (np.array([f.choices.index(v) for v in designs[f.name]]) + 0.5)
                / len(f.choices)
                for f in self.factors
            ]
        )
