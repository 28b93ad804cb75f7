"""Counts from promises alone."""

from collections.abc import Sequence

from qsabench._options import BUDGET_OPTIONS, Options, as_number, flag
from qsabench._results import records
from qsabench._results.comparison import Comparison
from qsabench._schemes import find_scheme
from qsabench_estimators.plans.budgets import make_plan
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Evidence, Gap, Overlap, Step
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import qubits_for


def _gap(phase_gap: float | None, spectral_gap: float | None, min_eigenvalue: float | None) -> Gap:
    if (phase_gap is None) == (spectral_gap is None):
        raise InputError("give exactly one of --phase-gap and --spectral-gap.")
    lowest = -1.0 if min_eigenvalue is None else as_number("min_eigenvalue", min_eigenvalue)
    if phase_gap is None:
        gap = Gap.of_spectrum(as_number("spectral_gap", spectral_gap), Evidence.PROMISED, 1 + lowest)
    else:
        gap = Gap.of_phase(as_number("phase_gap", phase_gap), Evidence.PROMISED, 1 + lowest)
    if not -1 <= lowest <= 1 - gap.spectral + 1e-15:
        raise InputError(f"--min-eigenvalue must lie between −1 and 1 minus the spectral gap, not {lowest}.")
    return gap


def estimate(
    *,
    stages: int,
    overlap: float,
    state_qubits: int,
    phase_gap: float | None = None,
    spectral_gap: float | None = None,
    exact_overlap: bool = False,
    min_eigenvalue: float | None = None,
    laziness: float | None = None,
    eps: float | None = None,
    schemes: Sequence[str] | str | None = None,
    scheme: Sequence[str] | str | None = None,
    budget: str | None = None,
    two_way: bool | None = None,
    walk: str | None = None,
) -> Comparison:
    """Exact counts for ``stages`` stages, given lower bounds on every overlap and every gap.

    ``exact_overlap`` promises that the overlap is no mere bound, which the exact amplifier needs.
    ``min_eigenvalue`` bounds every chain's spectrum from below (0 for a lazy chain), which two-way control needs.
    ``laziness`` promises that every chain stays put at least this often, which gives such a bound too.
    The other keywords are those of ``compare``.
    """
    options = Options.of(
        {"eps": eps, "schemes": schemes, "scheme": scheme, "budget": budget, "two_way": two_way, "walk": walk}
        | {"laziness": laziness}
    )
    stages, state_qubits = as_number("stages", stages, int), as_number("state_qubits", state_qubits, int)
    for name, count in (("stages", stages), ("state_qubits", state_qubits)):
        if not 1 <= count <= 10**18:
            raise InputError(f"{flag(name)} must lie between 1 and 1e18.")
    if laziness is not None and min_eigenvalue is None:
        min_eigenvalue = 2 * options.laziness - 1
    gap = _gap(phase_gap, spectral_gap, min_eigenvalue)
    step = Step(Overlap.promised(as_number("overlap", overlap), exact_overlap), gap, gap, stages)

    def plans_under(budget: str) -> list[Plan]:
        return [make_plan(find_scheme(name), [step], options.eps, budget, options.two_way) for name in options.schemes]

    plans = plans_under(options.budget)
    tight = [None] * len(plans) if options.budget == "tight" else plans_under("tight")

    promises = {"stages": stages, "overlap": overlap, "phase_gap": phase_gap, "spectral_gap": spectral_gap,
                "state_qubits": state_qubits, "min_eigenvalue": min_eigenvalue}  # fmt: skip
    words = [word for name, value in promises.items() if value is not None for word in (flag(name), str(value))]
    words += ["--exact-overlap"] * exact_overlap + options.flags([*BUDGET_OPTIONS, "walk"])
    problem = {
        "name": "Promises",
        "states": 1 << state_qubits if state_qubits <= records.MOST_WRITTEN_BITS else None,
        "state_qubits": state_qubits,
        "betas": [],
        **records.promises_record([step]),
        "log_partition": None,
    }
    system = state_qubits + (qubits_for(state_qubits) + 1 if options.walk == "coin" else state_qubits)
    own_flags = options.flags(name for name in (*BUDGET_OPTIONS, "walk") if name != "schemes")
    results = [
        records.scheme_record(plan, system, options.walk, own_flags, twin)
        for plan, twin in zip(plans, tight, strict=True)
    ]
    notes = records.two_way_notes(plans) if options.two_way else []
    if options.two_way and min_eigenvalue is None:
        notes.append("Promise the lower end with --min-eigenvalue, or with --laziness.")
    return Comparison(records.result_record(options.eps, ["estimate", *words], problem, results, notes))
