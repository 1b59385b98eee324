"""Checks on the settings that callers pass in."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

from engine.errors import SettingError
from engine.text.wording import names, quoted


def finite_number(value: object, what: str, least: float = 0, most: float = math.inf) -> float:
    """`value` as a float. Raises `SettingError`, naming `what`, if it is NaN or out of range."""
    number: Any = value
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and abs(number) < 1e300 and least <= number <= most:
        return float(number)
    span = f"of {least:,g} or more" if math.isinf(most) else f"from {least:,.10g} to {most:,.10g}"
    raise SettingError(f"{what} is {quoted(value)}. Give a number {span}.")


def whole_number(value: object, what: str, least: int = 0, most: float = math.inf) -> int:
    """As `finite_number`, and refuses fractions too."""
    checked = finite_number(value, what, least, most)
    if not checked.is_integer():
        raise SettingError(f"{what} is {checked:g}. Give a whole number.")
    return int(checked)


def positive_number(value: object, what: str) -> float:
    """As `finite_number`, and refuses 0 too."""
    if finite_number(value, what) == 0:
        raise SettingError(f"{what} is 0. Give a number above 0.")
    return finite_number(value, what)


def confidence(value: object) -> float:
    """A probability strictly between 0 and 1. Raises `SettingError` for anything else."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise SettingError(
            f"The confidence is {quoted(value)}. Give a probability between 0 and 1, such as 0.99."
        )
    return float(value)


def type_index(types: Sequence[str], name: object) -> int:
    """The place of `name` among `types`. Raises `SettingError`, listing them, if it is not one."""
    if name not in types:
        raise SettingError(f"There is no outage type {quoted(name)}. The types are {names(types)}.")
    return types.index(name)


def picked_types(types: Sequence[str], picked: Sequence[str] | str | None) -> tuple[str, ...]:
    """The types that a caller picked, checked; all of them for None."""
    chosen = tuple(types if picked is None else [picked] if isinstance(picked, str) else picked)
    if not chosen:
        raise SettingError(f"No outage type is picked. Pick at least one of {names(types)}.")
    for name in chosen:
        type_index(types, name)
        if chosen.count(name) > 1:
            raise SettingError(f"The type {quoted(name)} is listed twice. List each type once.")
    return chosen
