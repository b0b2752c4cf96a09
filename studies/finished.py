"""A finished study, read back from its folder without simulating."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pcmdoe.doe import Choice, Factor, Range
from pcmdoe.objectives.desirability import Criteria, Goal, Limit
from pcmdoe.studies import layout
from pcmdoe.studies.errors import InputError
from pcmdoe.studies.inputs.tables import read_table
from pcmdoe.studies.inputs.text import read_text
from pcmdoe.studies.local_surfaces import LocalSurfaces
from pcmdoe.studies.surfaces import Surfaces
from pcmdoe.surrogates import Surface

_MAX_BYTES = 2_000_000_000


@dataclass(frozen=True, eq=False)
class FinishedStudy:
    folder: Path
    result: Mapping[str, Any]
    """result.json."""
    runs: pd.DataFrame
    front: pd.DataFrame
    series: pd.DataFrame | None
    study_text: str
    factors: list[Factor]
    criteria: Criteria
    surfaces: Surfaces
    local: LocalSurfaces | None


def open_study(folder: str | Path) -> FinishedStudy:
    folder = Path(folder)
    path = folder / layout.RESULT
    if not path.is_file():
        started = (folder / layout.JOURNAL).is_file()
        raise InputError(
            f"{folder}: the study is not finished. Run the same `pcmdoe study run` again."
            if started
            else f"{folder}: is not a study's folder. Give the --out of `pcmdoe study run`."
        )
    try:
        result = json.loads(read_text(path, max_bytes=_MAX_BYTES))
        if result["format"] > layout.FORMAT:
            raise InputError(f"{folder}: was written by a newer pcmdoe. Upgrade to open it.")
        return _assemble(folder, result)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path}: is damaged. Run the study again on this folder; nothing is simulated twice."
        ) from error


def _assemble(folder: Path, result: dict[str, Any]) -> FinishedStudy:
    factors = [_factor(name, data) for name, data in result["factors"].items()]
    goals = [
        Goal(name, **{key: value for key, value in data.items() if key != "aim"})
        for name, data in result["goals"].items()
    ]
    limits = [
        Limit(limit["response"], limit["min"], limit["max"])
        for limit in result["recommended"]["limits"]
    ]
    words = {"stage", "failure", *(f.name for f in factors if isinstance(f, Choice))}
    runs = _read(folder / layout.RUNS, words)
    series = folder / layout.SERIES
    surfaces = Surfaces(
        {name: Surface.from_dict(factors, data) for name, data in result["surfaces"].items()},
        {name: data["diagnostics"] for name, data in result["surfaces"].items()},
    )
    local = result.get("local_surfaces")
    return FinishedStudy(
        folder=folder,
        result=result,
        runs=runs,
        front=runs.set_index("run", drop=False).loc[result["front_runs"]].reset_index(drop=True),
        series=_read_series(series) if series.is_file() else None,
        study_text=read_text(folder / layout.STUDY, max_bytes=_MAX_BYTES),
        factors=factors,
        criteria=Criteria(goals, limits),
        surfaces=surfaces,
        local=LocalSurfaces.from_dict(surfaces, local) if local else None,
    )


def _factor(name: str, data: Mapping[str, Any]) -> Factor:
    if "choices" in data:
        return Choice(name, tuple(data["choices"]))
    return Range(name, data["low"], data["high"], data["min"], data["max"], data["step"])


def _read_series(path: Path) -> pd.DataFrame:
    """A year of minutes is read quickly as we wrote it, and slowly if it was saved again."""
    with suppress(ValueError):
        series = pd.read_csv(path, dtype=float, encoding="utf-8-sig")
        if "time_s" in series:
            return series
    return _read(path, set())


def _read(path: Path, words: set[str]) -> pd.DataFrame:
    table = read_table(path, expect=["run", "stage", "time_s"])

    def column(name: str) -> Any:
        if name == "feasible":
            return [text.casefold() in ("true", "1") for text in table.texts(name)]
        if name == "run":
            return table.numbers(name).astype(int)
        return table.texts(name) if name in words else table.numbers(name, missing_ok=True)

    return pd.DataFrame({name: column(name) for name in table.columns})
