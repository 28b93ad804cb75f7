"""The multiple-choice knapsack: one option per item, the least cost within a total error."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qsabench_estimators.support.numerics import Array, pareto

_MOST_EXACT_ITEMS = 64
_EXACT_WORK = 3_000_000


class Group(NamedTuple):
    """The options of ``repeats`` items alike. Costs rise and errors fall."""

    costs: Array
    errors: Array
    repeats: int


#: For each Group, how many of its items take which option.
Choice = list[dict[int, int]]


def choose(groups: Sequence[Group], capacity: float) -> Choice | None:
    """The optimum for few items and short menus. Otherwise within one item's step of it. None if none fits."""
    relaxed = _relax(groups, capacity)
    if relaxed is None:
        return None
    choice, price = relaxed
    if price and sum(group.repeats for group in groups) <= _MOST_EXACT_ITEMS:
        cost = sum(
            group.costs[option] * count
            for group, picks in zip(groups, choice, strict=True)
            for option, count in picks.items()
        )
        return _improve(groups, capacity, price, cost) or choice
    return choice


def lower_hull(group: Group) -> list[int]:
    """The lower convex hull, from the dearest option to the cheapest."""
    hull = np.arange(len(group.costs))[::-1]
    while len(hull) > 2:
        costs, errors = group.costs[hull], group.errors[hull]
        saved, spent = costs[:-1] - costs[1:], errors[1:] - errors[:-1]
        # A point above the chord between its neighbours is on no hull, so all such can go at once.
        corners = saved[:-1] * spent[1:] > saved[1:] * spent[:-1]
        if corners.all():
            break
        hull = hull[np.concatenate([[True], corners, [True]])]
    return list(hull.tolist())


def _relax(groups: Sequence[Group], capacity: float) -> tuple[Choice, float] | None:
    """From the safest options, spend error where it saves most. Also the cost of error at the margin."""
    room = capacity - math.fsum(group.repeats * group.errors[-1] for group in groups)
    if room < 0:
        return None
    moves = []
    for index, group in enumerate(groups):
        for old, new in pairwise(lower_hull(group)):
            spent = float(group.errors[new] - group.errors[old])
            moves.append((float(group.costs[old] - group.costs[new]) / max(spent, 1e-200), old, new, spent, index))
    choice = [{len(group.costs) - 1: group.repeats} for group in groups]
    price = 0.0
    for rate, old, new, spent, index in sorted(moves, reverse=True):
        waiting = choice[index].get(old, 0)
        moved = waiting if waiting * spent <= room else min(waiting, int(room / spent))
        if moved < waiting:
            price = price or rate
        if moved:
            room = max(0.0, room - moved * spent)
            choice[index][old] -= moved
            choice[index][new] = moved
    return [{option: count for option, count in picks.items() if count} for picks in choice], price


def _thin(indices: Array, limit: int) -> Array:
    return indices if len(indices) <= limit else indices[np.linspace(0, len(indices) - 1, limit).astype(int)]


def _improve(groups: Sequence[Group], capacity: float, price: float, incumbent: float) -> Choice | None:
    """Dynamic programming over the options that the Lagrangian bound at ``price`` cannot rule out."""
    items = [index for index, group in enumerate(groups) for _ in range(group.repeats)]
    priced = [group.costs + price * group.errors for group in groups]
    floors = [values.min() for values in priced]
    slack = incumbent * (1 + 1e-12) - (sum(floors[index] for index in items) - price * capacity)
    limit = int(math.sqrt(_EXACT_WORK / len(items)))
    costs, errors, floor = np.zeros(1), np.zeros(1), 0.0
    trail = []
    for index in items:
        group = groups[index]
        options = _thin(np.flatnonzero(priced[index] - floors[index] <= slack), limit * limit // len(costs))
        costs = np.add.outer(costs, group.costs[options]).ravel()
        errors = np.add.outer(errors, group.errors[options]).ravel()
        floor += floors[index]
        alive = np.flatnonzero((errors <= capacity) & (costs + price * errors - floor <= slack))
        if not len(alive):
            return None
        alive = _thin(alive[pareto(costs[alive], errors[alive])], limit)
        costs, errors = costs[alive], errors[alive]
        trail.append((index, alive // len(options), options[alive % len(options)]))
    if costs[0] > incumbent:
        return None
    choice: Choice = [{} for _ in groups]
    state = 0
    for index, parents, options in reversed(trail):
        option, state = int(options[state]), parents[state]
        choice[index][option] = choice[index].get(option, 0) + 1
    return choice
