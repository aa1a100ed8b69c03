"""[ecology]: format 1's two equations, for one pest and one enemy."""

from difflib import get_close_matches

from ....engine.errors import InputError
from ....engine.systems.equations.ecology import ROLES, Ecology
from ..sections.section import TOP_KEYS, FileSection, Formula


class EcologyTable(FileSection):
    pest: Formula
    enemy: Formula

    @classmethod
    def unknown_key(cls, key: str) -> InputError:
        if key in TOP_KEYS or get_close_matches(key, ROLES):
            return super().unknown_key(key)
        fix = "for variables with names of your own, write [equations] in its place, and [roles]"
        return InputError(f"Its keys are pest and enemy, with formulas in x and y: {fix}.")


def ecology_table(plane: Ecology) -> dict[str, str]:
    return {role: text for role, (_, text) in zip(ROLES, plane.equations, strict=True)}
