"""The schedule with the fewest queries, among those on a grid of betas."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise

import numpy as np

from qsabench._planning.knowledge import Promises
from qsabench_estimators.plans.budgets import FITTED, make_plan
from qsabench_estimators.plans.budgets.floor import Floor
from qsabench_estimators.plans.budgets.shares import share_stages
from qsabench_estimators.plans.plan import Pairing, Request
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress

Path = tuple[int, ...]

# A stage below this overlap costs thousands of rounds, and splitting it is cheaper.
_LEAST_LOG_OVERLAP = -20.0
_EVERY_LENGTH_UP_TO = 16
_MOST_TIGHT_PLANS = 150
_MOST_STOPS = 8
# The tight budget saves about the same factor on every schedule, so one this many times the cheapest cannot win.
_HOPELESS = 3
# Local moves gain less than this factor on the best of the shortest paths.
_MOST_LOCAL_GAIN = 2


def _shortest(edges: Array, costs: Array, points: int, stages: int, end: int = -1) -> tuple[float, Path] | None:
    """The cheapest path of exactly this many edges from the first point to ``end``, with its cost."""
    best = np.full(points, np.inf)
    best[0] = 0
    layers = [best]
    for _ in range(stages):
        layers.append(np.full(points, np.inf))
        np.minimum.at(layers[-1], edges[:, 1], layers[-2][edges[:, 0]] + costs)
    if layers[-1][end] == np.inf:
        return None
    path = [end % points]
    for layer in reversed(layers[:-1]):
        arriving = np.flatnonzero(edges[:, 1] == path[-1])
        path.append(int(edges[arriving[np.argmin(layer[edges[arriving, 0]] + costs[arriving])], 0]))
    return float(layers[-1][end]), tuple(reversed(path))


def _neighbours(path: Path) -> Iterator[Path]:
    """Paths with one inner point dropped, or moved to any other place between its neighbours; or one added."""
    for index in range(1, len(path) - 1):
        yield path[:index] + path[index + 1 :]
        for point in sorted(range(path[index - 1] + 1, path[index + 1]), key=lambda each: abs(each - path[index])):
            yield (*path[:index], point, *path[index + 1 :])
    yield from (tuple(sorted({*path, point})) for point in range(path[-1]))


def _edge_cost(scheme: Pairing, step: Step, request: Request, stages: int) -> float:
    """Give the queries of one stage under its share of ε, or infinity if the scheme cannot make that stage."""
    try:
        return float(share_stages(scheme, [step], request, request.eps / stages, request.budget != "even")[0].queries)
    except InputError:
        return math.inf


def optimal_schedule(
    promises: Promises,
    grid: Sequence[float],
    greedy: Sequence[float],
    scheme: Pairing,
    request: Request,
    to_beat: float = math.inf,
) -> list[float]:
    """Once the number of stages is fixed, the even and weighted costs add up, so shortest paths are exact.

    The tight cost does not add up, nor does that of a plan that may start again or rewind. Those start from the
    shortest paths, and improve by local moves. That is left out where a rival's cost ``to_beat`` is beyond its reach.
    """
    if len(grid) < 3:
        return list(greedy)
    eps, searching = (
        request.eps,
        request.budget in ("tight", FITTED) or request.restart or not scheme.amplifier.is_unitary,
    )
    task = f"Optimising the schedule for {scheme.name}"
    pairs = []
    for low in range(len(grid) - 1):
        progress(task, 0.4 * low / len(grid))
        for high in range(low + 1, len(grid)):
            if high > low + 1 and promises.problem.overlaps.log_overlap(grid[low], grid[high]) < _LEAST_LOG_OVERLAP:
                break
            pairs.append((low, high))
    edges, steps = np.array(pairs), [promises.step(grid[low], grid[high]) for low, high in pairs]

    lengths = set(range(1, min(len(grid), _EVERY_LENGTH_UP_TO + 1)))
    lengths |= {round((len(greedy) - 1) * factor) for factor in np.geomspace(0.4, 2, 12)} & set(range(1, len(grid)))
    # The tight budget can spend most of ε on a last stage without phases, which no equal share would allow.
    last = len(grid) - 1
    arrived = [
        low for (low, high), step in zip(pairs, steps, strict=True) if high == last and step.overlap.distance < eps
    ]
    stops = arrived[:_MOST_STOPS] if searching else []
    found: dict[int, list[tuple[float, Path]]] = {end: [] for end in (last, *stops)}
    # Restarts and measurements make a plan's cost so unlike the sum of its edges that no rival rules it out here.
    rival = to_beat if scheme.amplifier.is_unitary and not request.restart else math.inf
    costs, least = np.zeros(len(edges)), rival
    for done, length in enumerate(sorted(lengths)):
        progress(task, 0.4 + 0.4 * done / len(lengths))
        # A stage costs no less among more stages, so the last costs show when this many cannot pay.
        floors = [floor[0] for end in found if (floor := _shortest(edges, costs, len(grid), length, end))]
        if _shortest(edges, np.zeros(len(edges)), len(grid), length) and min(floors, default=0) <= _HOPELESS * least:
            costs = np.array([_edge_cost(scheme, step, request, length) for step in steps])
            for end, each in found.items():
                each += filter(None, [_shortest(edges, costs, len(grid), length, end)])
            least = min([rival, *(cost for each in found.values() for cost, _ in each)])
    starts = [*found[last], *((cost, (*path, last)) for stop in stops for cost, path in sorted(found[stop])[:1])]
    paths = {tuple(map(grid.index, greedy)), *(path for cost, path in starts if cost <= _HOPELESS * least)}

    screen, fewest = Floor(scheme, request), math.inf

    @cache
    def rank(path: Path) -> tuple[float, int, Path]:
        """A path that cannot be planned, or is sure to cost more than one that was, comes last."""
        nonlocal fewest
        queries = math.inf
        with suppress(InputError):
            own = promises.steps([grid[point] for point in path])
            if not (searching and screen.rules_out(own, fewest)):
                queries = make_plan(scheme, own, request).queries
        fewest = min(fewest, queries)
        return queries, len(path), path

    best = min(paths, key=rank)
    allowed, improved = set(pairs), searching and rank(best)[0] <= _MOST_LOCAL_GAIN * to_beat
    while improved:
        improved = False
        for path in _neighbours(best):
            if rank.cache_info().currsize >= len(paths) + _MOST_TIGHT_PLANS // max(1, len(best) // 4):
                break
            if allowed.issuperset(pairwise(path)) and rank(path) < rank(best):
                best, improved = path, True
                break
    progress(task, 1)
    return [grid[point] for point in best]
