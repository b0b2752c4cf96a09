"""A trust region: one local search, how it moves, and when it gives up."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pcmdoe.physics.arrays import Floats
from pcmdoe.studies.search.archive import Archive

_FIRST_RADIUS = 0.3
_LARGEST_RADIUS = 0.5
_SHRINKAGE = 0.6
_SAME_PLACE = 0.1
_PATIENCE, _LEADERS_PATIENCE = 2, 5  # rounds in a row without a gain that matters
_CATCHING_UP = 0.1  # the share of its distance behind the leader that a gain must close
_NEGLIGIBLE = 1e-6  # of merit; where cost decides, about 0.03 % of it


class Pin(NamedTuple):
    """A factor held at one value."""

    axis: int
    value: float


@dataclass(frozen=True, eq=False)
class Region:
    centre: Floats
    """The best design that it has found."""
    merit: float = -math.inf
    """Of the centre; -inf until it has found one."""
    pin: Pin | None = None
    radius: float = _FIRST_RADIUS
    stalls: int = 0

    def leads(self, archive: Archive) -> bool:
        return bool(self.merit >= archive.merit.max())

    def box(self, archive: Archive) -> tuple[Floats, Floats]:
        """Never less than a step each way. Only the leader may change its choices: the others
        would all leave for its levels before they had found the best of their own."""
        space = archive.space
        reach = np.maximum(self.radius, 1.2 * np.abs(space.beside(self.centre) - self.centre).max(axis=0))
        reach[space.is_choice] = self.leads(archive) or space.is_choice.all()
        if self.pin:
            reach[self.pin.axis] = 0
        return (self.centre - reach).clip(0, 1), (self.centre + reach).clip(0, 1)

    def after(self, archive: Archive, tried: Floats) -> "Region":
        """The region once the designs that it proposed have been simulated."""
        merits = np.array([self.merit, *archive.merit_at(tried)])
        centre, merit = np.vstack([self.centre, tried])[merits.argmax()], float(merits.max())
        # Merit jumps at each whole number, so progress is measured towards the next one.
        behind = min(archive.merit.max(), np.floor(merit) + 1) - merit if len(tried) else 0
        gained = merit > self.merit + max(_CATCHING_UP * behind, _NEGLIGIBLE)
        stride = np.abs(centre - self.centre)[~archive.space.is_choice].max(initial=0)
        return Region(
            centre,
            merit,
            pin=self.pin if merit < archive.merit.max() else None,
            radius=min(max(_SHRINKAGE * self.radius, 2 * stride), _LARGEST_RADIUS),
            stalls=0 if gained else self.stalls + 1,
        )

    def is_spent(self, archive: Archive) -> bool:
        """It has stopped gaining, or has come where a better design is known already."""
        rivals = archive.distances(self.centre) < _SAME_PLACE
        if self.pin:
            rivals &= archive.points[:, self.pin.axis] == self.pin.value
        patience = _LEADERS_PATIENCE if self.leads(archive) else _PATIENCE
        return self.stalls >= patience or bool((archive.merit[rivals] > self.merit).any())
