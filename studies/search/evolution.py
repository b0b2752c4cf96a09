"""The best design on surfaces that cost nothing to evaluate."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pcmdoe.doe.factors import Factor
from pcmdoe.objectives.desirability import Criteria, Responses
from pcmdoe.studies.search.space import Space


def optimise(
    factors: Sequence[Factor],
    criteria: Criteria,
    predict: Callable[[dict[str, Any]], Responses],
    seed: int,
) -> dict[str, Any]:
    space, rng = Space(factors), np.random.default_rng(seed)
    points = rng.random((200, len(factors)))
    merit = criteria.merit(predict(space.columns(points)))
    for _ in range(200):
        a, b, c = points[rng.integers(200, size=(3, 200))]
        trial = np.where(rng.random(points.shape) < 0.9, a + 0.6 * (b - c), points).clip(0, 1)
        tried = criteria.merit(predict(space.columns(trial)))
        points, merit = np.where((tried >= merit)[:, None], trial, points), np.maximum(tried, merit)
    best = space.columns(points[[merit.argmax()]])
    return {name: column.tolist()[0] for name, column in best.items()}
