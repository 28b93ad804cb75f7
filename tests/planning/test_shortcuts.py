"""The shortcuts that keep a cold verdict quick change none of its figures."""

import numpy as np
import pytest
from helpers import TUNED, planned
from pytest import approx

import qsabench
from qsabench._planning.runnable import Planned
from qsabench_estimators.plans.budgets import make_plan
from qsabench_estimators.plans.budgets.floor import Floor
from qsabench_estimators.support.numerics import pareto

GLASS = "sk:5,gaussian,field=0.1"


@pytest.mark.parametrize("scheme", ["gqsp-fpaa", "qpe-pi3", "cheb-fpaa", "window-fpaa"])
def test_the_floor_is_close_under_the_tight_plan(scheme):
    rng = np.random.default_rng(0)
    one = planned(GLASS, beta=8, scheme=scheme, **TUNED)
    floor = Floor(one.plan.scheme, one.plan.request)
    for stops in (0, 1, 2, 4):
        steps = one.promises.steps([0, *np.sort(rng.uniform(0, 8, stops)), 8])
        queries = make_plan(one.plan.scheme, steps, one.plan.request).queries
        assert not floor.rules_out(steps, queries) and floor.rules_out(steps, 0.7 * queries)


@pytest.mark.parametrize("scheme", ["cheb-zeno", "gqsp-rewind", "window-fpaa", "qpe-exact"])
@pytest.mark.parametrize("two_way", [False, True])
def test_the_eigenbasis_gives_what_the_filters_circuits_do(scheme, two_way):
    one = planned(GLASS, betas=[0, 0.7, 2], scheme=scheme, measure=True, budget="tight", two_way=two_way, eps=0.1)
    quick, full = one._quick_simulator()(one.plan), one.run()
    assert quick.final.trace_distance == approx(full.final.trace_distance, rel=1e-6)
    assert quick.engine.queries == approx(full.engine.queries, rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_binned_pareto_front_against_comparing_all_pairs(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, 10 ** (2 + seed), 2500).astype(float)
    errors = np.round(1 / (1 + costs) + rng.exponential(1e-3, len(costs)), 4)
    is_beaten = (costs[:, None] >= costs) & (errors[:, None] >= errors)
    is_beaten &= (costs[:, None] > costs) | (errors[:, None] > errors) | np.tri(len(costs), k=-1, dtype=bool)
    assert sorted(pareto(costs, errors)) == np.flatnonzero(~is_beaten.any(axis=1)).tolist()


def test_a_verdict_that_may_not_simulate_fits_no_plan(monkeypatch):
    monkeypatch.delattr(Planned, "run")
    result = qsabench.verdict("ising:1x3", simulate=False, machine_search="basic")
    assert [each.role for each in result.schemes][-2:] == ["best measured", "warm start"]
