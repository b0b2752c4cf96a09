"""Quadratic response surfaces and their diagnostics."""
