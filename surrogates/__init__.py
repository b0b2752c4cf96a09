"""Quadratic response surfaces and their diagnostics."""

from pcmdoe.surrogates.diagnostics import diagnose
from pcmdoe.surrogates.fitting import check_plan, fit_surface
from pcmdoe.surrogates.surface import Surface
from pcmdoe.surrogates.transforms import TRANSFORMS

__all__ = ["TRANSFORMS", "Surface", "check_plan", "diagnose", "fit_surface"]
