"""What is asked of a station's file, by the user and by the scenario."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date

CELSIUS, FAHRENHEIT, TENTHS = "C", "F", "tenths-of-C"
DEGREES = ("auto", CELSIUS, FAHRENHEIT, TENTHS)


@dataclass(frozen=True)
class HowToReadWeather:
    """What is left out is found from the file."""

    degrees: str = "auto"
    columns: Mapping[str, str] = field(default_factory=dict)
    """A heading or a column's number, by date, tmin, tmax, temp, rain or a name in the formulas."""
    missing: tuple[str, ...] = ()


@dataclass(frozen=True)
class Needs:
    """What the scenario says of the weather that it wants."""

    wanted: Collection[str] = ()
    """The names that its formulas lack."""
    taken: Collection[str] = ()
    begins: date | None = None
    in_part: bool = False
    """Other files are joined to this one, so it need not have every list, nor every column that is named."""
