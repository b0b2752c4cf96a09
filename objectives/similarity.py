"""Whether a design lies within the range that experiments have covered."""

from collections.abc import Mapping, Sequence
from typing import Any

from pcmdoe.objectives.desirability import Limit


def check_similarity(
    tested: Sequence[Limit], responses: Mapping[str, float]
) -> dict[str, dict[str, Any]]:
    """For each number: its value, the bounds, and how far beyond a bound it is, in per cent."""
    checks = {}
    for bounds in tested:
        value = responses[bounds.response]
        violation = float(bounds.violation(value))
        checks[bounds.response] = {
            "value": value,
            "low": bounds.minimum,
            "high": bounds.maximum,
            "inside": violation == 0,
            "outside_by_pct": 100 * violation,
        }
    return checks
