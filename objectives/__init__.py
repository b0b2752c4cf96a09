"""The applications, their responses, and how those are scored."""

from pcmdoe.objectives.desirability import Criteria, Goal, Limit

__all__ = ["Criteria", "Goal", "Limit"]
