"""Rules: when to act and what an action does, as the user typed them."""

from dataclasses import dataclass

from ..equations.ecology import Named

MAX_RULES, MAX_LISTED_TIMES, MAX_COMPARISONS = 100, 1000, 60
NUMBERS = ("every", "at", "repeat", "first", "after", "wait", "times", "until")
"""The keys of a rule that are one formula in the parameters."""


@dataclass(frozen=True)
class TopUp:
    """Interval control's release. From the pest level `low` up to `high`, it is made whenever the enemy is at or below
    the uncontrolled orbit through (low, reserve).

    `theta` sizes it: 0 doubles that maintainable level, 1 lifts it to where the pest stops growing.
    """

    low: str
    high: str
    reserve: str
    theta: str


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
    after: str | None = None
    wait: str | None = None
    times: str | None = None
    until: str | None = None
    cost: str | None = None
    top_up: TopUp | None = None
    format_1: bool = False
    """Then "pest" and "enemy" are ordinary parameters, and at one instant sprays go before releases."""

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
    def numbers(self) -> dict[str, str]:
        return {key: text for key in NUMBERS if (text := getattr(self, key)) is not None}


def default_name(index: int) -> str:
    return f"rule {index + 1}"
