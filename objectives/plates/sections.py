"""The study-file keys that every plate application shares."""

from typing import Any, Literal

from pcmdoe.objectives.keys import COLDEST, HOTTEST, Section, number, word

MAX_HOURS = 1000


def temperature(label: str, default: Any = ...) -> Any:
    return number(label, "°C", COLDEST, HOTTEST, default)


class PlateDesign(Section):
    material: str = word("Material")
    mass_kg: float = number("PCM mass", "kg", 0.001, 1e6)
    length_m: float = number("Length", "m", 0.01, 100)
    plate_mm: float = number("Plate thickness", "mm", 0.1, 500)
    gap_mm: float = number("Air gap", "mm", 0.1, 1000)
    flow_m3_h: float = number("Air flow", "m³/h", 0.1, 1e7)
    finish: float = number("Surface finish", "", 0.3, 4)
    walls: int = number("Walls", "", 1, 10_000)
    fan_heat_w: float = number("Fan heat", "W", 0, 1e6, 300.0)
    plate_height_m: float = number("Plate height", "m", 0.01, 10, 0.43)
    shell_mm: float = number("Shell thickness", "mm", 0, 20, 0.6)
    shell: Literal["aluminium", "steel", "stainless-steel", "copper", "plastic"] = word(
        "Shell material", "aluminium"
    )
    casing_loss_w_k: float = number("Casing loss", "W/K", 0, 1e5, 0.0)
    convection_w_m2_k: float | None = number(
        "Measured convection coefficient", "W/(m² K)", 0.01, 1e7, None
    )


class PlateConditions(Section):
    pressure_kpa: float | None = number("Air pressure", "kPa", 30, 200, None)
    inlet_offset_k: float = number("Inlet offset", "K", -50, 50, 0.0)
    casing_ambient_c: float | None = temperature("Temperature around the casing", None)


class PlateCost(Section):
    """Prices of 2011, from Dolado (2011) or inferred from its tables."""

    model: Literal["per-kg", "per-panel"] = word("Cost model", "per-kg")
    pcm_eur_kg: float = number("Price of PCM in panels", "€/kg", 0, 1e5, 21.3)
    bulk_eur_kg: float = number("Price of PCM in bulk", "€/kg", 0, 1e5, 4.4)
    encapsulation_eur_m2: float = number("Price of encapsulation", "€/m²", 0, 1e5, 96.0)
    finish_surcharge_pct: float = number("Surcharge for a finish above 1", "%", 0, 1000, 20.0)
    fan_eur: float | None = number("Price of the fan", "€", 0, 1e9, None)
    fan_model: Literal["two-sizes", "catalogue"] = word("Fan price by flow", "two-sizes")
    small_fan_eur: float = number("Price of the small fan", "€", 0, 1e9, 550.0)
    large_fan_eur: float = number("Price of the large fan", "€", 0, 1e9, 600.0)
    small_fan_m3_h: float = number("Largest flow of the small fan", "m³/h", 0, 1e7, 1500.0)
    casing_eur: float = number("Price of the casing", "€", 0, 1e9, 0.0)
    casing_model: Literal["fixed", "catalogue"] = word("Casing price by volume", "fixed")
    competitor_eur: float | None = number("Price of the competitor", "€", 0, 1e12, None)
