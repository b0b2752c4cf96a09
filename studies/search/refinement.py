"""The search on the simulator: local models in trust regions, from many starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from pcmdoe.doe.factors import Factor
from pcmdoe.objectives.desirability import Criteria
from pcmdoe.physics.arrays import Floats
from pcmdoe.studies.search.archive import Archive, Simulate
from pcmdoe.studies.search.local_model import P, LocalModel
from pcmdoe.studies.search.space import Space

P.update(regions=4, batch=12, r0=0.3, pop=48, gens=20, pool=64, draws=24, apart=0.3, merge=0.1, explore=0.1,
 end=0.15, shrink=0.6, patience=3, hope=0.1, lead=5)


@dataclass
class Region:
    centre: int
    """The best run that it has found, by its place in the archive."""
    radius: float
    stalls: int = 0
    """Rounds in a row without a gain that matters."""


def refine(
    factors: Sequence[Factor],
    criteria: Criteria,
    runs: pd.DataFrame,
    simulate: Simulate,
    budget: int,
    seed: int,
) -> None:
    if budget <= 0:
        return
    space = Space(factors)
    archive = Archive(space, criteria, runs, simulate, budget)
    if space.size <= len(archive) + budget:
        archive.simulate(space.everything())
        return
    rng = np.random.default_rng([seed, len(archive)])
    _explore(archive, max(round(P["explore"] * budget), min(2 * len(factors) + 2 - len(archive), budget // 2), 1 - len(archive)), rng)
    regions: list[Region] = []
    trodden: list[int] = []
    while archive.budget:
        closing = archive.budget <= max(P["end"] * budget, 36)
        wanted = 1 if closing else P["regions"]
        regions.sort(key=lambda region: -archive.merit[region.centre])
        best = int(archive.merit.argmax())
        if closing and not (regions and archive.merit[regions[0].centre] >= archive.merit[best]):
            regions = [Region(best, P["r0"])]
        regions = regions[:wanted]
        while len(regions) < wanted and (start := _next_start(archive, trodden)) is not None:
            regions.append(Region(start, P["r0"]))
            trodden.append(start)
        before = len(archive)
        if regions:
            each = 8 if closing else math.ceil(P["batch"] / len(regions))
            regions = _advance(archive, regions, min(each, archive.budget), rng)
            trodden += [region.centre for region in regions]
            regions = _survivors(archive, regions)
        if len(archive) == before:
            _explore(archive, P["batch"], rng)
        if len(archive) == before:
            return


def _explore(archive: Archive, count: int, rng: np.random.Generator) -> None:
    if count > 0:
        archive.simulate(archive.space.sample(rng, count))


def _next_start(archive: Archive, trodden: list[int]) -> int | None:
    """The best run that no region has been near."""
    free = np.ones(len(archive), dtype=bool)
    for run in set(trodden):
        free &= archive.distances(archive.points[run]) > P["apart"]
    return int(np.where(free, archive.merit, -np.inf).argmax()) if free.any() else None


def _survivors(archive: Archive, regions: list[Region]) -> list[Region]:
    kept: list[Region] = []
    for region in sorted(regions, key=lambda region: -archive.merit[region.centre]):
        merit = archive.merit[region.centre]
        near = archive.distances(archive.points[region.centre]) < P["merge"]
        leads = merit >= archive.merit.max()
        overtaken = (archive.merit[near] > merit).any() or any(near[r.centre] for r in kept)
        if not overtaken and region.stalls < (P["lead"] if leads else P["patience"]):
            kept.append(region)
    return kept


def _advance(
    archive: Archive, regions: list[Region], each: int, rng: np.random.Generator
) -> list[Region]:
    batches = _propose(archive, regions, each, rng)
    archive.simulate(np.concatenate(batches))
    recent = {archive.points[run].tobytes(): run for run in range(max(len(archive) - each * len(regions), 0), len(archive))}
    moved = []
    for region, batch in zip(regions, batches, strict=True):
        runs = [region.centre, *(recent.get(point.tobytes(), region.centre) for point in batch)]
        best = runs[int(archive.merit[runs].argmax())]
        merit = archive.merit[region.centre]
        gain = archive.merit[best] - merit
        behind = min(archive.merit.max(), math.floor(merit) + 1) - archive.merit[best]
        step = np.abs(archive.points[best] - archive.points[region.centre])[~archive.space.is_choice].max(initial=0)
        radius = min(max(P["shrink"] * region.radius, 2 * step), 0.5)
        moved.append(Region(best, radius, 0 if gain > max(P["hope"] * behind, 1e-6) else region.stalls + 1))
    return moved


def _propose(
    archive: Archive, regions: list[Region], each: int, rng: np.random.Generator
) -> list[Floats]:
    from pcmdoe.studies.search.evolution import evolve

    space = archive.space
    centres = archive.points[[region.centre for region in regions]]
    merits = archive.merit[[region.centre for region in regions]]
    models = [LocalModel(archive, centre) for centre in centres]
    reach = np.maximum([[region.radius] for region in regions], 1.2 * space.step_at(centres))
    roams = (merits >= archive.merit.max()) | space.is_choice.all()
    reach = np.where(space.is_choice, roams[:, None], reach)[:, None]
    middle = centres[:, None]
    box = (middle - reach).clip(0, 1), (middle + reach).clip(0, 1)
    members = P["pop"] * (2 if len(regions) == 1 else 1)
    shape = (len(regions), members, len(space.factors))
    spread = np.linspace(0, 1, members)[:, None]
    anywhere = np.where(rng.random(shape) < 1 / max(space.is_choice.sum(), 2), space.sample(rng, *shape[:2]), middle)
    points = np.where(space.is_choice, anywhere, middle + reach * spread * rng.uniform(-1.2, 1.2, shape)).clip(*box)

    def merit_of(points: Floats) -> Floats:
        return archive.merit_of(np.stack([m.predict(p) for m, p in zip(models, points, strict=True)]))

    history = list(islice(evolve(space, merit_of, points, box, rng), P["gens"] + 1))
    batches = []
    for island, model in enumerate(models):
        # The best of the last generation, and of earlier ones, which lie further afield.
        stages = [history[-1], history[len(history) // 2], history[len(history) // 5], history[0]]
        ranked = np.stack([p[island][np.argsort(-m[island], kind="stable")] for p, m in stages], axis=1).reshape(-1, shape[2])
        pool = ranked[archive.unseen(ranked)[: P["pool"] * members // P["pop"]]]
        if not len(pool):
            batches.append(pool)
            continue
        outcomes = archive.merit_of(model.draw(pool, P["draws"], rng))
        bar = np.full(P["draws"], merits[island])
        chosen: list[int] = []
        for _ in range(min(each, len(pool))):
            gain = np.maximum(outcomes - bar, 0).mean(axis=1)
            if gain.max() <= 0:
                gain = 10 + outcomes.max(axis=1)
            gain[chosen] = -1
            chosen.append(int(gain.argmax()))
            bar = np.maximum(bar, outcomes[chosen[-1]])
        batches.append(pool[chosen])
    return batches
