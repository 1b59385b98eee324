"""`fit`: from cascades to a model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.branching.arguments import checked_link
from engine.branching.process import Process
from engine.branching.record import FitRecord
from engine.cascades import Cascades
from engine.errors import SettingError
from engine.estimation import notes, staged
from engine.estimation.counts import Counts, discretise, require_outages
from engine.estimation.em import CONVERGED, estimate_means
from engine.estimation.units import fine_scales, lattice_scales, resolve_scales
from engine.model.model import Model
from engine.support import checks
from engine.support.arrays import Array
from engine.support.threads import single_threaded
from engine.text import sentences
from engine.text.wording import quoted

KINDS = ("paper", "auto")


@single_threaded()
def fit(
    data: Cascades,
    types: Sequence[str] | None = None,
    units: Mapping[str, float] | None = None,
    m_u: int | None = None,
    kind: str = "paper",
    *,
    epsilon: float | None = None,
    zero: Iterable[tuple[str, str]] = (),
) -> Model:
    """Fit a branching process to the first `m_u` cascades (default: all) of `types`.

    `kind` is "paper", or "auto" for the calibrated model. `units` gives the size of one unit for
    amounts such as MW; one is chosen where it does not. EM runs to convergence unless `epsilon`
    stops it sooner (the paper uses 0.01). `zero` lists (parent, child) links that do not exist.
    """
    if kind not in KINDS:
        raise SettingError(f"There is no kind of model {quoted(kind)}. Use 'paper' or 'auto'.")
    data.require_some()
    picked = checks.picked_types(data.types, types)
    asked = len(data) if m_u is None else checks.whole_number(m_u, "M_u", least=1)
    used = min(asked, len(data))
    tolerance = CONVERGED if epsilon is None else checks.positive_number(epsilon, "ε")
    links = tuple(sorted({checked_link(picked, link) for link in zero}))
    free = _free(len(picked), links)
    if kind == "auto":
        counts, process, gain = _calibrated(data[:used], picked, units or {}, free)
    else:
        scales = resolve_scales(data[:used], picked, units)
        counts, process, gain = require_outages(discretise(data, scales).head(used)), None, 0

    transitions = counts.transitions()
    said = [*notes.on_data(counts, transitions), *notes.on_orphans(counts, transitions, free)]
    if asked > used:
        said.append(f"M_u is {asked:,}, but there are only {used:,} cascades; all were used.")
    iterations = 0
    if process is None:
        estimate = estimate_means(transitions, tolerance, 0.5 * free)
        process, iterations = Process.poisson(estimate.means), estimate.iterations
        if not estimate.converged:
            said.append(
                f"EM had not settled after {iterations:,} iterations: the data can hardly "
                "tell which type causes which. Trust the totals more than single entries of Λ."
            )
    record = FitRecord(
        cascades=used,
        left_empty=used - len(counts),
        rho_hat=transitions.rho_hat,
        iterations=iterations,
        largest_totals=counts.largest_totals(),
        largest_generation=tuple(transitions.parents.max(axis=0).astype(int).tolist()),
        most_generations=int(np.diff(counts.starts).max()),
        epsilon=tolerance,
        zero=links,
        generation_gap_seconds=data.generation_gap_seconds,
        choice=notes.on_choice(counts.scales, process, gain, len(counts)) * (kind == "auto"),
    )
    model = Model.assemble(counts.scales, process, counts.initial(), kind, record)
    model.warnings = (*said, *sentences.criticality(model))
    model.notes = tuple(filter(None, (record.choice, *notes.on_left_out(counts), *model.warnings)))
    return model


@single_threaded()
def refit(model: Model, counts: Counts, weights: Array) -> Model:
    """A model of the same form, fitted with each cascade counted `weights` times."""
    assert model.record is not None
    transitions = counts.transitions(weights)
    free = _free(len(model.types), model.record.zero)
    if model.process.is_poisson:
        # An interval needs no ninth digit, and the last digits take most of EM's time.
        tolerance = max(model.record.epsilon, 1e-7)
        process = Process.poisson(estimate_means(transitions, tolerance, 0.5 * free).means)
    else:
        process = staged.refit(model.process, counts, weights, free)
    record = replace(model.record, rho_hat=transitions.rho_hat)
    return Model.assemble(model.scales, process, counts.initial(weights), model.kind, record)


def _calibrated(
    data: Cascades, types: Sequence[str], units: Mapping[str, float], free: Array
) -> tuple[Counts, Process | None, float]:
    """The paper's model is tried at its own best unit. Only if it loses is a finer one used."""
    scales = lattice_scales(data, resolve_scales(data, types, units), units)
    counts = require_outages(discretise(data, scales))
    process, gain = staged.select(counts, free)
    if process is not None and (finer := fine_scales(data, scales, units)) != scales:
        counts = discretise(data, finer)
        process, gain = staged.select(counts, free)
    return counts, process and staged.with_best_tails(process, counts, free), gain


def _free(n: int, zero: Iterable[tuple[int, int]]) -> Array:
    free = np.ones((n, n), dtype=bool)
    for link in zero:
        free[link] = False
    return free
