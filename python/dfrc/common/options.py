"""Fills the C option structs from keywords."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from . import values
from .errors import InputError, brief, unknown, within

Options = TypeVar("Options")


def field_names(options: object) -> list[str]:
    kind = type(options)
    return [name for name in dir(kind) if isinstance(getattr(kind, name), property)]


def member(kind: Any, value: object, name: str) -> Any:
    """A member of a C enumeration, by name."""
    if isinstance(value, kind):
        return value
    return kind.__members__[values.choice(value, kind.__members__, name)]


def fill(options: Options, keywords: Mapping[str, Any], also_known: Iterable[str] = ()) -> Options:
    """Sets each field that a keyword names. None leaves the default.

    `also_known` are keywords that the caller has taken out, for the advice on a misspelt one.
    """
    for name, value in keywords.items():
        if name not in field_names(options):
            raise unknown("keyword", name, [*field_names(options), *also_known])
        if value is None:
            continue
        kind = type(getattr(options, name))
        if hasattr(kind, "__members__"):
            value = member(kind, value, name)
        with within(name):
            if kind is int:
                value = values.integer(value, 2**64 - 1)
            elif kind is bool:
                value = values.switch(value)
            try:
                setattr(options, name, value)
            except TypeError:
                raise InputError(f"{brief(value)} is of the wrong type or out of range") from None
    return options


def as_keywords(options: object) -> dict[str, Any]:
    return {name: getattr(options, name) for name in field_names(options)}
