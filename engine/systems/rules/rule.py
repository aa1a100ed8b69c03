"""Rules: when to act and what an action does, as the user typed them. All that is said of each key is said here."""

import math
from dataclasses import dataclass

from ..equations.ecology import Ecology, Named
from ..parameters import NOT_NEGATIVE, POSITIVE, Range
from .computed_release import ComputedRelease

MAX_RULES, MAX_LISTED_TIMES, MAX_COMPARISONS = 100, 1000, 60
KINDS = ("spray", "release", "spray+release", "other")
NATURAL = "natural"
_WHOLE = Range(0, whole=True)


@dataclass(frozen=True)
class RuleKey:
    """One of a rule's keys that hold a formula, other than its new values."""

    words: str
    """How it reads in a sentence, with … for its value."""
    example: str
    """A value that can be run, in terms of a typical {time}, {pest} and so on: see `example_values`."""
    valid: Range | None = None
    """Only for a key that is one number, as a formula in the parameters."""
    unsaid: float = 0.0
    follows_action: bool = False
    """In a sentence and in a file, it comes after the new values."""
    needs_period: bool = False
    displaces: tuple[str, ...] = ()
    """Keys that cannot stand beside it."""
    mistaken_for: tuple[str, ...] = ()
    """What people write in its place."""
    date: tuple[str, str] | None = None
    """If it may be a date: how the name of that date's parameter ends, and how its meaning begins."""


KEYS = {
    "every": RuleKey("every …", "{time}", POSITIVE, displaces=("on", "upon"), mistaken_for=("period", "interval")),
    "at": RuleKey("at … of the period", "0.5", NOT_NEGATIVE, needs_period=True, displaces=("first",)),
    "repeat": RuleKey("that … times a period", "1", _WHOLE, unsaid=1, needs_period=True, displaces=("first",)),
    "first": RuleKey(
        "first at …",
        "0",
        NOT_NEGATIVE,
        needs_period=True,
        displaces=("at", "repeat"),
        mistaken_for=("start", "from"),
        date=("first", "first day of"),
    ),
    "on": RuleKey(
        "at the times …",
        "{time}, {later}",
        displaces=("every", "at", "repeat", "first", "upon"),
        mistaken_for=("time",),
        date=("date", "date of"),
    ),
    "when": RuleKey(
        "when …",
        "pest >= {pest}",
        displaces=("upon",),
        mistaken_for=("if", "condition", "level", "threshold", "trigger"),
    ),
    "upon": RuleKey(
        "upon …",
        "pest >= {pest}",
        displaces=("when", "every", "at", "repeat", "first", "on"),
        mistaken_for=("crossing",),
    ),
    "after": RuleKey("after …", "{moment}", NOT_NEGATIVE, mistaken_for=("delay", "lag")),
    "wait": RuleKey("then wait …", "{time}", NOT_NEGATIVE, follows_action=True),
    "times": RuleKey("at most … times", "3", _WHOLE, unsaid=math.inf, follows_action=True),
    "until": RuleKey(
        "until …",
        "{halfway}",
        NOT_NEGATIVE,
        unsaid=math.inf,
        follows_action=True,
        mistaken_for=("end", "stop"),
        date=("last", "last day of"),
    ),
    "cost": RuleKey("costing …", "1", follows_action=True),
}
NUMBERS = {name: key.valid for name, key in KEYS.items() if key.valid}
"""The keys that are one formula in the parameters, with the values that it may have."""


def example_values(time: float, pest: float, horizon: float) -> dict[str, str]:
    sizes = {"time": time, "later": 2 * time, "moment": time / 5, "halfway": horizon / 2, "pest": pest}
    return {name: f"{size:g}" for name, size in sizes.items()}


@dataclass(frozen=True)
class Rule:
    name: str
    set: Named = ()
    """New values, all from the state before the action."""
    every: str | None = None
    at: str | None = None
    repeat: str | None = None
    """With `at`, it acts at the shares at, 2*at ... repeat*at of each period."""
    first: str | None = None
    on: tuple[str, ...] | None = None
    when: str | None = None
    upon: str | None = None
    """It acts each time that this becomes true."""
    after: str | None = None
    wait: str | None = None
    times: str | None = None
    until: str | None = None
    cost: str | None = None
    natural: bool = False
    """It belongs to the ecology, and is no control."""
    kind: str | None = None
    """One of KINDS, if it is said."""
    is_generation: bool = False
    """It stands for the ecology's [next]."""
    release: ComputedRelease | None = None
    """In place of new values."""
    anonymous: bool = False
    """It goes by what it does, not by its name. If it changes nothing, it is a release of none."""
    reads_roles: bool = True
    """In its formulas, pest and enemy are the sums over those roles. Otherwise they are names like any other."""

    @property
    def condition(self) -> str | None:
        return self.upon if self.when is None else self.when

    @property
    def condition_key(self) -> str:
        return "when" if self.upon is None else "upon"

    @property
    def scheduled(self) -> bool:
        return self.every is not None or self.on is not None

    @property
    def watched(self) -> bool:
        return not self.scheduled

    @property
    def ends(self) -> bool:
        """It belongs to the transient."""
        return self.on is not None or self.times is not None or self.until is not None

    @property
    def has_timer(self) -> bool:
        return self.after is not None or self.wait is not None

    @property
    def stated(self) -> dict[str, str]:
        """The text of each key that it has."""
        values = {key: getattr(self, key) for key in KEYS} | {"on": None if self.on is None else ", ".join(self.on)}
        return {key: text for key, text in values.items() if text is not None}

    @property
    def numbers(self) -> dict[str, str]:
        return {key: text for key in NUMBERS if (text := getattr(self, key)) is not None}


def default_name(index: int) -> str:
    return f"rule {index + 1}"


def generation_rule(ecology: Ecology) -> Rule:
    return Rule("next generation", ecology.next, ecology.generation or "1", natural=True, is_generation=True)
