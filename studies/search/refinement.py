"""The search on the simulator."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from pcmdoe.doe.factors import Factor
from pcmdoe.objectives.desirability import Criteria
from pcmdoe.studies.search.space import Space


def refine(
    factors: Sequence[Factor],
    criteria: Criteria,
    runs: pd.DataFrame,
    simulate: Callable[[pd.DataFrame], pd.DataFrame],
    budget: int,
    seed: int,
) -> None:
    space, rng = Space(factors), np.random.default_rng(seed)
    names = [factor.name for factor in factors]
    seen = set(runs[names].itertuples(index=False, name=None))
    points, merit = space.points(runs), criteria.merit(runs)
    while budget > 0:
        trial = rng.random((24, len(names)))
        if len(points) > 20:
            a, b, c = points[np.argsort(-merit, kind="stable")[rng.integers(20, size=(3, 24))]]
            trial = a + 0.7 * (b - c)
        designs = pd.DataFrame(space.columns(trial)).drop_duplicates()
        designs = designs[[row not in seen for row in designs.itertuples(index=False, name=None)]]
        designs = designs.head(budget).reset_index(drop=True)
        if designs.empty:
            return
        seen |= set(designs.itertuples(index=False, name=None))
        budget -= len(designs)
        merit = np.append(merit, criteria.merit(simulate(designs)))
        points = np.vstack([points, space.points(designs)])
