"""A design in, named responses out."""

from pcmdoe.objectives.desirability import Criteria, Goal, Limit

__all__ = ["Criteria", "Goal", "Limit"]
