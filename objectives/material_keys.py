"""A material's properties under the names and units of the study file."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pcmdoe.objectives.keys import Key
from pcmdoe.physics.materials import Material

# Study-file name: the Material's attribute, SI units per study-file unit, label, unit, low, high.
_PROPERTIES = {
    "melt_c": ("melt", 1.0, "Melting point", "°C", -60, 300),
    "freeze_c": ("freeze", 1.0, "Freezing point", "°C", -60, 300),
    "width_k": ("width", 1.0, "Width of the transition", "K", 0.001, 20),
    "latent_kj_kg": ("latent", 1e3, "Latent heat", "kJ/kg", 0, 2000),
    "cp_kj_kg_k": ("cp", 1e3, "Specific heat", "kJ/(kg K)", 0.1, 20),
    "density_kg_m3": ("density", 1.0, "Density", "kg/m³", 50, 20_000),
    "conductivity_w_m_k": ("conductivity", 1.0, "Conductivity", "W/(m K)", 0.01, 100_000),
    "viscosity_pa_s": ("viscosity", 1.0, "Viscosity of the melt", "Pa s", 1e-5, 1000),
    "expansion_1_k": ("expansion", 1.0, "Expansion of the melt", "1/K", 0, 0.02),
    "liquid_density_kg_m3": ("liquid_density", 1.0, "Density of the melt", "kg/m³", 50, 20_000),
}

MATERIAL_KEYS = [
    Key(f"material.{name}", label, unit, low, high)
    for name, (_, _, label, unit, low, high) in _PROPERTIES.items()
]


def material_value(material: Material, name: str) -> float | None:
    """A property in study-file units; of a (solid, liquid) pair, the mean."""
    attribute, scale, *_ = _PROPERTIES[name]
    value = getattr(material, attribute)
    if value is None:
        return None
    return (sum(value) / 2 if isinstance(value, tuple) else value) / scale


def adjusted(material: Material, values: Mapping[str, float]) -> Material:
    """The material with some properties changed; NaN leaves one as it is.

    A new melting point moves both branches together, and a pair keeps its proportion.
    """
    changes: dict[str, Any] = {}
    for name, value in values.items():
        if math.isnan(value):
            continue
        attribute, scale, *_ = _PROPERTIES[name]
        old, new = getattr(material, attribute), value * scale
        if isinstance(old, tuple):
            changes[attribute] = tuple(part * new / (sum(old) / 2) for part in old)
        else:
            changes[attribute] = new
    shift = changes.get("melt", material.melt) - material.melt
    changes["freeze"] = min(changes.get("freeze", material.freeze), material.melt) + shift
    return replace(material, **changes)
