"""How finely the kernel cuts a store, and its materials as the tables that the kernel reads."""

from functools import lru_cache

import numpy as np

from pcmdoe.physics import kernel
from pcmdoe.physics.arrays import Floats, Values
from pcmdoe.physics.materials import Material
from pcmdoe.physics.melt_convection import melt_buoyancy

_ROOTS = np.linspace(-1, 1, kernel.BUOYANCY_POINTS)
_BUOYANCY_DISTANCES = kernel.BUOYANCY_REACH * _ROOTS * np.abs(_ROOTS)
_STEP_TOLERANCE = 0.05  # K, on the outlet's departure from a straight line, and on Newton's method


@lru_cache(maxsize=64)
def material_table(material: Material) -> np.ndarray:
    """One MATERIAL record."""
    branches = []
    for cooling in (False, True):
        temperature, fraction = material.knots(cooling=cooling)
        enthalpy = np.maximum.accumulate(material.enthalpy(temperature, cooling=cooling))
        branches.append((enthalpy, fraction))
    lowest = min(enthalpy[0] for enthalpy, _ in branches)
    highest = max(enthalpy[-1] for enthalpy, _ in branches)
    # A flat interval at each end continues the curve with cp alone.
    spacing = (highest - lowest) / (kernel.TABLE_POINTS - 3)
    points = lowest + spacing * np.arange(-1, kernel.TABLE_POINTS - 1)
    on_heating, on_cooling = (np.interp(points, *branch) for branch in branches)

    table = np.zeros((), kernel.MATERIAL)
    table["melt"], table["latent"] = material.melt, material.latent
    table["density"] = material.density
    table["cp_solid"], table["cp_liquid"] = material.cp
    table["conductivity_solid"], table["conductivity_liquid"] = material.conductivity
    table["first_enthalpy"], table["points_per_enthalpy"] = points[0], 1 / spacing
    table["fraction"] = np.concatenate([on_heating, np.maximum(on_cooling, on_heating)])
    table["buoyancy"] = melt_buoyancy(material, _BUOYANCY_DISTANCES)
    return table


@lru_cache(maxsize=64)
def steepest_width(material: Material) -> float:
    """The width of the sigmoid that is as steep as this material's steepest stretch, K."""
    branches = (material.heating, material.cooling)
    steepest = max((np.diff(each.fraction) / np.diff(each.offset)).max() for each in branches)
    return material.width / (4 * steepest)


def grid(
    ntu: Floats, biot: Floats, drive: Floats, width: Floats, refinement: float
) -> dict[str, Values]:
    """Cells and layers for an outlet within 0.2 K of converged.

    `drive` is the largest temperature difference that the store meets. A front forms when it is
    large against the transition's `width`; the outlet then shows each cell and layer as it
    finishes melting, so their number must grow with the drive. Cells follow the air's transfer
    units, and layers the logarithm of the resistance from the air to the front.
    """
    front = drive / (drive + 40 * width)
    grading = np.clip(biot, 1e-3, 50)
    cells = np.sqrt(drive) * (0.25 * ntu + np.sqrt(ntu) * (0.8 + 1.2 * front))
    layers = 1 + np.sqrt(drive) * np.log1p(grading) * (0.9 + 1.5 * front)
    return {
        # Multiples of four fill the processor's vectors.
        "cells": np.minimum(4 * np.ceil(refinement * np.maximum(cells, 8) / 4), kernel.MAX_CELLS),
        "layers": np.minimum(np.ceil(refinement * layers), kernel.MAX_LAYERS),
        "cell_grading": np.clip(ntu / 2, 1e-3, 2),
        "layer_grading": grading,
    }


def stepping(interval: float, response_time: Floats, refinement: float) -> dict[str, Values]:
    """Bounds on the time step.

    Error control watches the outlet, which shows nothing while a front is still on its way. So a
    step is also kept short against `response_time`, in which a sudden change spends one plate.
    """
    return {
        "tolerance": _STEP_TOLERANCE / refinement**2,
        "longest_step": np.clip(response_time / 10, interval / 16, interval) / refinement,
    }
