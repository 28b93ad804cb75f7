"""How well a plan must know its overlaps, and plans that need only lower bounds on them."""

from dataclasses import replace

import pytest
from helpers import TUNED, planned
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qsabench
from qsabench_estimators.plans.tolerance import overlap_tolerance


def dial(overlap, stages=1):
    return f"dial:overlap={overlap},gap=0.2,stages={stages}"


def distance_at(plan, overlap, stages, **options):
    """The plan, run on chains whose overlap is not the one that it was made for."""
    case = replace(planned(dial(overlap, stages), **options), plan=plan)
    return case.run(case.engine).final.trace_distance


@settings(max_examples=60)
@given(
    scheme=st.sampled_from(["cheb-exact", "gqsp-exact", "cheb-fpaa", "cheb-pi3", "cheb-rewind"]),
    lever=st.sampled_from(["two_way", "measure", "restart"]),
    budget=st.sampled_from(["even", "tight"]),
    overlap=st.floats(0.05, 0.8),
    eps=st.sampled_from([0.1, 1e-3]),
    stages=st.integers(1, 3),
    sign=st.sampled_from([-1, 1]),
)
def test_a_run_within_the_tolerance_reaches_eps(scheme, lever, budget, overlap, eps, stages, sign):
    options = {"scheme": scheme, "budget": budget, "eps": eps, lever: True}
    plan = planned(dial(overlap, stages), **options).plan
    if (tolerance := overlap_tolerance(plan)) is None:
        true = overlap + (1 - overlap) / 2
    else:
        true = min(overlap * (1 + sign * tolerance), 0.9999)
    assert distance_at(plan, true, stages, **options) <= eps


@pytest.mark.parametrize("overlap", [0.03, 0.1, 0.6])
def test_the_tolerance_is_not_far_too_small(overlap):
    options = {"scheme": "cheb-exact", "eps": 1e-3}
    plan = planned(dial(overlap), **options).plan
    assert distance_at(plan, overlap * (1 + 10 * overlap_tolerance(plan)), 1, **options) > 1e-3


def test_the_benchmarks_measured_plan_says_what_it_must_know():
    options = {"betas": [0, 1.2], "scheme": "cheb-exact", "measure": True, "simulate": False} | TUNED
    result = qsabench.compare("ising:2x4", free_start=True, **options)
    assert (result.schemes[0].queries, result.schemes[0].overlap_tolerance) == (202, approx(1.5e-4, 0.15))
    assert any("cheb-exact to 0.017%" in note for note in result.notes)
    assert result.to_frame().overlap_tolerance[0] == result.schemes[0].overlap_tolerance
    assert qsabench.compare("ising:2x4", **options).schemes[0].queries == 268


def test_overlap_bounds_leave_no_plan_that_needs_an_exact_overlap():
    options = {"beta": 1.2, "best": True, "simulate": False}
    exact, bounded = (qsabench.compare("ising:2x3", overlap_bounds=each, **options) for each in (False, True))
    assert [each.overlap_tolerance for each in bounded.schemes] == [None] * 4
    assert not any("every overlap is known" in note for note in bounded.notes)
    assert bounded.schemes[2].queries > exact.schemes[2].queries and "--overlap-bounds" in bounded.schemes[2].flags
    with pytest.raises(qsabench.InputError, match="--overlap-bounds"):
        qsabench.compare("ising:1x2", schemes=[qsabench.Scheme("cheb", "exact", overlap_bounds=True)])
