"""Many branches followed at once, so that one call of the kernels serves them all.

A piece of *work* is a generator. It yields the guesses that it needs linearised, and is sent the results.
"""

from collections.abc import Generator, Hashable, Iterable, Sequence
from typing import Any, TypeVar

from ... import tasks
from .residuals import Guess, Linearisation, LostError, with_moves_made

Result = TypeVar("Result")
Answers = Sequence[Linearisation | LostError]
Work = Generator[Sequence[Guess], Answers, Result]


def linearised(*guesses: Guess) -> Work[list[Linearisation]]:
    found = []
    for answer in (yield guesses):
        if isinstance(answer, LostError):
            raise LostError(answer.cause)
        found.append(answer)
    return found


def unless_lost(work: Work[Result]) -> Work[Result | None]:
    try:
        return (yield from work)
    except LostError:
        return None


def side_by_side(works: Iterable[Work[Result]]) -> Work[list[Result]]:
    going = dict(enumerate(works))
    results: list[Any] = [None] * len(going)
    answers: dict[int, Any] = dict.fromkeys(going)
    while True:
        asked: dict[int, Sequence[Guess]] = {}
        for number, own in answers.items():
            try:
                asked[number] = going[number].send(own)
            except StopIteration as stop:
                results[number] = stop.value
        if not asked:
            return results
        in_order = iter((yield [guess for guesses in asked.values() for guess in guesses]))
        answers = {number: [next(in_order) for _ in guesses] for number, guesses in asked.items()}


def _answers(guesses: Sequence[Guess]) -> Answers:
    batches: dict[Hashable, list[Guess]] = {}
    for guess in with_moves_made(guesses):
        batches.setdefault(guess.residual.batch, []).append(guess)
    found = {batch: iter(own[0].residual.linearise(own)) for batch, own in batches.items()}
    return [next(found[guess.residual.batch]) for guess in guesses]


def finish(work: Work[Result]) -> Result:
    try:
        guesses = next(work)
        while True:
            tasks.current().check()
            guesses = work.send(_answers(guesses))
    except StopIteration as stop:
        return stop.value
