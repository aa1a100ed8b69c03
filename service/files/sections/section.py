"""Tables with a fixed set of keys, and what to say of a key that is not among them."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, ValidationInfo, model_validator

from ....engine.errors import InputError, unknown
from ....engine.formulas.syntax import parse
from ...reading import number
from .entries import formula_text, one_line, quantity, word

FORMATS = (1, 2, 3)
MAX_NAME = 80
TOP_KEYS = ("format", "model", "preset", "t_end", "season", "begins", "generation")
"""In TOML, one of these that is added at the end of a file lands in the last table."""
_PROBLEMS = {
    "missing": "is missing: add it",
    "string_type": "must be text in quotes",
    "tuple_type": "must be a list",
    "model_type": "must be a table of names and values",
    "dict_type": "must be a table of names and values",
    "list_type": "must be a list",
    "string_too_long": "is too long: shorten it to {max_length} characters",
    "too_long": "has too many entries: keep at most {max_length}",
    "too_short": "has too few entries: give at least {min_length}",
    "literal_error": "must be {expected}",
    **dict.fromkeys(("bool_type", "bool_parsing"), "must be true or false"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "must be a whole number"),
    **dict.fromkeys(("float_type", "float_parsing"), "must be a number"),
}


def _number(value: Any, info: ValidationInfo) -> float:
    return quantity(value, str(info.field_name))


Word = Annotated[str, BeforeValidator(word)]
Number = Annotated[float, BeforeValidator(_number)]
Name = Annotated[str, BeforeValidator(one_line), Field(max_length=MAX_NAME)]


def tidy_keys(given: Mapping[Any, Any]) -> dict[str, Any]:
    tidied = {str(word(key)).replace("-", "_"): value for key, value in given.items()}
    if len(tidied) < len(given):
        raise InputError("A key is given twice, in different letter case: remove one.")
    return tidied


def misplaced(key: str, field: str = "") -> InputError:
    return InputError(f"{key} belongs at the top of the file: move it above the first [table].", field)


def _version(given: Any) -> int:
    version = number(given, "format")
    if version > max(FORMATS):
        raise InputError(f"This is format {version:g}, from a newer pestpulse than this one: upgrade to open it.")
    if version not in FORMATS:
        raise InputError(f"There is no format {version:g}: write format = 2, or leave it out.")
    return int(version)


class FileSection(BaseModel):
    """One table of a file. Its keys may be in any letter case."""

    model_config = ConfigDict(frozen=True, defer_build=True)
    advice: ClassVar[Mapping[str, str]] = {}
    """What to say of keys that people expect here, and that a similar spelling would not explain."""
    null_leaves_out: ClassVar[bool] = True

    @classmethod
    def unknown_key(cls, key: str) -> InputError:
        if key in cls.advice:
            return InputError(cls.advice[key])
        if key in TOP_KEYS:
            return misplaced(key)
        return unknown("key", key, cls.model_fields)

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        tidied = tidy_keys(given)
        keys = cls.model_fields
        if "format" in keys and "format" in tidied:  # first, since a newer format has keys that are unknown here
            tidied["format"] = _version(tidied["format"])
        for key in tidied:
            if key not in keys:
                raise cls.unknown_key(key)
        return {key: value for key, value in tidied.items() if value is not None or not cls.null_leaves_out}

    @classmethod
    def read(cls, given: Any) -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as errors:
            error = errors.errors()[0]
        place = ".".join(map(str, error["loc"]))
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            named = not place or str(cause).startswith(place)
            raise InputError(str(cause) if named else f"{place}: {cause}", place)
        kind = "string_too_long" if error["type"] == "too_long" and isinstance(error["input"], str) else error["type"]
        problem = _PROBLEMS.get(kind, "cannot have this value: correct it, or remove it")
        raise InputError(f"{place or 'The content'} {problem.format_map(error.get('ctx', {}))}.", place)


def _formula(value: Any) -> str:
    text = formula_text(value, "It")
    parse(text)
    return text


Formula = Annotated[str, BeforeValidator(_formula)]
