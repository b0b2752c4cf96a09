"""Factors, coding and experimental plans."""

from pcmdoe.doe.factors import Choice, Factor, Range
from pcmdoe.doe.plans import KINDS, MAX_FACTORS, MAX_RUNS, plan
from pcmdoe.doe.sheets import run_sheet

__all__ = ["KINDS", "MAX_FACTORS", "MAX_RUNS", "Choice", "Factor", "Range", "plan", "run_sheet"]
