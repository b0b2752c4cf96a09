"""A Gaussian process for each response, through the runs around one design."""

import numpy as np
from numpy.typing import NDArray

from pcmdoe.physics.arrays import Floats
from pcmdoe.studies.search.archive import Archive

_NEAR, _FAR = 10, 5  # runs in a model, for each factor
_TELLING = 15  # about so many of the nearest judge the model's error
_KNEES = np.array([1e3, 0.3, 1e-3])  # times the typical value: plain, in between, logarithmic
# The kernel, with distances in units of the neighbourhood's size.
_LENGTH = 3.0
_CURVATURE = 0.1
_JUMP = 0.01
_NUGGET = 1e-9


def _neighbours(distances: Floats, factors: int) -> NDArray[np.intp]:
    """The nearest runs, then ever fewer of the further ones, which hold the trend."""
    order = np.argsort(distances, kind="stable")
    near, far = _NEAR * max(factors, 4), _FAR * max(factors, 4)
    if len(order) <= near + far:
        return order
    further = np.geomspace(near, min(len(order) - 1, 6 * near), far).astype(int)
    return order[np.union1d(np.arange(near), further)]


class LocalModel:
    """The responses share one kernel, so a fit is one matrix inverse, with nothing to train."""

    def __init__(self, archive: Archive, centre: Floats) -> None:
        self._space = archive.space
        distances = archive.distances(centre)
        runs = _neighbours(distances, len(centre))
        self._origin = self._space.coordinates(centre)
        self._size = max(float(np.sqrt(np.mean(distances[runs] ** 2))), 1e-9)
        self._known = self._features(archive.points[runs])
        kernel = _kernel(self._known, self._known)
        self._inverse = np.linalg.inv(kernel + _NUGGET * np.diag(kernel.diagonal()))
        self._nearness = 1 / (1 + (np.arange(len(runs)) / _TELLING) ** 2)
        self._nearness /= self._nearness.sum()

        responses = archive.responses[runs]
        missing = np.isnan(responses)
        targets = {goal.response: goal.target for goal in archive.criteria.goals}
        scaled = [
            self._straightest(values, targets.get(name, np.nan))
            for name, values in zip(archive.criteria.responses, responses.T, strict=True)
        ]
        self._knees = np.array([knee for knee, _ in scaled])
        self._patchy = np.flatnonzero(missing.any(axis=0))
        table = np.column_stack([*(values for _, values in scaled), missing[:, self._patchy]])
        self._level = table[0]
        self._weights = self._inverse @ (table - self._level)
        self._spread = np.sqrt(self._variance(self._weights))

    def _features(self, points: Floats) -> tuple[Floats, Floats]:
        place = (self._space.coordinates(points) - self._origin) / self._size
        ranges = points[:, ~self._space.is_choice]
        return place, np.concatenate([ranges == 0, ranges == 1], axis=1).astype(float)

    def _variance(self, weights: Floats) -> Floats:
        """The factor on the kernel that fits the leave-one-out errors near the centre."""
        return (self._nearness / np.abs(self._inverse.diagonal())) @ weights**2

    def _straightest(self, values: Floats, target: float) -> tuple[float, Floats]:
        """A knee, and asinh(values / knee): a large knee is a plain scale, a small one a log."""
        known = ~np.isnan(values)
        sizes = np.abs(values[known & (values != 0)])
        if not len(sizes):
            return 1.0, np.zeros(len(values))
        knees = max(np.sort(sizes)[len(sizes) // 2], 1e-12 * sizes.max()) * _KNEES
        scaled = self._filled(np.arcsinh(values[:, None] / knees), ~known)
        scaled = self._past_plateau(scaled, values, target)
        variance = self._variance(self._inverse @ (scaled - scaled[0]))
        stretch = self._nearness @ np.logaddexp(scaled, -scaled) + np.log(knees)
        # The likeliest scale: the smallest errors, once they are taken back to natural units.
        best = np.argmin(np.log(variance + 1e-300) / 2 + stretch)
        return knees[best], scaled[:, best]

    def _past_plateau(self, scaled: Floats, values: Floats, target: float) -> Floats:
        """Carry on a response that stops at its target (all melted), so that the model has an
        edge to find, and no ripples on the plateau."""
        stopped = np.abs(values - target) <= 1e-9 * abs(target)
        hidden = stopped | np.isnan(values)
        onwards = np.unique(np.sign(target - values[~hidden]))
        if stopped.sum() < 2 or len(onwards) != 1:
            return scaled
        beyond = onwards * (self._filled(scaled, hidden) - scaled)
        return scaled + onwards * np.maximum(beyond, 1e-6 * stopped[:, None] * np.abs(scaled))

    def _filled(self, table: Floats, hidden: NDArray[np.bool_]) -> Floats:
        """With the hidden rows replaced by what the others predict for them."""
        if not hidden.any():
            return table
        level, rows = table[~hidden][0], self._inverse[hidden]
        filled = table.copy()
        pull = rows[:, ~hidden] @ (table[~hidden] - level)
        filled[hidden] = level - np.linalg.solve(rows[:, hidden], pull)
        return filled

    def _responses(self, table: Floats) -> Floats:
        count = len(self._knees)
        responses = self._knees * np.sinh(table[..., :count].clip(-50, 50))
        if len(self._patchy):
            responses[..., self._patchy] += np.where(table[..., count:] > 0.5, np.nan, 0)
        return responses

    def predict(self, points: Floats) -> Floats:
        """Axes are point and response. NaN where the runs around gave none."""
        cross = _kernel(self._features(points), self._known)
        return self._responses(self._level + cross @ self._weights)

    def draw(self, points: Floats, count: int, rng: np.random.Generator) -> Floats:
        """What the simulator might say of all the points. Axes are point, draw and response."""
        features = self._features(points)
        cross = _kernel(features, self._known)
        covariance = _kernel(features, features) - cross @ self._inverse @ cross.T
        variances, axes = np.linalg.eigh(covariance)
        noise = rng.standard_normal((len(points), count // 2 * len(self._spread)))
        errors = (axes * np.sqrt(variances.clip(0)) @ noise).reshape(len(points), count // 2, -1)
        errors = np.concatenate([errors, -errors], axis=1) * self._spread
        return self._responses((self._level + cross @ self._weights)[:, None] + errors)


def _kernel(these: tuple[Floats, Floats], those: tuple[Floats, Floats]) -> Floats:
    """A Matérn bump, a quadratic trend, and a jump on each face of the box."""
    (here, faces), (there, other_faces) = these, those
    dot = here @ there.T
    squared = (here**2).sum(axis=1)[:, None] + (there**2).sum(axis=1) - 2 * dot
    reach = np.sqrt(np.abs(squared)) * (3**0.5 / _LENGTH)
    bump = (1 + reach) * np.exp(-reach)
    return bump + 1 + dot * (1 + _CURVATURE * dot) + _JUMP * faces @ other_faces.T
