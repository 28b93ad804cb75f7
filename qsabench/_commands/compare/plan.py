"""The first pass of ``compare``: every plan that its result will speak of."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from qsabench._limits import MOST_TWINNED_STAGES
from qsabench._options import Options
from qsabench._planning.levers import LEVERS
from qsabench._planning.planner import Planner
from qsabench._planning.qubit_limit import QubitLimit
from qsabench._planning.runnable import Planned
from qsabench._planning.unmixed import costing_an_unmixed_chain
from qsabench._results.records import roles
from qsabench_estimators.plans.budgets import FITTED
from qsabench_estimators.plans.stage import Count
from qsabench_estimators.support.errors import InputError


@dataclass(frozen=True)
class Plans:
    """The plans of a comparison: those that were asked for, and then the best ones."""

    entries: list[Planned]
    limit: QubitLimit
    #: The queries of the best one-ancilla plan with each further lever that would lower them.
    savings: dict[str, Count] = field(default_factory=dict)
    #: Whether some schedule was too long to be planned under the tight budget as well.
    lacks_twins: bool = False


def _with_twin(planner: Planner, planned: Planned) -> Planned:
    """Add the same scheme's plan under the tight budget."""
    if planned.options.budget != "tight" and planner.first_stages <= MOST_TWINNED_STAGES:
        # A user's function may fail on errors that only this budget asks for, which is no fault of the plan asked for.
        with suppress(InputError):
            return replace(planned, tight=planner.plan_with(planned.options.schemes[0], budget="tight"))
    return planned


def _savings(best: Planned) -> dict[str, Count]:
    """Try each further lever alone, on the best plan's own schedule."""
    options: Options = replace(best.options, budget="tight")
    if best.shown_betas:
        options = options.on_schedule(best.betas)
    savings = {}
    # A lever that builds on another comes last.
    for lever in sorted(LEVERS, key=lambda lever: any(lever.without.values())):
        if lever.is_suggested and not lever.is_asked(options):
            with suppress(InputError):
                plan = Planner(best.problem, lever.added_to(options)).plan(options.schemes[0]).plan
                if plan.queries < best.plan.queries:
                    savings[lever.option] = plan.queries
    return savings


def plan_comparison(planner: Planner, limit: QubitLimit) -> Plans:
    options, best = planner.options, []
    if options.max_qubits and not options.best:
        raise InputError("--max-qubits chooses among the best plans. Add --best, or use verdict.")
    with costing_an_unmixed_chain(planner):
        made = [(own := planner.for_scheme(choice), own.plan_with(choice)) for choice in options.schemes]
        if options.best:
            best = limit.require_any(
                [limit.pick(role, planner.candidates(role == roles.ONE_ANCILLA)) for role in roles.BEST]
            )
    made += [(planner, each.fit() if options.budget == FITTED else each) for each in best]
    entries = [_with_twin(*each) for each in made]
    lacks_twins = any(each.options.budget != "tight" and own.first_stages > MOST_TWINNED_STAGES for own, each in made)
    return Plans(entries, limit, _savings(entries[-len(best)]) if best else {}, lacks_twins)
