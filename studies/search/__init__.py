"""Finding the best design that can be built: on surfaces, and on the simulator."""

from pcmdoe.studies.search.evolution import optimise
from pcmdoe.studies.search.front import pareto_front
from pcmdoe.studies.search.refinement import refine

__all__ = ["optimise", "pareto_front", "refine"]
