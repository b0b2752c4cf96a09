"""Factors, coding and experimental plans."""

from pcmdoe.doe.factors import Choice, Factor, Range
from pcmdoe.doe.plans import plan
from pcmdoe.doe.sheets import run_sheet

__all__ = ["Choice", "Factor", "Range", "plan", "run_sheet"]
