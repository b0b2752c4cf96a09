"""Outdoor air over whole days, as an application receives it from a weather file."""

from dataclasses import dataclass

from pcmdoe.physics.arrays import Floats
from pcmdoe.physics.constants import DAY


@dataclass(frozen=True, eq=False)
class Climate:
    temperature_c: Floats
    """Evenly spaced from the first midnight to the last, both included. A single day that is to
    be repeated starts at its own last value."""
    interval_s: float
    """Divides a day."""
    pressure_kpa: float | None
    """The site's mean, if the file gives one."""
    description: str
    """Place and dates, for the report."""
    notes: tuple[str, ...] = ()
    """What the user must be told of the reading, such as gaps that were filled."""

    @property
    def days(self) -> int:
        return round((len(self.temperature_c) - 1) * self.interval_s / DAY)
