"""Counts from promises alone."""

from typing import Any, Unpack

from qsabench._evaluation import Evaluation
from qsabench._options import Options
from qsabench._options.commands import ESTIMATE, EstimateKeywords
from qsabench._options.group import Group, flag, options_of, plain_name, shows_keywords
from qsabench._options.promises import PromiseOptions
from qsabench._planning.on_promises import plan_on_promises
from qsabench._recording.notes import notes_on_promises
from qsabench._recording.results import comparison_record, promised_problem, scheme_result
from qsabench._records.comparison import Findings
from qsabench._records.schemes import ChainParts
from qsabench._results.comparison import Comparison
from qsabench_estimators.support.errors import InputError, unknown_name

_PROMISES = options_of(PromiseOptions)


def _no_chain(_: int) -> ChainParts:
    raise InputError("an estimate has no chains, only promises about them.")


def _words(promises: PromiseOptions, given: dict[str, Any]) -> list[str]:
    """Write the promises as flags. A fraction such as 1/15 stays as it was given."""
    values = {name: given.get(name) for name in ("overlap", "phase_gap", "spectral_gap", "min_eigenvalue")}
    if values["min_eigenvalue"] is None:
        values["min_eigenvalue"] = promises.lowest_eigenvalue
    words = []
    for name in _PROMISES:
        if values.get(name) is not None:
            words += [flag(name), str(values[name])]
        elif name != "laziness" and promises.changed(name):
            words += promises.words(name)
    return words


@shows_keywords(Group)
def estimate(**options: Unpack[EstimateKeywords]) -> Comparison:
    """Exact counts from promises alone, which are those of Theorem V.1 in arXiv:2605.23442.

    Args:
        stages: ℓ, the number of stages.
        overlap: A lower bound on each squared overlap p.
        state_qubits: The qubits that hold one state.
        phase_gap: A lower bound on each walk's phase gap Δ.
        spectral_gap: Or one on each chain's spectral gap δ.
        exact_overlap: The overlap is no mere bound, which the exact amplifier needs.
        min_eigenvalue: A lower bound on every chain's spectrum (0 for a lazy chain), which two-way control needs.
        laziness: Or one on every chain's chance of staying put.
        merge: Skip samples where that is cheaper. The angles between them add at worst.
        free_start: The first law is uniform, so that phases about its sample need no queries.
        eps: This and the rest are as for ``compare``.

    Example:
        >>> import qsabench
        >>> qsabench.estimate(stages=20, overlap=1 / 15, phase_gap=1e-3, state_qubits=100).schemes[0].queries
        292241040
    """
    for key in options:
        if plain_name(key) not in (*_PROMISES, *ESTIMATE):
            raise unknown_name("option of estimate", key, [*_PROMISES, *ESTIMATE])
    chosen = Options.given({key: value for key, value in options.items() if key not in _PROMISES})
    promises = PromiseOptions.given(given := {key: value for key, value in options.items() if key in _PROMISES})
    problem = promised_problem(promises.step(), promises.state_qubits)
    entries, schemes = [plan_on_promises(chosen.for_scheme(choice), promises) for choice in chosen.schemes], []
    for entry in entries:
        flags = entry.options.flags(dict.fromkeys(["schemes", *ESTIMATE]), with_own=True)
        schemes.append(scheme_result(entry, [*flags, "--merge"] if promises.merge else flags, Evaluation(), _no_chain))
    findings = Findings(problem=problem, schemes=schemes)
    command = ["estimate", *_words(promises, given), *chosen.flags(ESTIMATE)]
    return Comparison(
        comparison_record(findings, chosen.eps, command, list(notes_on_promises(entries, promises, findings)))
    )
