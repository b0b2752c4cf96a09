"""Factors, coding and experimental plans."""
