"""A finished study in, figures and one HTML page out."""
