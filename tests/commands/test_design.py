"""The shape of the layer around the core: what is declared once, and the passes of a job."""

import inspect
from typing import get_type_hints

import numpy as np
import pytest
from helpers import transition
from pytest import approx

import qsabench
from qsabench._commands.compare import command as job
from qsabench._commands.verdict.options import VERDICT
from qsabench._options import Options, commands, plans, problems, promises, runs
from qsabench._options.group import Group, options_of, plain_name
from qsabench._planning.levers import LEVERS
from qsabench._problems.models.kernels import KERNELS
from qsabench._problems.models.kernels.kernel import Kernel
from qsabench._results.records.record import Record, figure, flat_keys
from qsabench._results.records.schemes import SchemeResult
from qsabench_estimators.support.evidence import LOWER_BOUND, PROVEN_BOUND, STORED_CLAIMS, Evidence

GROUPS = [
    (group, getattr(module, name.replace("Options", "Keywords")))
    for module in (plans, problems, promises, runs)
    for name, group in vars(module).items()
    if inspect.isclass(group) and issubclass(group, Group) and group.__module__ == module.__name__
]


def keywords(function, *own):
    return {plain_name(name) for name in inspect.signature(function).parameters} - set(own)


@pytest.mark.parametrize(("group", "typed"), GROUPS, ids=lambda each: each.__name__)
def test_the_typed_keywords_repeat_their_group(group, typed):
    hints = get_type_hints(typed)
    assert set(map(plain_name, hints)) == set(options_of(group))
    for name, option in options_of(group).items():
        assert option.convert or hints[name] in (option.kind, option.kind | None), name


def test_a_command_takes_the_same_options_as_keywords_and_as_flags(cli):
    estimate = options_of(promises.PromiseOptions) | commands.ESTIMATE
    assert keywords(qsabench.compare, "problem", "out", "force") == set(commands.COMPARE) == set(options_of(Options))
    assert keywords(qsabench.estimate) == set(estimate)
    assert keywords(qsabench.circuit, "problem", "out", "force", "toffoli", "stage", "engine") == set(commands.CIRCUIT)
    assert keywords(qsabench.verdict, "problem", "out", "force") == set(VERDICT)
    assert keywords(qsabench.Scheme) >= {lever.option for lever in LEVERS}
    for command, options in (("compare", commands.COMPARE), ("estimate", estimate), ("circuit", commands.CIRCUIT)):
        shown = {plain_name(word.strip(",")[2:]) for word in cli(command, "--help").out.split() if word[:2] == "--"}
        assert shown >= {name for name, each in options.items() if each.help}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qsabench.estimate(stages=1, overlap=0.5, state_qubits=1, phase_gap=0.1, beta=1), "option of estimate"),
        (lambda: qsabench.estimate(overlap=0.5, state_qubits=1, phase_gap=0.1), "--stages is required"),
        (lambda: qsabench.verdict("ising:1x2", laziness=0.5), "chooses --laziness itself"),
        (lambda: qsabench.Scheme("cheb", "fpaa", eps=0.1), "option of a scheme"),
        (lambda: qsabench.compare("ising:1x2", rival="chian"), "Did you mean 'chain'"),
    ],
)
def test_an_option_that_a_command_does_not_take_is_refused(call, message):
    with pytest.raises(qsabench.InputError, match=message):
        call()


def test_a_number_without_evidence_cannot_be_declared_and_a_record_is_frozen():
    with pytest.raises(TypeError, match="declare its evidence"):

        class Unlabelled(Record):
            depth: list[int] | None

    class Labelled(Record):
        depth: int = figure(Evidence.EXACT)

    with pytest.raises(TypeError, match="does not declare width"):
        Labelled(depth=1, width=2)
    with pytest.raises(AttributeError, match="cannot be changed"):
        Labelled(depth=1).depth = 2


def test_every_figure_of_a_scheme_reaches_the_frame_the_table_and_the_labels():
    options = {"scheme": "cheb-zeno", "walk": "fast", "hardware": True, "machine_search": "basic"}
    result = qsabench.compare("ising:1x3", **options)
    (row,), text = result.rows(), str(result)
    for declared in flat_keys(SchemeResult):
        assert not declared.column or declared.column in row
        assert not declared.title or f"\n{declared.title} " in text
    assert result.evidence.workspace == "exact count" and result.evidence.code_distance == "modelled"


def test_assumptions_carry_over_in_one_order():
    inputs = [Evidence.ESTIMATED, Evidence.COMPUTED, Evidence.PROMISED]
    assert PROVEN_BOUND.resting_on([Evidence.COMPUTED, Evidence.BOUND]) == "proven bound"
    assert PROVEN_BOUND.resting_on(inputs) == "bound given a promise and an estimate"
    assert PROVEN_BOUND.resting_on(inputs[2:]).resting_on(inputs[:2]) == PROVEN_BOUND.resting_on(inputs)
    assert STORED_CLAIMS["lower bound given an estimate"].is_like(LOWER_BOUND)


def test_a_control_is_plotted_as_one():
    sweep = qsabench.sweep({"problem": "ising:1x2", "eps": [0.1, 0.01], "engine": "ideal"})
    assert "ideal control" in qsabench.plot(sweep, y="trace_distance").axes[0].get_ylabel()


def test_nothing_is_planned_once_the_evaluation_has_begun(monkeypatch):
    evaluate = job.evaluate

    def without_planning(*arguments):
        monkeypatch.delattr("qsabench._planning.planner.Planner._plan")
        return evaluate(*arguments)

    monkeypatch.setattr(job, "evaluate", without_planning)
    result = qsabench.compare("ising:1x3", best=True, gates=True)
    assert result.schemes[0].tight and any("Further levers" in note for note in result.notes)


class SquareRoot(Kernel):
    """The heat bath for a bit, slowed where the two energies differ."""

    def acceptance(self, rises):
        return np.exp(-np.abs(rises) / 2) / (1 + np.exp(rises)) / rises.shape[-1]


def test_a_kernel_needs_only_its_acceptance(monkeypatch):
    monkeypatch.setitem(KERNELS, "slowed", SquareRoot())
    options = {"kernel": "slowed", "laziness": 0}
    result = qsabench.compare("ising:2x2,field=0.3", walk="coin", gates=True, two_way=True, **options)
    for beta, gap in zip(result.problem.betas, result.problem.spectral_gaps, strict=True):
        values = np.sort(np.linalg.eigvals(transition("ising:2x2,field=0.3", beta, **options)).real)
        assert gap == approx(1 - values[-2])
    assert result.passed and result.schemes[0].simulation
    with pytest.raises(qsabench.InputError, match="no bounds on the angles"):
        qsabench.compare("ising:2x2", walk="fast", **options)
    with pytest.raises(qsabench.InputError, match="no compiled loop"):
        qsabench.compare("ising:6x6", beta=0.1, monte_carlo=True, **options)


def test_a_rival_is_listed_only_when_it_is_asked_for():
    plain, asked = (qsabench.compare("ising:2x2", simulate=False, laziness=0, rival=each) for each in (None, "chain"))
    assert "rivals" not in plain.classical and asked.classical.rivals[0].updates == plain.classical.steps
    assert asked.to_frame().chain_updates[0] == plain.classical.steps and "--rival chain" in asked.command
