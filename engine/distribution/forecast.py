"""The live forecast: what has been seen so far, followed by the future that it leads to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft

from engine.branching.process import Initial, Process
from engine.branching.record import FitRecord
from engine.branching.scale import Scale
from engine.distribution import generating
from engine.distribution.filtering import Belief, Filter, Generation
from engine.distribution.total import Total
from engine.errors import SettingError, TooLargeError
from engine.support import checks
from engine.support.arrays import Array, frozen
from engine.support.cache import remembered
from engine.text.wording import phrase, plural, quoted

MOST_GENERATIONS = 1000
_LONGEST_TAIL = 8192
_TAIL = 1e-7
_DAMPING = 1e-7
_STATES_AT_ONCE = 32  # few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Forecast(Total):
    """The cascade's final total of one type. It never falls below what was reported."""

    stopped: float = 0.0  # the chance that no further outage of any type comes
    further: Mapping[str, float] = field(default_factory=dict)  # expected still to come, by type
    beyond_data: tuple[str, ...] = ()  # each way in which the cascade has left the data behind
    # By name, each line's chance of tripping in the next generation; empty without names.
    next_lines: pd.Series[float] = field(default_factory=lambda: pd.Series(np.zeros(0)))
    used_names: bool = False
    notes: tuple[str, ...] = ()  # why names that were given were not used


@dataclass(frozen=True)
class Seen:
    """What has been reported of a cascade that is under way."""

    scales: tuple[Scale, ...]
    generations: tuple[Generation, ...]  # in discretised units
    columns: tuple[tuple[float | None, ...], ...]  # the same by type, in the file's units
    amounts: tuple[float, ...]  # per type, all that was reported, in the file's units
    watched: tuple[int, ...]  # the types that were reported at all
    names: tuple[tuple[tuple[str, ...] | None, ...], ...]  # as `columns`; None for a mere count

    def as_counts(self) -> Seen:
        """Without its names."""
        return replace(self, names=tuple((None,) * len(column) for column in self.names))

    @property
    def on_unused_names(self) -> tuple[str, ...]:
        """For a model that knows no names: a note, if any were given."""
        said = "This model does not tell lines apart, so the forecast uses counts alone."
        return (said,) * any(any(each or ()) for column in self.names for each in column)

    @classmethod
    def checked(cls, scales: tuple[Scale, ...], observed: Mapping[str, Any]) -> Seen:
        """From {type: amounts by generation} in the file's units, with None where not seen.

        Raises `SettingError` for an unknown type or a bad amount, and `TooLargeError` for more
        than `MOST_GENERATIONS`.
        """
        example = "as in {'line_outages': [2, 3]}"
        if not isinstance(observed, Mapping):
            raise SettingError(f"`observed` must give each type's counts by generation, {example}.")
        columns: list[list[Any]] = [[] for _ in scales]
        named: list[list[Any]] = [[] for _ in scales]
        for name, values in observed.items():
            j = checks.type_index([scale.name for scale in scales], name)
            if isinstance(values, str | Mapping) or not hasattr(values, "__len__"):
                raise SettingError(f"List {phrase(name)} generation by generation, {example}.")
            entries = [_entry(value, scales[j]) for value in values]
            columns[j], named[j] = [amount for amount, _ in entries], [n for _, n in entries]
        length = max(map(len, columns))
        if length > MOST_GENERATIONS:
            raise TooLargeError(f"A forecast takes {MOST_GENERATIONS:,} generations at most.")
        counts = [
            [None if value is None else scale.count(value) for value in column]
            + [None] * (length - len(column))
            for scale, column in zip(scales, columns, strict=True)
        ]
        reported = [[value for value in column if value is not None] for column in columns]
        return cls(
            scales,
            tuple(zip(*counts, strict=True)) or ((None,) * len(scales),),
            tuple((*column, *[None] * (max(length, 1) - len(column))) for column in columns),
            tuple(float(sum(values)) for values in reported),
            tuple(j for j, values in enumerate(reported) if values),
            tuple((*column, *[None] * (max(length, 1) - len(column))) for column in named),
        )


def _entry(value: Any, scale: Scale) -> tuple[Any, tuple[str, ...] | None]:
    """One generation's amount, and its names if it is a list; "" is a line without one."""
    if not isinstance(value, list | tuple | set | frozenset | np.ndarray) or scale.unit:
        amount = None if isinstance(value, Real) and value != value else value
        return amount, () if isinstance(amount, Real) and not amount else None
    listed = sorted(value, key=str) if isinstance(value, set | frozenset) else list(value)
    if not all(isinstance(name, str | None) for name in listed):
        raise SettingError(
            f"{quoted(listed)} is no list of names. Give a generation as a count, or as names in "
            "text, such as ['L30', 'L96']."
        )
    return len(listed), tuple(str(name or "") for name in listed)


def forecast(
    process: Process,
    initial: Initial,
    record: FitRecord | None,
    seen: Seen,
    target: int,
    ended: bool,
    filling: bool,
) -> Forecast:
    """The target's final total: the filtered past, convolved with the progeny still to come.

    Raises `TooLargeError` for counts far beyond the model's range.
    """
    newest = len(seen.generations) - 1
    cascades = record.cascades - record.left_empty if record else None
    belief = Filter(process, initial, cascades, target).after(seen.generations, filling)
    weights, scale = belief.chances.sum(axis=1), seen.scales[target]
    silent = seen.watched if ended else ()
    at_least, runaway = _final(process, belief, target, newest, silent)

    least = np.array([count or 0 for count in seen.generations[-1]])
    reported = np.array([count is not None for count in seen.generations[-1]])
    now = weights @ belief.states
    after = now @ process.stage_at(newest).means
    to_come = (
        process.expected_by_stage(after, newest + 1).sum(axis=0)
        if not ended
        else np.zeros(process.n)
    )
    so_far = belief.chances.sum(axis=0) @ np.arange(belief.chances.shape[1])
    units = at_least[1:].sum() if ended and not runaway else so_far + to_come[target]
    to_come += np.where(reported & filling, np.maximum(now - least, 0), 0)
    complete = (belief.states == least)[:, reported].all(axis=1)
    childless = _future(process, target, newest, tuple(range(process.n)), 0)[:, 0]
    all_reported = all(generation[target] is not None for generation in seen.generations)
    return Forecast(
        scale,
        frozen(at_least),
        mean=np.inf if runaway else seen.amounts[target] + float(units) * scale.step,
        runaway=runaway,
        known=seen.amounts[target],
        certain=all_reported and bool(at_least[1] < 1e-12),
        stopped=1.0 if ended else float((weights * complete) @ np.exp(belief.states @ childless)),
        further={s.name: float(n * s.step) for s, n in zip(seen.scales, to_come, strict=True)},
        beyond_data=beyond_data(seen, record),
        notes=seen.on_unused_names,
    )


def _final(
    process: Process, belief: Belief, target: int, newest: int, silent: tuple[int, ...]
) -> tuple[Array, float]:
    """P(k or more units), and the chance of a runaway, if no more of the `silent` types come."""
    weights = belief.chances.sum(axis=1)
    silence = _future(process, None, newest, silent, 0)
    quiet = belief.states @ silence[:, 0]
    shift = float(quiet.max())  # the silence may be very unlikely
    likelihood = np.exp(quiet - shift)
    given = weights @ likelihood
    finite = weights @ np.exp(
        belief.states @ _future(process, target, newest, silent, 0)[:, 0] - shift
    )
    runaway = float(1 - finite / given) if finite < given * (1 - 1e-10) else 0.0

    posterior = belief.chances * (likelihood / given)[:, None]
    size = 1 << max(6, (belief.chances.shape[1] - 1).bit_length())
    while True:
        radius = _DAMPING ** (np.arange(2 * size) / (2 * size))
        future = _future(process, target, newest, silent, size) - silence
        values = _transform(belief.states, posterior * radius[: posterior.shape[1]], future)
        chances = np.maximum(fft.irfft(values)[:size] / radius[:size], 0)
        at_least = np.maximum(1 - np.concatenate([[0], np.cumsum(chances)]), runaway)
        if at_least[-1] - runaway < _TAIL or size >= _LONGEST_TAIL:
            return np.where(at_least < 1e-12, 0, at_least), runaway
        size *= 2


def _transform(states: Array, chances: Array, future: Array) -> Array:
    """The generating function of each state's running total plus its `future`, summed."""
    points = future.shape[1]
    # States share their counts, so a table of powers per type saves most exponentials.
    tables = [np.unique(counts, return_inverse=True) for counts in states.T]
    powers = [
        np.exp(np.outer(counts, log)) for (counts, _), log in zip(tables, future, strict=True)
    ]
    values = np.zeros(points, dtype=complex)
    for start in range(0, len(states), _STATES_AT_ONCE):
        rows = slice(start, start + _STATES_AT_ONCE)
        terms = fft.rfft(chances[rows], 2 * (points - 1))
        for power, (_, place) in zip(powers, tables, strict=True):
            terms *= power[place[rows]]
        values += terms.sum(axis=0)
    return values


@remembered
def _future(
    process: Process, target: int | None, generation: int, silent: tuple[int, ...], size: int
) -> Array:
    """The log generating function (n, points) of what follows one outage; at 1 if `size` is 0."""
    s = np.ones((process.n, size + 1), dtype=complex if size else float)
    marked = list(silent) if target is None else [*silent, target]
    if size and target is not None:
        s[target] = np.exp((np.log(_DAMPING) - 2j * np.pi * np.arange(size + 1)) / (2 * size))
    s[list(silent)] = 0
    with np.errstate(all="ignore"):
        values = generating.descendants(process, s, marked, generation)
    return frozen(np.log(np.where(np.abs(values) > 1e-300, values, 1e-300)))


def beyond_data(seen: Seen, record: FitRecord | None) -> tuple[str, ...]:
    """A sentence for each way in which the cascade has outgrown all those of the fit."""
    if record is None:
        return ()
    said = []
    if len(seen.generations) > record.most_generations:
        said.append(
            "No cascade in the data lasted more than "
            f"{plural(record.most_generations, 'generation')}."
        )
    for j in seen.watched:
        scale, counts = seen.scales[j], [generation[j] or 0 for generation in seen.generations]
        for count, most, where in (
            (sum(counts), record.largest_totals[j], "in all"),
            (max(counts), record.largest_generation[j], "in one generation"),
        ):
            if count > most:
                said.append(
                    f"No cascade in the data had more than {scale.say_named(most * scale.step)} "
                    f"{where}."
                )
                break
    return tuple(said)
