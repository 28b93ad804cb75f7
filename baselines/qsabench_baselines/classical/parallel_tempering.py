"""Parallel tempering (Hukushima and Nemoto, J. Phys. Soc. Jpn. 65, 1604, 1996), with single flips by the heat bath.

A sweep scans every replica, and then offers swaps to the even or the odd pairs in turn. The swaps are not charged.
"""

from collections.abc import Sequence
from itertools import product

from qsabench_baselines.classical import running
from qsabench_baselines.classical.rival import Average, Cost, Instance, Rival, Wanted
from qsabench_estimators.mixing.following import Followed
from qsabench_estimators.mixing.processes import Tempering

# Ladders are tried that reach these shares of the way up to β = 0, with rungs so far apart in ∫σ(H)·dβ. Those swap
# about one time in three, and one in five. The shortest is for warm problems, on which no ladder helps.
_REACHES, _DISTANCES = (1.0, 0.7, 0.55, 0.3, 0.1), (1.35, 1.9)
_MOST_RUNGS = 64


def runs(instance: Instance) -> Sequence[Followed]:
    survey, sampler = instance.once(running.survey), running.sampler_for(instance, "parallel-tempering")
    ladders: dict[tuple[int, int], list[float]] = {}
    for reach, distance in product(_REACHES, _DISTANCES):
        span = min(reach * survey.length, distance * (_MOST_RUNGS - 1))
        rungs = max(2, 1 + round(span / distance))
        ladders.setdefault((rungs, round(span)), survey.ladder(rungs, span))
    return running.best_of(instance, [Tempering(sampler, betas) for betas in ladders.values()])


def cost(instance: Instance) -> Cost:
    if obstacle := running.why_not_run(instance):
        return obstacle
    return running.cost_of(
        instance.once(runs), lambda process: {"betas": process.betas, "moves": "single"}, lambda: None
    )


def average(instance: Instance, wanted: Wanted) -> Average | None:
    return (
        None if not wanted.spread or running.why_not_run(instance) else running.average_of(instance.once(runs), wanted)
    )


RIVAL = Rival(cost, average)
