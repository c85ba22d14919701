"""The exception for bad input, and wording that its messages share."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the cause in one line."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """An error for a name that is not among the choices, with the nearest one."""
    choices = list(choices)
    nearest = difflib.get_close_matches(str(name)[:80], choices, n=1, cutoff=0.5)
    cure = f"did you mean '{nearest[0]}'?" if nearest else "use one of " + ", ".join(choices)
    return InputError(f"unknown {kind} {brief(name)}; {cure}")


def brief(value: object) -> str:
    """A value as a message shows it: short, and with no control characters."""
    if isinstance(value, (list, tuple, dict)):
        return "a mapping" if isinstance(value, dict) else "a list"
    shown = repr(value)
    return shown if len(shown) <= 60 else shown[:57] + "..."


@contextmanager
def within(place: object) -> Iterator[None]:
    """Says where a ValueError raised inside came from."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
