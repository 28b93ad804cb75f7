"""The classical side beside the plans, in words."""

from collections import defaultdict
from collections.abc import Iterator

from qsabench._results.records.classical import CLASSICAL, QUANTUM, StepsResult, who_wins
from qsabench._results.records.comparison import ComparisonRecord, Findings
from qsabench._results.rendering.formats import show
from qsabench._results.rendering.rivals import costs_of
from qsabench_estimators.support.evidence import COMPUTED_VALUE, PROVEN_BOUND, Claim, Evidence

_YIELDS = "It yields a sample, not a coherent state, and one of its steps is far cheaper than a query."


def _counted(count: int, unit: str, claim: Claim | None) -> str:
    if claim and claim.evidence is Evidence.BOUND:
        return f"at most {show(count)} {unit} ({PROVEN_BOUND.resting_on(claim.given)})"
    return f"{show(count)} {unit} ({claim})"


def _outcome(queries: int, chain: StepsResult) -> str:
    is_computed, who = chain.evidence == COMPUTED_VALUE, who_wins((queries, queries), (chain.at_least, chain.steps))
    if who == CLASSICAL:
        return f"the chain wins, with fewer steps than the cheapest has queries ({show(queries)})."
    if who == QUANTUM:
        least = "" if is_computed else f", which are at least {show(chain.at_least)}"
        return f"the cheapest makes fewer queries ({show(queries)}) than the chain takes steps{least}."
    if is_computed:
        return f"the cheapest makes as many queries ({show(queries)}) as the chain takes steps."
    return f"the cheapest makes {show(queries)} queries. The chain may need far less than its bound: no winner."


def _verdicts(result: ComparisonRecord) -> Iterator[str]:
    kind = "Plans on estimates" if result.rests_on(Evidence.ESTIMATED) else "Proven plans"
    for symmetric in (False, True):
        proven = [
            (scheme.tight or scheme).queries
            for scheme in result.schemes
            if bool(scheme.symmetric) == symmetric and (scheme.tight or not scheme.is_fitted)
        ]
        if proven and (chain := result.classical.counterpart(False, symmetric)).steps is not None:
            both = ", both with the symmetry" if symmetric else ""
            yield f"{kind} against the worst start{both}: {_outcome(min(proven), chain)}"
    fitted = [scheme.queries for scheme in result.schemes if scheme.is_fitted]
    if fitted and result.classical.steps is not None:
        yield f"Fitted plans against the first law: {_outcome(min(fitted), result.classical.counterpart(True, False))}"


def _of_the_chain(result: ComparisonRecord) -> Iterator[str]:
    classical = result.classical
    flipped = classical.counterpart(fitted=False, symmetric=True)
    starts = [
        f"{_counted(steps, 'steps', claim)} {start}"
        for steps, claim, start in (
            (classical.steps, result.first_law_evidence, "from the first law"),
            (classical.worst_start_steps, classical.worst_start_evidence, "from the worst state"),
            (flipped.steps, flipped.evidence, "from there if it ends with a random global flip"),
        )
        if steps is not None
    ]
    if not starts:
        cause = "it may be too slow" if all(each.warm_start for each in result.schemes) else "the chain may be periodic"
        yield f"Classical chain: no number of steps could be computed or bounded; {cause}."
        return
    yield f"Classical chain, to total variation ε: {'; '.join(starts)}."
    yield _YIELDS
    # A verdict names its own winner, against all the rivals.
    if result.verdict:
        return
    if result.rests_on(Evidence.PROMISED):
        yield "The plans rest on your promise, so no winner is named."
    else:
        yield from _verdicts(result)


def _of_one_chain(result: ComparisonRecord) -> Iterator[str]:
    if result.classical and not result.classical.left_out:
        yield from _of_the_chain(result)
    if result.classical and result.classical.rivals:
        yield f"Classical rivals, from the first law: {costs_of(result.classical.rivals)}."


def classical_remarks(result: ComparisonRecord) -> Iterator[str]:
    """Set each scheme against the classical side of its own chain."""
    if not all(each.classical for each in result.schemes):
        yield from _of_one_chain(result)
        return
    chains = defaultdict(list)
    for name, scheme in zip(result.names(), result.schemes, strict=True):
        chains[scheme.kernel, scheme.moves, scheme.laziness].append((name, scheme))
    for named in chains.values():
        names, schemes = zip(*named, strict=True)
        part = Findings(problem=result.problem, schemes=list(schemes))
        own = ComparisonRecord.of({**result, **part, "classical": schemes[0].classical, "evidence": part.labels()})
        yield from (f"{', '.join(names)}: {each}" for each in _of_one_chain(own) if each != _YIELDS)
    yield from [] if result.classical.left_out else [_YIELDS.replace("It", "A classical chain", 1)]
