"""Each line's own chance of tripping in the next generation, given which lines are out.

    logit p_k = a_k + f(g, z, c) + Σ_{i just tripped} (r_i + B_ik) + Σ_{i out} (s_i + C_ik)

B and C are kept only for pairs that were seen, and a ridge shrinks them to the row effects r and s.
With no data on a pair, the chance therefore falls back on the line's frequency and the counts.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from engine.errors import TooLargeError
from engine.finite import lead
from engine.named.history import History, distinct_sets
from engine.support.arrays import Array

_RIDGE_OF_PAIRS = (1.0, 2.0)  # on B and on C
_RIDGE_OF_ROWS = (5.0, 20.0)  # on r and on s
_RIDGE_OF_LINES, _RIDGE_OF_STATE = 0.3, 1.0
MOST_PAIRS = 30_000_000
_ITERATIONS = 80
_NEGLIGIBLE = 0.01
_MOST_WORK, _WORK_OF_A_STATE = 1.5e8, 12  # in additions per step of the fit
_BLOCK_CELLS = 200_000  # few enough to stay in the processor's cache
NEVER = np.float32(-40)


@dataclass(frozen=True, eq=False)
class Influence:
    """For L lines, of which the K `candidates` were ever seen to trip as a consequence."""

    candidates: Array  # (K,) rising
    own: Array  # (K,) a
    state: Array  # (lead.TERMS,) f
    rows: Array  # (2L,) r, then s
    pairs: sparse.csr_array  # (2L, K) B above C
    largest: int  # the largest total in the data

    @property
    def lines(self) -> int:
        """L."""
        return len(self.rows) // 2

    @cached_property
    def effects(self) -> tuple[Array, Array]:
        """On each candidate's logit, of a line that just tripped and of one that is out: (L, K).

        A line that is out cannot trip again.
        """
        table = (self.pairs.toarray() + self.rows[:, None]).astype(np.float32)
        table[self.lines + self.candidates, np.arange(len(self.candidates))] = 2 * NEVER
        return table[: self.lines], table[self.lines :]

    def by_state(self, generation: Array, newest: Array, so_far: Array) -> Array:
        """f in each of S states: (S, 1)."""
        found = lead.terms(generation, newest, so_far, self.largest) @ self.state
        return found.astype(np.float32)[:, None]

    def logits(self, generation: Array, newest: Any, out: Any) -> Array:
        """(S, K), for the sparse (S, L) lines that just tripped and that are out."""
        state = self.by_state(generation, newest.sum(axis=1), out.sum(axis=1))
        return np.asarray(self.own + state + newest @ self.effects[0] + out @ self.effects[1])


def hazards(logits: Array) -> Array:
    """−log(1 − p), which adds up over lines to −log of the chance that none trips."""
    return np.log1p(np.exp(np.minimum(logits, 12)))


def fit_influence(history: History, with_pairs: bool = True) -> Influence:
    """By penalised maximum likelihood. Without pairs, only frequencies and counts are left."""
    causes = sparse.hstack([history.tripped, history.out], format="csr")
    first, index = distinct_sets(causes, history.generation)
    merging = sparse.csr_array((np.ones(len(index), np.float32), (index, np.arange(len(index)))))
    candidates = np.unique(history.following.indices)
    if history.tripped.shape[1] * len(candidates) > MOST_PAIRS:
        raise TooLargeError(
            f"{history.tripped.shape[1]:,} names are too many to tell apart. Check that they name "
            "lines and not single events, or use counts."
        )
    tripped, trials = merging @ history.following[:, candidates], np.bincount(index)
    used = _affordable(np.diff(causes.indptr)[first], trials, len(candidates))
    first, tripped, trials = first[used], tripped[used], trials[used]
    newest, out = history.tripped[first], history.out[first]
    largest = max(int(history.paths.sizes.max()), 1)
    x = lead.terms(history.generation[first], newest.sum(axis=1), out.sum(axis=1), largest)
    problem = _Problem(x, causes[first] * with_pairs, out[:, candidates], tripped, trials)
    own, state, rows, pairs = problem.solved()
    pairs.data = np.round(np.where(np.abs(pairs.data) < _NEGLIGIBLE, 0, pairs.data), 3)
    pairs.eliminate_zeros()
    own = own.round(4).astype(np.float32)
    return Influence(candidates, own, state.round(5), rows.round(4), pairs, largest)


def _affordable(causes: Array, trials: Array, candidates: int) -> Array:
    """The states to fit on: all, or a seeded sample in which common ones come first.

    The likelihood is conditional on the state, so leaving states out biases nothing.
    """
    order = np.argsort(np.random.default_rng(0).random(len(trials)) / trials)
    work = np.cumsum(causes[order] + _WORK_OF_A_STATE) * float(candidates)
    return np.sort(order[work <= _MOST_WORK])


class _Problem:
    """Binomial outcomes `tripped` (S, K) of `trials` (S,), for the lines that are not `out`."""

    def __init__(self, x: Array, causes: Any, out: Any, tripped: Any, trials: Array) -> None:
        causes.eliminate_zeros()
        seen = sparse.coo_array(causes.T @ tripped)
        self.shape, self.pairs = seen.shape, (seen.row, seen.col)
        self.trials, self.causes = trials.astype(np.float32), causes
        by_state, by_line = tripped.sum(axis=1), tripped.sum(axis=0)
        # Whitened, the state's terms need as few steps as the lines' do.
        curvature = (x.T * (by_state + 0.01)) @ x + _RIDGE_OF_STATE * np.eye(x.shape[1])
        self.whitening = np.linalg.inv(np.linalg.cholesky(curvature)).T
        self.x = x @ self.whitening
        self.observed = np.concatenate([by_line, by_state @ self.x, by_state @ causes, seen.data])
        lines = self.shape[0] // 2
        self.ridge = np.concatenate(
            [
                np.full(len(by_line), _RIDGE_OF_LINES),
                np.zeros(x.shape[1]),
                np.repeat(_RIDGE_OF_ROWS, lines),
                np.take(_RIDGE_OF_PAIRS, seen.row // lines),
            ]
        )
        self.edges = np.cumsum([len(by_line), x.shape[1], 2 * lines])
        self.scale = 1 / np.sqrt(np.abs(self.observed) + self.ridge + 1e-9)
        self.scale[self.edges[0] : self.edges[1]] = 1
        self.level = np.log(max(by_line.sum(), 1) / trials.sum() / max(len(by_line), 1))
        self.start = np.zeros(len(self.ridge))
        self.start[: self.edges[0]] = np.log(
            (by_line + 0.5) / (by_line.sum() / max(len(by_line), 1) + 0.5)
        )
        size = max(_BLOCK_CELLS // max(len(by_line), 1), 256)
        spans = [slice(k, k + size) for k in range(0, len(trials), size)]
        self.blocks = [(s, causes[s], causes[s].T.tocsr(), out[s].nonzero()) for s in spans]

    def solved(self) -> tuple[Array, Array, Array, sparse.csr_array]:
        options: Any = {"maxiter": _ITERATIONS, "ftol": 1e-6}
        best = minimize(
            self._loss, self.start / self.scale, jac=True, method="L-BFGS-B", options=options
        )
        own, state, rows, pairs = np.split(best.x * self.scale, self.edges)
        table = sparse.csr_array((pairs, self.pairs), shape=self.shape)
        return own + self.level, self.whitening @ state, rows, table

    def _loss(self, scaled: Array) -> tuple[float, Array]:
        point = scaled * self.scale
        own, state, rows, pairs = np.split(point, self.edges)
        table, by_pair = np.zeros(self.shape, np.float32), np.zeros(self.shape, np.float32)
        table[self.pairs] = pairs
        common = (self.x @ state + self.causes @ rows + self.level).astype(np.float32)
        value, by_line, by_state = 0.0, np.zeros(len(own)), np.zeros(len(common))
        for span, causes, turned, out in self.blocks:
            odds = causes @ table
            odds += own.astype(np.float32)
            odds += common[span, None]
            np.exp(odds.clip(NEVER, 30, out=odds), out=odds)
            odds[out] = 0
            value += float(self.trials[span].astype(float) @ np.log1p(odds).sum(axis=1))
            odds /= 1 + odds
            odds *= self.trials[span, None]
            by_line += odds.sum(axis=0)
            by_state[span] = odds.sum(axis=1)
            by_pair += turned @ odds
        expected = [by_line, by_state @ self.x, by_state @ self.causes, by_pair[self.pairs]]
        pull = self.ridge * point
        pull[self.edges[0] : self.edges[1]] = (
            _RIDGE_OF_STATE * self.whitening.T @ (self.whitening @ state)
        )
        value += point @ (pull / 2 - self.observed)
        return value, (np.concatenate(expected) - self.observed + pull) * self.scale
