"""The classical rivals in words and in rows, as a verdict and an answer both show them."""

import math
from collections.abc import Iterator, Sequence

from qsabench._results.records.classical import RivalResult, WithRivals
from qsabench._results.records.costs import CostedPlan, MachineResult
from qsabench._results.rendering.formats import counted, rough, short, show
from qsabench_estimators.support.evidence import COMPUTED_VALUE, PROVEN_BOUND


def roughly(rival: RivalResult) -> str:
    """Give the words that go before a rival's figure, where that is a bound or an estimate."""
    return "at most " if rival.is_bound else "about " if rival.interval else ""


def time_in_words(rival: RivalResult, seconds: float, machine: MachineResult) -> str:
    if rival.seconds is not None:
        return f"your own code {rough(seconds)} s, as you promise"
    return f"{rival.name} {roughly(rival)}{rough(seconds)} s on {counted(machine.classical_cores, 'core')}"


def on_the_speed_up(quantum: float, classical: float) -> str:
    """Say how far the quantum machine is behind, in a sentence with a space before it; nothing if it is not."""
    if not quantum > classical > 0:
        return ""
    return f" The quantum machine would have to be {rough(quantum / classical)} times faster."


def kind_of(rival: RivalResult) -> str:
    if rival.is_bound and rival.evidence:
        return PROVEN_BOUND.resting_on(rival.evidence.given)
    ends = " to ".join(short(math.ceil(each)) for each in rival.interval or ())
    return f"{rival.evidence}, {ends}" if ends else str(rival.evidence)


def _cost_of(rival: RivalResult) -> str:
    if rival.seconds is not None:
        return f"{rough(rival.seconds)} seconds ({rival.evidence})"
    if rival.updates is not None:
        return f"{roughly(rival)}{show(math.ceil(rival.updates))} updates ({kind_of(rival)})"
    if rival.at_least:
        return f"over {show(rival.at_least)} updates ({rival.evidence or COMPUTED_VALUE})"
    return f"not run: {rival.not_run}"


def costs_of(rivals: Sequence[RivalResult]) -> str:
    return "; ".join(f"{each.name}, {_cost_of(each)}" for each in rivals)


def rival_cells(classical: WithRivals, plans: Sequence[CostedPlan]) -> Iterator[tuple[RivalResult, dict[str, str]]]:
    """Give the best rival and the user's own, each with its cells under the plans' queries and seconds."""
    machine = next(
        (each.hardware.assumptions for each in plans if each.hardware and each.hardware.runtime_seconds), None
    )
    for rival in filter(None, (classical.best_rival, classical.yours)):
        sign, seconds = "≤" if rival.is_bound else "", rival.seconds_on(machine) if machine else rival.seconds
        cells = {} if rival.updates is None else {"queries": sign + short(math.ceil(rival.updates))}
        yield rival, cells if seconds is None else cells | {"seconds": sign + rough(seconds)}


def not_run(classical: WithRivals) -> list[str]:
    """Name the rivals without a figure that might be the best. One that is known to need more than the best cannot."""
    fewest = classical.best_rival.most if classical.best_rival else math.inf
    names = [each.name for each in classical.rivals if each.not_run and each.updates is None and each.least < fewest]
    return [f"{', '.join(names)}, for which no figure was within reach"] if names else []
