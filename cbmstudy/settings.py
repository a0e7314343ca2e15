"""Typed, frozen settings, and validation errors in the user's terms."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from cbmstudy.errors import InputError, UnknownKeyError, suggest

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(gt=0, lt=1)]

_MOST_PROBLEMS_SHOWN = 8


class Settings(BaseModel):
    """Base of all validated configuration: frozen, with finite numbers and no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in values:
                if key not in known:
                    context = {"key": str(key), "advice": suggest(str(key), known)}
                    raise PydanticCustomError("unknown_key", "unknown key {key}. {advice}", context)
        return values

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_truth_values_as_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        # YAML reads "no" and "on" as truth values, which would pass as 0 and 1.
        if isinstance(value, bool):
            annotation = str(cls.model_fields[str(info.field_name)].annotation)
            if "bool" not in annotation and ("float" in annotation or "int" in annotation):
                raise ValueError(f"should be a number, not {str(value).lower()}.")
        return value


S = TypeVar("S", bound=Settings)


def validate(schema: type[S], values: Any, prefix: str = "", top_level: Collection[str] = ()) -> S:
    """Build `schema` from `values`, or raise an InputError that names each bad key as the user would type it.

    Keys are shown under `prefix`, except those that start with a name in `top_level`.
    """
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        problems = [_describe(problem, prefix, top_level) for problem in error.errors()]
        hidden = len(problems) - _MOST_PROBLEMS_SHOWN
        shown = problems[:_MOST_PROBLEMS_SHOWN] + ([f"... and {hidden} more."] if hidden > 0 else [])
        is_unknown = any(problem["type"] == "unknown_key" for problem in error.errors())
        raise (UnknownKeyError if is_unknown else InputError)("\n".join(shown)) from None


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested mappings into dotted keys."""
    flat = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def _describe(problem: ErrorDetails, prefix: str, top_level: Collection[str]) -> str:
    path = [str(part) for part in problem["loc"]]
    if prefix and not (path and path[0] in top_level):
        path.insert(0, prefix)
    kind, key = problem["type"], ".".join(path)
    if kind == "unknown_key":
        return f"{'.'.join([*path, problem['ctx']['key']])}: unknown key. {problem['ctx']['advice']}"
    if kind == "missing" or (problem["input"] is None and kind.endswith("_type")):
        return f"{key}: a value is required. Add it to the file, or pass {key}=VALUE."
    if kind == "value_error":
        message = str(problem["ctx"]["error"])
        return message if not key or message.startswith(f"{key}.") else f"{key}: {message}"
    message = (
        problem["msg"].removeprefix("Input ").replace("a valid dictionary or instance of", "a mapping, the keys of")
    )
    given = repr(problem["input"])
    advice = ""
    if kind.endswith("_parsing") and "bool" not in kind:
        advice = " Write digits only, with a point for decimals."
    elif kind == "string_type" and isinstance(problem["input"], bool):
        advice = " YAML reads yes, no, on and off as truth values: put the word in quotes."
    return (
        f"{key}: {message[0].lower()}{message[1:]}, but is {given if len(given) < 60 else given[:57] + '...'}.{advice}"
    )
