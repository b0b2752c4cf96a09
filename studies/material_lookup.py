"""Finding the material that a user names, and what it stores."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from pcmdoe.physics.materials import Material
from pcmdoe.physics.stored_heat import stored_heat, water_heat
from pcmdoe.studies.errors import InputError, blame, suggest
from pcmdoe.studies.inputs.catalogue import Entry, entries, entry_of
from pcmdoe.studies.inputs.curves import read_curve
from pcmdoe.studies.inputs.text import read_text
from pcmdoe.studies.material_section import MaterialSection, build_material

_MAX_STUDY_BYTES = 1_000_000
_MARGIN = 7.5  # K either side of the melting point: datasheets quote capacity over 15 K


@dataclass(frozen=True)
class Storage:
    from_c: float
    to_c: float
    latent_only: bool
    """Without a cp only the latent heat is counted, so the figures are the least it stores."""
    energy_kj_kg: float
    energy_kwh_m3: float | None
    water_kwh_m3: float
    times_water: float | None


def look_up(name: str, study: Path | None) -> tuple[list[Entry], list[str]]:
    """The study's material, the listed ones or the curve file of this name; and remarks."""
    sections = _sections(study) if study else {}
    for own, values in sections.items():
        if study and _folded(own) == _folded(name):
            material, notes = build_material(own, _validated(values, study, own), study.parent)
            return [entry_of(material, "study", str(study))], notes
    listed = entries()
    if found := [entry for entry in listed if _folded(entry.name) == _folded(name)]:
        return found, []
    path = Path(name)
    if path.suffix.lower() == ".toml":
        raise InputError(f"{name}: name a material, and give its study file with --study.")
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx") or _is_file(path):
        transition, notes = read_curve(path)
        return [entry_of(transition.material(path.stem), "curve", name)], notes
    advice = suggest(name, [*sections, *(entry.name for entry in listed)])
    if not advice.startswith("Did"):
        advice = "See pcmdoe materials list."
    raise InputError(f"There is no material or curve file named {name}. {advice}")


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # not a name that a file can have
        return False


def _folded(name: str) -> str:
    return "".join(name.casefold().split())


def _sections(study: Path) -> dict[str, object]:
    text = read_text(study, max_bytes=_MAX_STUDY_BYTES)
    with blame(study):
        sections = tomllib.loads(text).get("materials", {})
        if not isinstance(sections, dict):
            raise ValueError("write each material as a section, [materials.NAME].")
    return sections


def _validated(values: object, study: Path, name: str) -> MaterialSection:
    try:
        return MaterialSection.model_validate(values)
    except ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        key = ".".join(["materials", name, *map(str, fault["loc"])])
        message = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            message = f"unknown key. {suggest(str(fault['loc'][0]), MaterialSection.model_fields)}"
        raise InputError(f"{study}: {key}: {message}") from error


def usual_span(entry: Entry) -> tuple[float, float]:
    """15 K about the melting point, widened to hold the whole transition."""
    ends = [entry.melt_c - _MARGIN, entry.melt_c + _MARGIN, *(entry.melt_range_c or ())]
    if entry.material:
        ends += _transition_ends(entry.material)
    return round(min(ends), 1), round(max(ends), 1)


def _transition_ends(material: Material) -> list[float]:
    return [
        float(np.interp(fraction, *material.knots(cooling=cooling)[::-1]))
        for fraction, cooling in ((0.01, True), (0.99, False))
    ]


def storage(entry: Entry, low: float, high: float) -> Storage | None:
    """What it stores between two temperatures, if its known values tell."""
    start, end = entry.melt_range_c or (entry.melt_c, entry.melt_c)
    solid, liquid = entry.cp_kj_kg_k
    latent_only = solid is None or liquid is None
    if entry.material:
        heat = stored_heat(entry.material, low, high) / 1e3
    elif entry.latent_kj_kg is not None and low < start and end < high:
        heat = entry.latent_kj_kg
        if solid is not None and liquid is not None:
            heat += solid * (entry.melt_c - low) + liquid * (high - entry.melt_c)
    else:
        return None
    water = water_heat(low, high) / 3.6e6
    by_volume = heat * entry.density_kg_m3 / 3600 if entry.density_kg_m3 else None
    ratio = None if by_volume is None else by_volume / water
    return Storage(low, high, latent_only, heat, by_volume, water, ratio)
