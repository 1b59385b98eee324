"""The exact joint distribution against simulation, and three types against two."""

import numpy as np

import engine
from benchmarks.measuring import report, side_by_side, usual_cascades
from engine.support.arrays import Array

MEANS = np.array([[0.45, 0.42], [0.0018, 0.029]])
SIDE, CASCADES = 100, 1_000_000


def simulated() -> Array:
    """The joint distribution of two totals, (SIDE, SIDE), by vectorised Monte Carlo."""
    random = np.random.default_rng(0)
    parents = np.tile([1, 0], (CASCADES, 1))
    totals, alive = parents.copy(), np.arange(CASCADES)
    while len(alive):
        parents = random.poisson(parents @ MEANS)
        going = (parents[:, 0] | parents[:, 1]) > 0
        parents, alive = parents[going], alive[going]
        totals[alive] += parents
    cells = np.minimum(totals, SIDE - 1) @ [SIDE, 1]
    return np.bincount(cells, minlength=SIDE**2).reshape(SIDE, SIDE) / CASCADES


def exact() -> Array:
    """The same table from the engine, with the tails in its last row and column."""
    return engine.Model(["a", "b"], MEANS).joint(tau=(SIDE - 2, SIDE - 1)).probabilities


def main() -> None:
    """Check that the two routes agree, then time them, and three types against two."""
    assert np.abs(simulated() - exact()).max() < 0.002
    report(
        "Simulating a million cascades / the exact 100 × 100 joint",
        *side_by_side(simulated, exact),
        least=30,
    )
    data = engine.read(usual_cascades())

    def answer(types: tuple[str, ...]) -> None:
        model = engine.fit(data, types)
        model.joint(types=types[:2])
        model.clo_curve(types[1], types[0])

    times = side_by_side(lambda: answer(data.types), lambda: answer(data.types[:2]))
    report("Fit, pair and CLO in the engine: three types / two", *times)
