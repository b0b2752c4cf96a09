"""A Gaussian process for each response, through the runs around one design."""

import numpy as np
from numpy.typing import NDArray

from pcmdoe.physics.arrays import Floats
from pcmdoe.studies.search.archive import Archive

P = dict(near=60, far=30, ell=3.0, lin=1.0, quad=0.1, face=0.01, nug=1e-9, nu=3, censor=1, fw=15)


def _neighbours(distances: Floats, factors: int) -> NDArray[np.intp]:
    """The nearest runs, then ever fewer of the further ones, which hold the trend."""
    order = np.argsort(distances, kind="stable")
    near, far = P["near"] * max(factors, 4) // 6, P["far"] * max(factors, 4) // 6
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
        self._inverse = np.linalg.inv(kernel + P["nug"] * np.diag(kernel.diagonal()))
        self._nearness = 1 / (1 + (np.arange(len(runs)) / P["fw"]) ** 2)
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
        knees = max(np.sort(sizes)[len(sizes) // 2], 1e-12 * sizes.max()) * np.array([1e3, 0.3, 1e-3])
        scaled = np.arcsinh(values[:, None] / knees)
        scaled = self._filled(scaled, ~known)
        # A response that stops at its target (all melted) is carried on past it, so that the
        # model has an edge to find, and no ripples on the plateau.
        stopped = np.abs(values - target) <= 1e-9 * abs(target)
        beyond = np.sign(target - values[known & ~stopped])
        if P["censor"] and stopped.sum() > 1 and len(beyond) and abs(beyond.sum()) == len(beyond):
            carried = self._filled(scaled, stopped | ~known)
            scaled = scaled + beyond[0] * np.maximum(beyond[0] * (carried - scaled), 1e-6 * stopped[:, None] * np.abs(scaled))
        variance = self._variance(self._inverse @ (scaled - scaled[0]))
        stretch = self._nearness @ (np.log(knees * np.cosh(scaled.clip(-300, 300))))
        best = np.argmin(np.log(variance + 1e-300) / 2 + stretch)
        return knees[best], scaled[:, best]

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
    reach = np.sqrt(np.abs(squared)) * (P["nu"] ** 0.5 / P["ell"])
    bump = (1 + reach if P["nu"] == 3 else 1 + reach + reach**2 / 3) * np.exp(-reach)
    return bump + 1 + dot * (P["lin"] + P["quad"] * dot) + P["face"] * faces @ other_faces.T
