"""The joint distribution of totals, by whichever exact route suits the request."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array

from engine.branching.process import Initial, Process
from engine.branching.scale import Scale
from engine.distribution import inversion, lagrange_good, window
from engine.distribution.cut import Cut
from engine.support.arrays import Array, entropy_bits, frozen
from engine.support.cache import remembered
from engine.support.checks import picked_types, type_index

_MOST_CLOSED_FORM_WORK = 3e6


@dataclass(frozen=True, eq=False)
class Joint:
    """Probabilities indexed by the totals of `types` from 0, in discretised units."""

    scales: tuple[Scale, ...]
    probabilities: Array
    tau: tuple[int, ...] | None = None  # None for data
    order: int | None = None

    @property
    def types(self) -> tuple[str, ...]:
        """The type along each axis."""
        return tuple(scale.name for scale in self.scales)

    @property
    def mass(self) -> float:
        """The captured mass. Nothing is renormalised."""
        return float(self.probabilities.sum())

    def entropy(self) -> float:
        """−Σ p log₂ p over the cells, in bits."""
        return entropy_bits(self.probabilities)

    def marginal(self, name: str) -> Array:
        """The chance of each total of one type from 0, within the window: (totals,)."""
        return self.summed_to([name]).probabilities

    def summed_to(self, types: Sequence[str]) -> Joint:
        """Only these types, in this order, with the others summed out."""
        kept = [type_index(self.types, name) for name in picked_types(self.types, types)]
        return replace(
            self,
            scales=tuple(self.scales[j] for j in kept),
            probabilities=frozen(sum_to(self.probabilities, range(len(self.scales)), kept)),
            tau=self.tau and tuple(self.tau[j] for j in kept),
        )

    def in_units(self, scales: Sequence[Scale]) -> Joint:
        """On another model's units. An amount between two is shared, as data's amounts are."""
        table = self.probabilities
        for axis, (own, new) in enumerate(zip(self.scales, scales, strict=True)):
            if own.step != new.step:
                places = own.amounts(np.arange(table.shape[axis])) / new.step
                lower, every = places.astype(int), np.arange(len(places))
                shares = np.append(1 - (places - lower), places - lower)
                sharing = coo_array((shares, (np.append(lower, lower + 1), np.tile(every, 2))))
                moved = np.moveaxis(table, axis, 0)
                shared = (sharing.tocsr() @ moved.reshape(len(moved), -1)).reshape(
                    -1, *moved.shape[1:]
                )
                table = np.moveaxis(shared, 0, axis)
        return Joint(tuple(scales), frozen(table))

    def in_blocks(self, shape: Sequence[int], block: Sequence[int]) -> Array:
        """The table cropped or padded to `shape` blocks, each the sum of `block` cells."""
        sides = [blocks * cells for blocks, cells in zip(shape, block, strict=True)]
        table = self.probabilities[tuple(slice(side) for side in sides)]
        table = np.pad(
            table, [(0, side - has) for side, has in zip(sides, table.shape, strict=True)]
        )
        folded = table.reshape([size for pair in zip(shape, block, strict=True) for size in pair])
        return np.asarray(folded.sum(axis=tuple(range(1, folded.ndim, 2))))


def sum_to(table: Array, axes: Sequence[int], kept: Sequence[int]) -> Array:
    """Sum a table over the types `axes` down to the types `kept`, in that order."""
    places = [list(axes).index(j) for j in kept]
    moved = np.moveaxis(table, places, range(len(kept)))
    return np.asarray(moved.sum(axis=tuple(range(len(kept), table.ndim))))


def axes_for(process: Process, kept: Sequence[int], cut: Cut) -> tuple[int, ...]:
    """The types that need an axis: those asked for, and those that a window cuts."""
    if process.is_poisson and process.n <= 2:
        return tuple(range(process.n))
    return tuple(sorted(set(kept) | cut.windowed))


def has_closed_form(process: Process, axes: Sequence[int]) -> bool:
    """Whether Lagrange-Good applies: Poisson offspring, and no type summed out."""
    return process.is_poisson and len(axes) == process.n


@remembered
def on_grid(
    process: Process, initial: Initial, axes: tuple[int, ...], tau: tuple[int, ...], cut: Cut
) -> Array:
    """Probabilities of the totals 0 … largest initial count + τ of the types `axes`."""
    sizes = [int(initial.largest[j]) + width + 1 for j, width in zip(axes, tau, strict=True)]
    work = math.prod(sizes) * initial.mixture.groups
    quicker_by_transform = len(axes) > 2 and not cut.windowed and work > _MOST_CLOSED_FORM_WORK
    if has_closed_form(process, axes) and not quicker_by_transform:
        totals = [np.arange(size) for size in sizes]
        means = process.stages[0].direct
        return frozen(lagrange_good.probabilities(means, initial, totals, tau, cut.order))
    circles = []
    for j, size in zip(axes, sizes, strict=True):
        # A window that already holds the whole tail needs neither padding nor damping.
        padding = 1.1 if window.tail_from(process, initial, j, size) < 1e-6 else 3
        folded = window.tail_from(process, initial, j, inversion.points_for(size, padding))
        damping = float(np.clip(1e-12 / max(folded, 1e-12), 1e-9 if padding == 3 else 1e-3, 1))
        circles.append(
            inversion.Circle.damped(j, size, damping, padding=padding, window=cut.tau[j])
        )
    return inversion.invert(process, initial, circles, cut.order).probabilities
