"""The rules that most models need, ready to be added: each with sliders of its own, scaled to the ecology."""

from collections.abc import Callable

from ...service.catalogue import Case, Ecology, two_digits, unknown
from ...service.files.succession import declared_in
from .rule_edits import Table, free_name, write_as_rules


class _Writer:
    """Each method gives the rules of one entry of the menu, and adds their parameters to the document."""

    def __init__(self, parameters: Table, case: Case) -> None:
        self.parameters = parameters
        self.ecology = case.ecology
        self.scales = case.scales
        self.values = case.values

    def _slider(self, stem: str, meaning: str, value: float, low: float, high: float) -> str:
        taken = {*self.parameters, *declared_in(self.ecology)}
        name = free_name(stem, taken, between="")
        numbers = {"value": value, "low": low, "high": high}
        self.parameters[name] = {"meaning": meaning} | {key: two_digits(one) for key, one in numbers.items()}
        return name

    def _time(self, stem: str, meaning: str, multiple: float = 1) -> str:
        usual = multiple * self.scales.time
        return self._slider(stem, meaning, usual, usual / 10, 4 * usual)

    def _level(self) -> str:
        size = self.scales.pest
        return f"pest >= {self._slider('level', 'pest level for spraying', 0.6 * size, size / 50, 2 * size)}"

    def _kill(self, stem: str = "kill", meaning: str = "share of pests killed") -> Table:
        share = self._slider(stem, meaning, 0.5, 0.01, 0.99)
        return {name: f"(1 - {share})*{name}" for name in self.ecology.keys_of(self.ecology.pest)}

    def spray(self) -> list[Table]:
        return [{"name": "spray", "every": self._time("period", "time between sprays"), "set": self._kill()}]

    def release(self) -> list[Table]:
        enemy = self.ecology.keys_of(self.ecology.enemy)[0]
        members = self.ecology.members(enemy)
        period = self._time("period", "time between releases")
        start = self.values[self.ecology.start_names[members[0]]]
        usual = (self.scales.enemy if start else self.scales.pest) / len(members)
        meaning = "enemies released" if len(members) == 1 else f"enemies released in each {enemy}"
        size = self._slider("release", meaning, usual / 4, 0, 2 * usual)
        return [{"name": "release", "every": period, "set": {enemy: f"{enemy} + {size}"}}]

    def threshold(self) -> list[Table]:
        return [{"name": "threshold spray", "when": self._level(), "set": self._kill()}]

    def scout(self) -> list[Table]:
        period = self._time("period", "time between looks")
        lag = self._slider("lag", "time from look to spray", self.scales.time / 5, 0, self.scales.time)
        return [{"name": "scout", "every": period, "when": self._level(), "after": lag, "set": self._kill()}]

    def campaign(self) -> list[Table]:
        first = self._slider("begin", "start of the campaign", 2 * self.scales.time, 0, 10 * self.scales.time)
        period = self._time("period", "time between its sprays", 0.5)
        return [{"name": "campaign", "every": period, "first": first, "times": "3", "set": self._kill()}]

    def rotate(self) -> list[Table]:
        period = self._time("period", "time between sprays")
        return [
            {
                "name": f"product {product}",
                "every": f"2*{period}",
                "first": first,
                "set": self._kill(f"kill{product}", f"share killed by product {product}"),
            }
            for product, first in (("A", period), ("B", f"2*{period}"))
        ]

    def winter(self) -> list[Table]:
        period = self._time("year", "time between winters", 4)
        return [{"name": "winter", "natural": True, "every": period, "set": self._kill("loss", "share lost in winter")}]


_MENU: dict[str, tuple[str, Callable[[_Writer], list[Table]]]] = {
    "spray": ("Spray by the calendar", _Writer.spray),
    "release": ("Release enemies by the calendar", _Writer.release),
    "threshold": ("Spray at a threshold", _Writer.threshold),
    "scout": ("Scout, and spray above a threshold", _Writer.scout),
    "campaign": ("A campaign of three sprays", _Writer.campaign),
    "rotate": ("Rotate two products", _Writer.rotate),
    "winter": ("A natural loss, such as winter", _Writer.winter),
}


def usual_rules(ecology: Ecology) -> dict[str, str]:
    """Titles by name, of those that the ecology allows."""
    return {name: title for name, (title, _) in _MENU.items() if ecology.enemy or name != "release"}


def add_rule(table: Table, case: Case, kind: str) -> None:
    if kind not in usual_rules(case.ecology):
        raise unknown("rule", kind, usual_rules(case.ecology))
    rules = write_as_rules(table, case)
    _, write = _MENU[kind]
    for rule in write(_Writer(table["parameters"], case)):
        rules.append(rule | {"name": free_name(rule["name"], [other.get("name", "") for other in rules])})
