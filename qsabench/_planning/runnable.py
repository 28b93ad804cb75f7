"""A plan for a problem: whether it can be simulated, at what effort, and its fitting by simulation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from qsabench._algorithm.walks.compiled import WalkCircuit, compiled
from qsabench._algorithm.walks.kind import Precision
from qsabench._planning.entry import Entry
from qsabench._planning.fitted import SEARCH_SECONDS, fitted
from qsabench._planning.knowledge import Promises
from qsabench._problems.chains.base import MarkovChains
from qsabench._problems.problem import Problem
from qsabench_estimators.chains.laplacian import Laplacian
from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.simulation.effort import SMALLEST_SIMULATED_GAP, Effort, effort, engine_for
from qsabench_estimators.simulation.run import Run, run_on, run_plan
from qsabench_estimators.simulation.spectral import MOST_DIAGONALISED_STATES, Eigenbasis, SpectralEngine
from qsabench_estimators.support.errors import InputError, UnresolvableError
from qsabench_estimators.support.memory import free_memory, gigabytes
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.walks.walk import Walk


def why_too_large(chains: MarkovChains, engine: str) -> str | None:
    """Say why this engine cannot hold the states, if it cannot."""
    if chains.listable or (chains.matrix_free and engine == "hits"):
        return None
    if chains.matrix_free:
        return "the walk's states are too many to hold in memory, though a plan with --measure needs none of them"
    return "the states are too many to hold in memory"


@dataclass
class _Schedule:
    chains: MarkovChains
    betas: Sequence[float]
    operators: Callable[[MarkovChains, Sequence[float]], Callable[[int], Walk]]
    needs_no_matrix: bool
    exponents: Callable[[], Array]

    def flag_exponents(self) -> Array:
        return self.exponents()

    def laplacian(self, index: int) -> Laplacian:
        return self.chains.laplacian(self.betas[index])

    def sample(self, index: int) -> Array:
        return self.chains.sample(self.betas[index])

    @cached_property
    def _walks(self) -> Callable[[int], Walk]:
        return self.operators(self.chains, self.betas)

    def walk(self, index: int) -> Walk:
        return self._walks(index)


@dataclass(frozen=True, kw_only=True)
class Planned(Entry):
    """A plan with the chains that it is for."""

    promises: Promises

    @property
    def problem(self) -> Problem:
        return self.promises.problem

    @property
    def chains(self) -> MarkovChains:
        return self.problem.chains

    @property
    def shown_betas(self) -> list[float]:
        return list(self.betas) if self.chains.has_any_beta else []

    @property
    def walk_chains(self) -> MarkovChains:
        """The chains that its circuit runs, which are those of the rounded energy if it was rounded."""
        return self.promises.rounding.problem.chains

    @property
    def rounding_distance(self) -> float:
        return self.warm.distance if self.warm else self.promises.rounding.distance(self.betas[-1])

    @property
    def walked_betas(self) -> Sequence[float]:
        """The betas whose chains it may use. A warm start never meets the last."""
        return self.betas[:-1] if self.warm else self.betas

    @property
    def has_a_walk(self) -> bool:
        return not self.warm or bool(self.plan.walk_calls)

    def _walk_registers(self) -> tuple[int, int]:
        state, own = self.walk.registers(self.walk_chains)
        return state, own if self.has_a_walk or self.options.query_toffolis is not None else 0

    def facts(self) -> list[Step]:
        """State what is known of the problem itself along its schedule, before any lever or rounding."""
        steps = self.promises.facts(self.walked_betas)
        if self.warm:
            gap = self.promises.gap(self.betas[-2])
            steps.append(replace(self.plan.stages[-1].step, overlap=self.warm.chance, source=gap, target=gap))
        return steps

    def on_walk(self, walk: str) -> "Planned":
        """Move the plan to another walk for the same chains, which changes its qubits and gates but not its queries."""
        return replace(self, options=replace(self.options, walk=walk))

    def walk_circuit(self, per_query: float) -> WalkCircuit:
        if self.options.query_toffolis is not None:
            return super().walk_circuit(per_query)
        circuit = compiled(self.walk_chains, self.walk, Precision(per_query, max(self.walked_betas)))
        return circuit._replace(own_qubits=self.registers[1])

    @property
    def engine(self) -> str:
        return engine_for(self.plan, self.options.engine)

    @cached_property
    def effort(self) -> Effort:
        """The time and the memory that its simulation would take."""
        if why_too_large(self.chains, self.engine):
            return Effort(math.inf, math.inf)
        return effort(self.plan, self.engine, self.walk.size(self.chains, len(self.walked_betas)))

    def obstacle(self) -> str | None:
        """Say why this plan cannot be simulated however long one waits."""
        engine = self.engine
        if reason := why_too_large(self.chains, engine):
            return f"{reason}."
        # A state that is measured stays even. Leaked amplitude does not, and meets the slow odd modes.
        even = self.symmetric and engine == "hits"
        gap_at = partial(self.problem.gaps.at, even=even) if self.problem.is_enumerated else self.promises.gap
        try:
            gaps = [gap_at(self.betas[chain]).spectral for chain, _ in self.plan.projectors()]
        except UnresolvableError:
            gaps = [0.0]
        if min(gaps, default=1.0) < SMALLEST_SIMULATED_GAP and engine != "ideal":
            return f"double precision cannot follow a walk whose spectral gap is below {SMALLEST_SIMULATED_GAP:g}."
        if (memory := self.effort.memory) > (free := free_memory()):
            needed = f"about {gigabytes(memory)} of memory" if memory < math.inf else "more memory than any machine has"
            return f"it would need {needed}, and {gigabytes(free)} is free."
        return None

    def run(self, engine: str | None = None, for_its_state: bool = False) -> Run:
        """Simulate the plan. Only an engine that lists the walk's basis states can give the state on every qubit."""
        no_matrix = not (for_its_state or self.warm) and self.walk.needs_no_matrix(self.chains, max(self.betas))
        operators = self.walk.operators_on_qubits if for_its_state else self.walk.operators
        schedule = _Schedule(self.walk_chains, self.walked_betas, operators, no_matrix, self._flag_exponents)
        return run_plan(self.plan, engine or self.engine, schedule, self._true_sample)

    def _flag_exponents(self) -> Array:
        assert self.warm
        return (self.betas[-1] - self.betas[-2]) * self.warm.flag.excess()

    def _true_sample(self, index: int) -> Array:
        return self.chains.sample(self.betas[index])

    def _quick_simulator(self) -> Callable[[Plan], Run] | None:
        """For a small problem, make a far quicker way to simulate other measured plans on this schedule."""
        if self.engine != "hits" or self.chains.states > MOST_DIAGONALISED_STATES:
            return None
        basis_of = cache(lambda index: Eigenbasis.of(self.walk_chains.chain(self.betas[index])))
        first, sample_of = self.walk_chains.sample(self.betas[0]), cache(self._true_sample)
        return lambda plan: run_on(plan, SpectralEngine(basis_of, first), sample_of)

    def fit(self) -> "Planned":
        """Make the plan of the same scheme and schedule under the fitted budget."""
        trial, name = replace(self, options=replace(self.options, engine="auto")), self.plan.scheme.name
        if reason := trial.obstacle():
            raise InputError(f"--budget fitted must simulate {name}, and cannot: {reason} Use --budget tight.")
        if trial.effort.seconds > SEARCH_SECONDS and not self.options.simulate:
            raise InputError(
                f"--budget fitted simulates {name} a dozen times or more, at roughly {trial.effort.seconds:,.0f} "
                "seconds each. Pass --simulate to insist; --measure makes it far quicker."
            )
        plan = fitted(
            replace(self.plan, request=replace(self.plan.request, budget=FITTED)),
            simulate=lambda plan: replace(trial, plan=plan).run(),
            seconds=lambda plan: replace(trial, plan=plan).effort.seconds,
            rehearse=trial._quick_simulator(),
        )
        return replace(self, plan=plan, options=replace(self.options, budget=FITTED))
