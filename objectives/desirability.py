"""How good a design is: Derringer and Suich's (1980) desirability, hard limits, and one ranking."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pcmdoe.physics.arrays import Floats

# A response that is missing counts as this many ramps, or this many times a limit, away.
_MISSING_DISTANCE = 1e3


class Responses(Protocol):
    """Values by response name: a table, or a dict of numbers or arrays."""

    def __getitem__(self, name: str, /) -> Any: ...


@dataclass(frozen=True)
class Goal:
    """A ramp from the worst accepted value (`low`, `high` or both) to `target`."""

    response: str
    target: float
    low: float | None = None
    high: float | None = None
    weight: float = 1.0
    importance: float = 1.0

    @property
    def aim(self) -> str:
        return "max" if self.high is None else "min" if self.low is None else "target"

    def progress(self, values: Any) -> Floats:
        """Place along the ramp, unclipped: 0 at the worst accepted value, 1 at the target."""
        values = np.asarray(values, dtype=float)
        ramps = [
            (values - worst) / (self.target - worst)
            for worst in (self.low, self.high)
            if worst is not None
        ]
        place = ramps[0] if len(ramps) == 1 else np.minimum(*ramps)
        return np.where(np.isnan(place), -_MISSING_DISTANCE, place)

    def desirability(self, values: Any) -> Floats:
        progress = self.progress(values)
        # 99.99999999999997 % melted is all of it: rounding must not keep cost from deciding.
        return np.where(progress > 1 - 1e-9, 1, np.maximum(progress, 0)) ** self.weight


@dataclass(frozen=True)
class Limit:
    response: str
    minimum: float | None = None
    maximum: float | None = None

    def excess(self, values: Any) -> Floats:
        """How far outside, in the response's unit; 0 inside, NaN where it is missing."""
        values = np.asarray(values, dtype=float)
        lowest = -np.inf if self.minimum is None else self.minimum
        highest = np.inf if self.maximum is None else self.maximum
        return np.abs(values - np.clip(values, lowest, highest))

    def violation(self, values: Any) -> Floats:
        """The excess as a share of the bound that is broken, so that limits can be compared."""
        values = np.asarray(values, dtype=float)
        share = np.zeros(values.shape)
        if self.minimum is not None:
            share = (self.minimum - values) / abs(self.minimum or 1.0)
        if self.maximum is not None:
            share = np.maximum(share, (values - self.maximum) / abs(self.maximum or 1.0))
        # A design that sits exactly on a limit must not fail by a rounding error.
        return np.where(np.isfinite(values), np.where(share > 1e-12, share, 0.0), _MISSING_DISTANCE)


@dataclass(frozen=True)
class Criteria:
    goals: Sequence[Goal]
    limits: Sequence[Limit] = ()
    cost_response: str | None = None
    """Breaks the tie between designs with D = 1."""

    @property
    def responses(self) -> list[str]:
        """Every response that the ranking reads, each once."""
        names = [goal.response for goal in self.goals] + [limit.response for limit in self.limits]
        return list(dict.fromkeys(names + ([self.cost_response] if self.cost_response else [])))

    def _shares(self) -> list[tuple[Goal, float]]:
        total = sum(goal.importance for goal in self.goals)
        return [(goal, goal.importance / total) for goal in self.goals]

    def desirability(self, responses: Responses) -> Floats:
        """D: the geometric mean of the goals' desirabilities, weighted by importance."""
        overall: Any = 1.0
        for goal, share in self._shares():
            overall = overall * goal.desirability(responses[goal.response]) ** share
        return np.asarray(overall)

    def shortfall(self, responses: Responses) -> Floats:
        """How far the goals with d = 0 are from their worst accepted values, in ramps."""
        return np.asarray(
            sum(np.maximum(-goal.progress(responses[goal.response]), 0) for goal in self.goals)
        )

    def violation(self, responses: Responses) -> Floats:
        none = np.zeros(np.shape(responses[self.goals[0].response]))
        return sum((limit.violation(responses[limit.response]) for limit in self.limits), none)

    def feasible(self, responses: Responses) -> NDArray[np.bool_]:
        return self.violation(responses) == 0

    def merit(self, responses: Responses) -> Floats:
        """One number that ranks any two designs, higher better, with a slope everywhere.

        -2..-1 breaks a limit; -1..0 has D = 0; 0..1 is D; 1..2 has D = 1, the cheaper the higher.
        """
        merit = self.desirability(responses)
        if self.cost_response:
            cost = np.nan_to_num(np.asarray(responses[self.cost_response], float), nan=1e300)
            merit = np.where(merit >= 1, 1.5 - np.arctan(np.arcsinh(cost)) / np.pi, merit)
        shortfall, violation = self.shortfall(responses), self.violation(responses)
        merit = np.where(merit > 0, merit, 1 / (1 + shortfall) - 1)
        return np.where(violation > 0, 1 / (1 + violation) - 2, merit)
