"""How far a rival that was run really is from π, with the settings that it stated.

``python -m qsabench._report.rival_distances`` prints the table that the report stores.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from qsabench._commands.loading import load_problem
from qsabench._options import Options
from qsabench._problems.problem import Problem
from qsabench._results.rendering.formats import Row, to_csv
from qsabench_baselines.classical import rival_named, run_scans, running
from qsabench_baselines.classical.pushing import Pusher
from qsabench_baselines.classical.rival import Cost, Instance, RunSettings
from qsabench_estimators.cold.flood import SIZES, Flood, quenched_minima
from qsabench_estimators.mixing.bonds import bonds_of
from qsabench_estimators.mixing.processes import Clusters, Process, Tempering
from qsabench_estimators.support.numerics import Array

#: A law that is followed exactly is held to the first ε. One that is counted on so many runs is held to the second.
FOLLOWED_EPS, COUNTED_EPS, RUNS = 1e-3, 3e-3, 400_000
_RUNS_AT_ONCE, _LOOKS = 20_000, 48
# The likeliest states are cells of their own. The others are grouped by energy, and by distance from the likeliest.
_OWN_CELLS, _ENERGY_CELLS, _DISTANCE_CELLS = 32, 6, 6

#: No constant of the estimates was chosen on these. Each is a problem, its β, and the rivals to try on it.
_SCANS, _TEMPERING, _CLUSTER = ("scan", "anneal"), ("parallel-tempering",), ("cluster",)
HELD_OUT: list[tuple[str, float, Sequence[str]]] = [
    *((f"sk:14,gaussian,field=0.2,seed={seed}", 1.5, (*_SCANS, *_TEMPERING)) for seed in (71, 72, 73)),
    *((f"sk:18,gaussian,field=0.1,seed={seed}", 4.0, _TEMPERING) for seed in (74, 75, 76)),
    *((f"sk:16,seed={seed}", 2.0, (*_SCANS, *_TEMPERING)) for seed in (77, 78)),
    *((f"glass:4x4,periodic,seed={seed}", 2.0, (*_SCANS, *_TEMPERING)) for seed in (79, 80)),
    *((f"sat:15,seed={seed}", 2.5, (*_SCANS, *_TEMPERING)) for seed in (81, 82)),
    ("ising:3x6", 0.5, (*_SCANS, *_TEMPERING, *_CLUSTER)),
    ("ising:4x4,periodic,field=0.03", 0.9, (*_SCANS, *_TEMPERING, *_CLUSTER)),
    ("ising:2x9,field=0.1", 1.6, (*_SCANS, *_TEMPERING, *_CLUSTER)),
    ("ising:4x5,periodic", 1.5, (*_TEMPERING, *_CLUSTER)),
    ("potts:3x3,q=4,periodic", 1.2, (*_SCANS, *_TEMPERING, *_CLUSTER)),
    ("potts:2x5", 2.0, (*_SCANS, *_TEMPERING, *_CLUSTER)),
    *((f"sk:{spins},gaussian,field=0.1,seed={50 + spins}", 4.0, _TEMPERING) for spins in (30, 33, 36, 40)),
]


class _Law(NamedTuple):
    """Some states by number, in order, the cell of each, and the chance of each cell given that the state is one."""

    numbers: Array
    cells: Array
    chances: Array
    source: str


def _law(instance: Instance, problem: Problem) -> _Law:
    """List all the states; or where they are too many, the lowest that a flood finds."""
    assert problem.chains.model
    if problem.is_enumerated:
        numbers, energies, source = np.arange(problem.chains.states), problem.chains.energies(), "exact"
    else:
        sampler = running.sampler_for(instance, "flood")
        minima = quenched_minima(sampler, instance.last_beta, instance.once(running.survey).valleys)
        packed, energies = Flood(sampler.energy, minima, even=False).lowest(SIZES[3])
        numbers, energies, source = np.sort(packed).astype(np.int64), energies[np.argsort(packed)], "flooded"
    weights, by_energy = softmax(-instance.last_beta * energies), np.argsort(energies, kind="stable")
    sizes = np.array(problem.chains.model.cardinalities)
    apart = sum(
        numbers // stride % size != numbers[by_energy[0]] // stride % size
        for stride, size in zip(np.cumprod(sizes) // sizes, sizes, strict=True)
    )
    shares = np.empty(len(numbers))
    shares[by_energy] = np.cumsum(weights[by_energy]) / (1 + 1e-9)
    cells = _OWN_CELLS + (_ENERGY_CELLS * shares).astype(int) * _DISTANCE_CELLS
    cells += apart * _DISTANCE_CELLS // (len(sizes) + 1)
    cells[by_energy[:_OWN_CELLS]] = np.arange(min(_OWN_CELLS, len(cells)))
    return _Law(numbers, cells, np.bincount(cells, weights), source)


def _excess(process: Process, law: _Law, spacing: int, looks: int, runs: int) -> Array:
    """Count where so many runs are after each look, and give each cell's share of them less its chance."""
    sizes, counts = process.sampler.sizes, np.zeros((looks, len(law.chances)))
    for _ in range(math.ceil(runs / _RUNS_AT_ONCE)):
        traces = process.advance(process.start(_RUNS_AT_ONCE), 0, spacing, looks)
        numbers = np.hstack([trace.states @ (np.cumprod(sizes) // sizes) for trace in traces])
        places = np.minimum(np.searchsorted(law.numbers, numbers), len(law.numbers) - 1)
        for look, (place, number) in enumerate(zip(places.T, numbers.T, strict=True)):
            counts[look] += np.bincount(law.cells[place], law.numbers[place] == number, len(law.chances))
    return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1) - law.chances)


def _counted(instance: Instance, problem: Problem, name: str, cost: Cost, runs: int) -> Row:
    """Measure the distance on cells. Other runs choose those that are too full, so that noise adds nothing."""
    sampler, sweeps, law = (
        running.sampler_for(instance, f"check of {name}"),
        cost.settings["sweeps"],
        _law(instance, problem),
    )
    bonds = bonds_of(sampler.energy)
    process = (
        Clusters(sampler, bonds, instance.last_beta)
        if name == "cluster" and bonds
        else Tempering(sampler, cost.settings["betas"])
    )
    spacing = math.ceil(sweeps / _LOOKS)
    stated = sweeps // spacing
    looks = stated + stated // 4 + 1
    choosing, counted = (_excess(process, law, spacing, looks, each) for each in (runs // 4, runs))
    distances = [float(counted[at] @ (choosing[at // 2 : at + 1].sum(axis=0) > 0)) for at in range(looks)]
    needed = next((at + 1 for at, each in enumerate(distances) if each <= instance.eps), None)
    row = {"law": law.source, "distance": max(0.0, distances[stated - 1]), "noise": 0.5 / math.sqrt(runs)}
    return row | {"needed": needed and needed * spacing * process.updates_per_sweep}


def _followed(instance: Instance, cost: Cost) -> Row:
    """Push the law itself through the stated ramp and sweeps."""
    pusher, ramp = (
        Pusher(instance, "check"),
        zip(*(cost.settings.get(key, ()) for key in ("betas", "updates_at_each")), strict=True),
    )
    law, done = pusher.first, 0
    for beta, count in ramp:
        update = pusher.at(beta)
        for number in range(done, done := done + count):
            law = update(law, number)
    needed, has_arrived = pusher.settle(law, done)
    for number in range(done, int(cost.updates or 0)):
        law = pusher.last_update(law, number)
    return {
        "law": "exact",
        "distance": pusher.distance(law),
        "noise": 0.0,
        "needed": math.ceil(needed) if has_arrived else None,
    }


def calibrated(name: str, beta: float, rivals: Sequence[str], runs: int = RUNS) -> Iterator[Row]:
    """Estimate each rival's cost by running it, even where its law could be followed, and then check that."""
    problem = load_problem([name], Options(laziness=0.0))
    by_running: dict[str, Callable[[Instance], Cost]] = {"scan": run_scans.scan_cost, "anneal": run_scans.anneal_cost}
    for rival in rivals:
        eps = FOLLOWED_EPS if rival in by_running else COUNTED_EPS
        instance = Instance(problem, 0.0, beta, eps, problem.gaps.at, False, RunSettings(0, 1.0, True))
        cost = by_running.get(rival, rival_named(rival).cost)(instance)
        low, high = cost.interval or (cost.at_least, None)
        row: Row = {
            "problem": name,
            "beta": beta,
            "rival": rival,
            "eps": eps,
            "updates": cost.updates,
            "low": low,
            "high": high,
        }
        if cost.updates is None:
            yield {**row, **dict.fromkeys(("law", "distance", "noise", "needed"))}
        else:
            yield {
                **row,
                **(
                    _followed(instance, cost) if rival in by_running else _counted(instance, problem, rival, cost, runs)
                ),
            }


if __name__ == "__main__":
    sys.stdout.write(to_csv([row for each in HELD_OUT for row in calibrated(*each)]))
