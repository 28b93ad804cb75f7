"""A plan uses only what it is said to know: change the truth within that, and its counts stay."""

import numpy as np
import pytest
from helpers import loaded, metropolis_chain
from pytest import approx

import qsabench
from qsabench import Model
from qsabench._commands.answer.plan import means
from qsabench._commands.answer.quantity import Quantity


def counts(result):
    return [(each.queries, each.ancillas) for each in result.get("schemes") or result.methods]


def test_ln_z_of_the_benchmark_with_the_proven_floors_alone():
    result = qsabench.answer("ising:2x4", beta=1.2, of="log-partition", within=0.01, simulate=False)
    assert [each.queries for each in result.methods] == [785_302, 796_400, 85_394]
    assert result.classical.steps == approx(2_560_182, rel=1e-5)


@pytest.mark.parametrize("of", ["energy", "log-partition"])
def test_no_plan_is_told_the_mean(monkeypatch, of):
    options = {"beta": 2, "of": of, "within": 0.05, "simulate": False}
    honest, spread = qsabench.answer("ising:2x2,field=0.3", **options), Quantity.spread

    def with_another_mean(*arguments):
        found = spread(*arguments)
        return found._replace(mean=0.9 * found.mean, variance=0.9 * found.variance)

    monkeypatch.setattr(means.Quantity, "spread", with_another_mean)
    assert counts(qsabench.answer("ising:2x2,field=0.3", **options)) == counts(honest)


def test_knowing_the_gap_two_functions_of_one_range_cost_the_same():
    rng = np.random.default_rng(0)
    functions = [[0, 1, *rng.random(14)], [1, *[0] * 15], [*[1] * 15, 0]]
    first, *others = (qsabench.answer("ising:2x2", of=f, within=0.05, knows="gap", simulate=False) for f in functions)
    assert all(counts(each) == counts(first) and each.classical == first.classical for each in others)


@pytest.mark.parametrize("scheme", ["gqsp-fpaa", "qpe-pi3", "cheb-zeno", "window-rewind"])
@pytest.mark.parametrize("levers", [{}, {"measure": True}, {"restart": True}], ids=str)
def test_on_bounds_a_plan_is_that_of_the_promises_alone(scheme, levers):
    """The chains' true gaps differ, and so do their laws. Only the overlap and the promised gap are the same."""
    options = {"scheme": scheme, "budget": "tight", "spectral_gap": 0.05} | levers
    laws = [[0.1, 0.2, 0.7], [0.6, 0.3, 0.1]]
    schedules = [
        [metropolis_chain(law, 1.0) for law in laws],
        [metropolis_chain(law, 0.3) for law in reversed(laws)],
        [metropolis_chain([law[0], law[1] / 2, law[1] / 2, law[2]], 0.6) for law in laws],
    ]
    results = [qsabench.compare(each, overlap_bounds=True, simulate=False, **options) for each in schedules]
    promised = qsabench.estimate(stages=1, overlap=results[0].problem.overlaps[0], state_qubits=2, **options)
    assert all(counts(each) == counts(promised) for each in results)


def test_a_constant_in_the_energy_moves_ln_z_and_no_count():
    model = loaded("ising:1x3,field=0.2").chains.model
    shifted = Model.from_terms(model.cardinalities, [*model.terms(), ((0,), [0.37, 0.37])])
    first, second = (
        qsabench.answer(each, of="log-partition", within=0.05, simulate=False) for each in (model, shifted)
    )
    assert counts(first) == counts(second) and first.answer.value - second.answer.value == approx(0.37)


def test_whole_numbers_that_already_answer_the_question_are_owned_up_to():
    assert "already give ln Z" in qsabench.answer("ising:1x2", of="log-partition", within=0.6, simulate=False).text
