"""A finished study in, figures and one HTML page out."""

from pcmdoe.reports.page import write_report

__all__ = ["write_report"]
