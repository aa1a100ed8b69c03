"""The exported function that opens a scenario."""

from collections.abc import Mapping, Sequence

from ..files.documents import Document, Source
from ..questions.asking import Opener, Values
from ..questions.functions import Degrees, documented
from ..tables.frames import Data
from ..tables.station.asked import HowToReadWeather


@documented()
def load(
    scenario: Source,
    *,
    set: Values = None,
    weather: Data | Sequence[Data] | None = None,
    degrees: Degrees = "auto",
    weather_column: Mapping[str, str] | None = None,
    weather_missing: Sequence[str | float] = (),
) -> Document:
    """A frozen, validated scenario or comparison. Its `to_dict()` is the content of its file."""
    columns = {name: str(heading) for name, heading in (weather_column or {}).items()}
    codes = [weather_missing] if isinstance(weather_missing, str | int | float) else weather_missing
    return Opener(set, weather, HowToReadWeather(degrees, columns, tuple(map(str, codes)))).warned(scenario)
