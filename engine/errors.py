"""The one error that users are meant to see."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and the fix; `field` names the entry at fault."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field

    @property
    def text(self) -> str:
        """The message, with its typed parts."""
        return self.args[0]


class PlacedError(InputError):
    """A fault in one formula or key. A caller who knows that place by another name can say the cause again."""

    def __init__(self, place: str, cause: str, field: str) -> None:
        super().__init__(f"{place}: " + cause, field)
        self.place = place
        self.cause = cause

    def __reduce__(self) -> tuple[type, tuple[str, str, str]]:
        return type(self), (self.place, self.cause, self.field)


class AdvisedError(InputError):
    """A caller for whom the usual advice does not hold can say the problem with other advice."""

    def __init__(self, problem: str, advice: str, field: str = "") -> None:
        super().__init__(problem + " " + advice, field)
        self.problem = problem
        self.advice = advice

    def __reduce__(self) -> tuple[type, tuple[str, str, str]]:
        return type(self), (self.problem, self.advice, self.field)


class MissingValueError(InputError):
    """The parameter `field` appears in a formula and has no value."""


@contextmanager
def blaming(place: str, field: str) -> Iterator[None]:
    """Say where an error in a formula is, unless a formula further in has."""
    try:
        yield
    except InputError as error:
        if error.field:
            raise
        raise PlacedError(place, error.text, field) from None


def quoted(text: object, limit: int = 40) -> str:
    """User text for a one-line message."""
    line = " ".join(str(text).split())
    line = "".join(c if c.isprintable() else "?" for c in line)
    return f"'{line[:limit]}…'" if len(line) > limit else f"'{line}'"


def in_full(value: float) -> str:
    """For a value that is refused. Rounded, it could read as the very limit that it has passed."""
    short = f"{value:g}"
    return short if float(short) == value else repr(float(value)).removesuffix(".0")


def unknown(what: str, name: object, known: Iterable[str], field: str = "") -> InputError:
    """An error for an unknown name that suggests the nearest known one."""
    names = list(known)
    by_case = {candidate.lower(): candidate for candidate in names}
    nearest = get_close_matches(str(name).lower()[:80], by_case, n=1, cutoff=0.5)
    hint = f"Did you mean '{by_case[nearest[0]]}'? " if nearest else ""
    choices = f"Choose from: {', '.join(names)}." if names else "There is none to choose from."
    return InputError(f"Unknown {what} {quoted(name)}. {hint}{choices}", field)
