"""Quadratic response surfaces and their diagnostics."""

from pcmdoe.surrogates.diagnostics import diagnose
from pcmdoe.surrogates.fitting import fit_surface
from pcmdoe.surrogates.surface import Surface

__all__ = ["Surface", "diagnose", "fit_surface"]
