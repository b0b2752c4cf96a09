"""A design in, named responses out."""
