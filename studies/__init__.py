"""The study file, users' tables and the stages of a run."""

from importlib import import_module
from typing import Any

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
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
