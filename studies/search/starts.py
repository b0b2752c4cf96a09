"""Where the next local search begins."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pcmdoe.physics.arrays import Floats
from pcmdoe.studies.search.archive import Archive
from pcmdoe.studies.search.region import Pin, Region

_APART = 0.3  # from where other searches have been
_COARSE_STEP = 0.06  # of a factor's range
_FIRST_FREE_STARTS = 4
_PINNED_FOR_EACH_FREE = 3


class Starts:
    """Two kinds take turns: the best run that no search has been near, and the best design with
    one factor pinned elsewhere while the rest adjust.

    Pins find what small moves cannot: another material that needs other dimensions, a surcharge
    that vanishes on a bound, the next whole number of plates.
    """

    def __init__(self, archive: Archive, rng: np.random.Generator) -> None:
        self._archive, self._rng = archive, rng
        self._visited: dict[Pin | None, list[Floats]] = defaultdict(list)
        self._clearance = np.empty(0)  # of each run, from the nearest place visited
        self._count = 0

    def visit(self, region: Region) -> None:
        place = self._archive.space.coordinates(region.centre)
        self._visited[None].append(place)
        if region.pin:
            self._visited[region.pin].append(place)
        distances = self._archive.distances(region.centre)[: len(self._clearance)]
        self._clearance = np.minimum(self._clearance, distances)

    def next(self) -> Region | None:
        self._count += 1
        kinds = [self._pinned, self._free]
        if self._count <= _FIRST_FREE_STARTS or not self._count % (_PINNED_FOR_EACH_FREE + 1):
            kinds.reverse()
        region = kinds[0]() or kinds[1]()
        if region:
            self.visit(region)
        return region

    def _distance(self, places: Floats, pin: Pin | None) -> Floats:
        visited = np.reshape(self._visited[pin], (-1, places.shape[-1]))
        return np.linalg.norm(places[..., None, :] - visited, axis=-1).min(axis=-1, initial=np.inf)

    def _free(self) -> Region | None:
        archive = self._archive
        recent = archive.coordinates[len(self._clearance) :]
        self._clearance = np.append(self._clearance, self._distance(recent, None))
        clear = np.flatnonzero(self._clearance > _APART)
        if not len(clear):
            return None
        run = clear[archive.merit[clear].argmax()]
        return Region(archive.points[run], archive.merit[run])

    def _pinned(self) -> Region | None:
        """The pin that has been tried least, unless it has been tried from here."""
        best = self._archive.best
        pins = list(self._pins(best))
        self._rng.shuffle(pins)
        for pin in sorted(pins, key=lambda pin: bool(self._visited[pin])):
            centre = best.copy()
            centre[pin.axis] = pin.value
            if self._distance(self._archive.space.coordinates(centre), pin) > _APART:
                return Region(centre, pin=pin)
        return None

    def _pins(self, best: Floats) -> Iterator[Pin]:
        space = self._archive.space
        beside = space.beside(best)
        for axis, here in enumerate(best):
            values = [0.0, 1.0, *(v for v in beside[:, axis] if abs(v - here) > _COARSE_STEP)]
            if space.is_choice[axis]:
                values = space.levels(axis).tolist()
            yield from (Pin(axis, value) for value in sorted(set(values) - {here}))
