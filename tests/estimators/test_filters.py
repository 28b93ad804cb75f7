"""Filters, their proven bounds and their angles."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from qsabench._algorithm.schemes.angles import response_error, verified
from qsabench._algorithm.schemes.cheb import ChebyshevFilter
from qsabench._algorithm.schemes.gqsp import AveragePowerFilter
from qsabench._algorithm.schemes.registry import GADGETS
from qsabench_baselines.window import WindowedEstimation
from qsabench_estimators.filters.averaging import log_peak
from qsabench_estimators.filters.filter import ALL_ZERO
from qsabench_estimators.filters.rotations import Rotations
from qsabench_estimators.support.errors import CheckError


def multiplied_out(rotations, phases):
    """⟨0|C|0⟩, one rotation at a time."""
    column = np.array([np.ones_like(phases), np.zeros_like(phases)], dtype=complex)
    signal = np.exp(1j * phases)
    for index, matrix in enumerate(rotations.matrices()):
        if index:
            column[0] *= signal
        column = matrix @ column
    return column[0]


@pytest.mark.parametrize(("width", "power"), [(2, 1), (3, 40), (16, 12), (59, 12), (700, 1), (4168, 12)])
def test_gqsp_angles_against_high_precision(width, power):
    phases = np.array([0, 0.01, 0.3, 1, 2.5, 5, 9, 1.5 * width]) * 2 / width
    with mpmath.workdps(30):
        expected = [
            complex(((1 - mpmath.expj(width * mpmath.mpf(t))) / (width * (1 - mpmath.expj(t)))) ** power) if t else 1
            for t in phases
        ]
    filter = AveragePowerFilter(width, power)
    assert multiplied_out(filter.rotations(), phases) == approx(expected, abs=1e-10)
    assert response_error(filter, filter.rotations()) < 1e-10


@pytest.mark.parametrize(("degree", "gap"), [(1, 2.0), (2, 3.0), (2, 0.01), (7, 0.5), (100, 0.2), (2001, 0.01)])
def test_chebyshev_angles_against_high_precision(degree, gap):
    phases = np.array([0, gap / 3, gap, min(1.3 * gap, 3), 3.1])
    with mpmath.workdps(30):
        edge = mpmath.cos(mpmath.mpf(gap) / 2)
        expected = [
            float(abs(mpmath.chebyt(degree, mpmath.cos(t / 2) / edge) / mpmath.chebyt(degree, 1 / edge)))
            for t in phases
        ]
    assert np.abs(multiplied_out(ChebyshevFilter(degree, gap).rotations(), phases)) == approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("filter", "tolerance"), [(AveragePowerFilter(25001, 12), 1e-9), (ChebyshevFilter(1_000_001, 2e-5), 1e-9)]
)
@pytest.mark.slow
def test_angles_at_the_largest_degrees(filter, tolerance):
    assert response_error(filter, filter.rotations()) < tolerance


def test_wrong_angles_fail_their_verification():
    filter = AveragePowerFilter(16, 4)
    angles = filter.rotations().angles.copy()
    angles[30] += 1e-8
    with pytest.raises(CheckError):
        verified(filter, Rotations(angles))


@given(st.integers(2, 60), st.floats(0.01, math.pi))
def test_the_true_maximum_of_an_average(width, gap):
    phases = np.linspace(gap, math.pi, 40_001)
    sampled = np.abs(np.polyval(np.ones(width), np.exp(1j * phases))).max() / width
    assert sampled <= math.exp(log_peak(width, gap)) <= sampled * (1 + 1e-5) + 2e-7


@pytest.mark.parametrize("name", GADGETS)
@given(gap=st.floats(0.05, math.pi), log_leak=st.floats(-14, -0.2))
def test_circuits_keep_their_proven_bounds(name, gap, log_leak):
    phases = np.concatenate([[0], np.linspace(gap, math.pi, 500)])
    designed, cheapest = GADGETS[name].design(gap, log_leak), GADGETS[name].menu(gap, [log_leak])[-1]
    assert cheapest.filter.degree <= designed.filter.degree
    for filter, rating in (designed, cheapest):
        made = np.abs(filter.ancilla_states(phases).inner(ALL_ZERO))[:, 0]
        assert made == approx(np.abs(filter.response(phases)), abs=1e-11)
        assert made[0] == approx(1)
        assert rating <= log_leak + 1e-9
        assert made[1:].max() <= math.exp(rating) + 1e-7 * (gap > 3.14) + 1e-12


@given(st.floats(0.02, 3), st.floats(-20, -0.1))
def test_chebyshev_degree_is_the_least(gap, log_leak):
    degree = GADGETS["cheb"].design(gap, log_leak).filter.degree
    below, at = (mpmath.chebyt(each, 1 / mpmath.cos(gap / 2)) for each in (degree - 1, degree))
    assert below < math.exp(-log_leak) <= at
    window = GADGETS["window"].design(gap, log_leak).filter
    assert isinstance(window, WindowedEstimation)
    assert (sum(window.powers), window.ancillas) == (degree, math.ceil(math.log2(degree + 1)))
