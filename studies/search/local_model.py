"""A Gaussian process for each response, through the runs around one design."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcmdoe.physics.arrays import Floats
from pcmdoe.studies.search.archive import Archive

_NEAR, _FAR = 5, 10  # runs in a model, for each factor
_CONSIDERED = 500
_TELLING = 15  # about so many of the nearest judge the model's error
_KNEES = np.array([1e3, 0.3, 1e-3])  # times the typical value: plain, in between, logarithmic
# The kernel, with distances in units of the neighbourhood's size.
_LENGTH = 3.0
_CURVATURE = 0.1
_JUMP = 0.1
_NUGGET = 1e-9


class Features(NamedTuple):
    places: Floats
    squares: Floats
    faces: Floats


def _neighbours(offsets: Floats, factors: int) -> NDArray[np.intp]:
    """The nearest runs, nearest first, and of further ones those that repeat the others least."""
    near, far = _NEAR * max(factors, 4), _FAR * max(factors, 4)
    squares = np.einsum("ij,ij->i", offsets, offsets)
    order = np.argsort(squares, kind="stable")[:_CONSIDERED]
    if len(order) <= near + far:
        return order
    offsets, squares = offsets[order], squares[order]
    apart = squares - 2 * offsets[near:] @ offsets.T
    nearer = np.tri(len(order) - near, len(order), near - 1, dtype=bool)
    clearance = apart.min(axis=1, where=nearer, initial=np.inf) + squares[near:]
    # In proportion to its distance, and a little more, a run must stand clear of nearer ones.
    novel = np.argsort(-clearance / squares[near:] ** 1.5, kind="stable")[:far]
    return order[np.concatenate([np.arange(near), near + np.sort(novel)])]


class LocalModel:
    """The responses share one kernel, so a fit is one matrix inverse, with nothing to train."""

    def __init__(self, archive: Archive, centre: Floats) -> None:
        self._space = archive.space
        self._origin = self._space.coordinates(centre)
        offsets = archive.coordinates - self._origin
        runs = _neighbours(offsets, len(centre))
        self._size = max(float(np.sqrt(np.sum(offsets[runs] ** 2) / len(runs))), 1e-9)
        self._jumps = _JUMP * np.tile(~self._space.is_choice, 2)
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
        self._zeros, self._knees = np.array([scale for scale, _ in scaled]).T
        self._patchy = np.flatnonzero(missing.any(axis=0))
        table = np.column_stack([*(values for _, values in scaled), missing[:, self._patchy]])
        self._level = table[0]
        self._weights = self._inverse @ (table - self._level)
        self._spread = np.sqrt(self._variance(self._weights))

    def _features(self, points: Floats) -> Features:
        places = (self._space.coordinates(points) - self._origin) / self._size
        faces = np.concatenate([points == 0, points == 1], axis=1) * self._jumps
        return Features(places, np.einsum("ij,ij->i", places, places), faces)

    def _variance(self, weights: Floats) -> Floats:
        """The factor on the kernel that fits the leave-one-out errors near the centre."""
        return (self._nearness / np.abs(self._inverse.diagonal())) @ weights**2

    def _straightest(self, values: Floats, target: float) -> tuple[tuple[float, float], Floats]:
        """The zero and knee on which asinh((values - zero) / knee) is best predicted, and that.

        A large knee gives a plain scale, and a small one a logarithm of either sign.
        """
        known = ~np.isnan(values)
        if not values[known].any():
            return (0.0, 1.0), np.zeros(len(values))
        scales = [(0.0, knee) for knee in _typical(values[known]) * _KNEES]
        stopped = np.abs(values - target) <= 1e-10 * abs(target)
        short = target - values[known & ~stopped]
        # A target that no run passes may be a ceiling, as all melted is.
        onwards = int(len(short) and (short > 0).all()) - int(len(short) and (short < 0).all())
        if onwards:
            scales.append((target, max(_typical(short) * _KNEES[-1], 1e-12 * abs(target))))
        zeros, knees = np.array(scales).T
        scaled = self._filled(np.arcsinh((values[:, None] - zeros) / knees), ~known)
        if onwards and stopped.sum() > 1:
            # Carried on past a plateau, the model has an edge to find, and no ripples.
            beyond = onwards * (self._filled(scaled, stopped | ~known) - scaled)
            scaled = scaled + onwards * np.maximum(beyond, 1e-9 * stopped[:, None])
        variance = self._variance(self._inverse @ (scaled - scaled[0]))
        stretch = self._nearness @ np.logaddexp(scaled, -scaled) + np.log(knees)
        best = np.argmin(np.log(variance + 1e-300) / 2 + stretch)  # the errors in natural units
        return scales[best], scaled[:, best]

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
        responses = self._zeros + self._knees * np.sinh(table[..., :count].clip(-50, 50))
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


def _typical(values: Floats) -> float:
    sizes = np.sort(np.abs(values[values != 0]))
    return max(sizes[len(sizes) // 2], 1e-12 * sizes[-1])


def _kernel(these: Features, those: Features) -> Floats:
    """A Matérn 3/2 bump, a quadratic trend, and a jump on each face of the box."""
    dot = these.places @ those.places.T
    reach = np.sqrt(np.abs(these.squares[:, None] + those.squares - 2 * dot)) * (3**0.5 / _LENGTH)
    bump = (1 + reach) * np.exp(-reach)
    return bump + 1 + dot * (1 + _CURVATURE * dot) + these.faces @ those.faces.T
