"""Draws the results of studies and rig analyses: figures, and report.html."""

from pcmdoe.reports.page import write_report

__all__ = ["write_report"]
