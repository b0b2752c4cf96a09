"""The study file, users' tables and the stages of a run."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pcmdoe.studies.errors import InputError
    from pcmdoe.studies.finished import FinishedStudy, open_study
    from pcmdoe.studies.run import run_study
    from pcmdoe.studies.simulate import Simulation, load_simulator
    from pcmdoe.studies.study import load_study

__all__ = [
    "FinishedStudy",
    "InputError",
    "Simulation",
    "load_simulator",
    "load_study",
    "open_study",
    "run_study",
]

# Imported on first use: the command line passes through here, and must start quickly.
_HOMES = {
    "FinishedStudy": "finished",
    "InputError": "errors",
    "Simulation": "simulate",
    "load_simulator": "simulate",
    "load_study": "study",
    "open_study": "finished",
    "run_study": "run",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
