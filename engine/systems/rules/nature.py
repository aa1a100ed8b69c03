"""Which of some actions are the ecology's own, and which are its control."""

from collections.abc import Iterable

from .actions import Action


def controls_among(actions: Iterable[Action]) -> list[Action]:
    return [action for action in actions if not action.rule.natural]


def natural_among(actions: Iterable[Action]) -> list[Action]:
    """With [next]."""
    return [action for action in actions if action.rule.natural]


def keeps_time(actions: Iterable[Action]) -> bool:
    """Nature acts by a schedule among these, and so has a period of its own."""
    return any(action.rule.natural and action.rule.scheduled for action in actions)


def are_generations(actions: Iterable[Action]) -> bool:
    """There is [next], and nothing else."""
    return [action.rule.is_generation for action in actions] == [True]
