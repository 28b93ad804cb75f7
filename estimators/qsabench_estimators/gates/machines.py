"""The kinds of error-corrected machine that qdk models, their settings, and the range in which each model holds.

``qdk_worker.py`` builds each kind from qdk's own classes, under the same name.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from qsabench_estimators.support.errors import InputError

LARGEST_CODE_DISTANCE = 51
# Between two gates of a round, qdk moves an atom for less than this many nanoseconds in all.
_ATOM_TRANSPORT = 100_000


@dataclass(frozen=True)
class Machine:
    """A machine of one of the ``KINDS``. Times are in nanoseconds.

    ``failure_budget`` is the chance of a fault in a whole run, apart from ε. Logical counts give synthesis half.
    """

    error_rate: float = 1e-3
    gate_time: int = 50
    measurement_time: int = 100
    failure_budget: float = 0.01
    name: str = "surface"

    def __post_init__(self) -> None:
        for name in ("error_rate", "failure_budget"):
            if not 0 < getattr(self, name) < 1:
                raise InputError(f"--{name.replace('_', '-')} must lie strictly between 0 and 1.")
        for name in ("gate_time", "measurement_time"):
            if not 1 <= getattr(self, name) <= 10**9 or getattr(self, name) % 1:
                raise InputError(f"--{name.replace('_', '-')} must be a whole number of nanoseconds, 1 to 1e9.")
        if reason := self.kind.out_of_range(self):
            raise InputError(f"--machine {self.name}: {reason}")

    @property
    def kind(self) -> "Kind":
        return KINDS[self.name]

    @property
    def synthesis_budget(self) -> float:
        return self.failure_budget / 2


def _gate_based_round(machine: Machine) -> int:
    return 5 * machine.gate_time + 2 * machine.measurement_time


def _round_of_atoms(machine: Machine) -> int:
    return (LARGEST_CODE_DISTANCE + 3) * (4 * machine.gate_time + machine.measurement_time + _ATOM_TRANSPORT)


def _beyond_cultivation(machine: Machine) -> str | None:
    if machine.error_rate <= 1e-3:
        return None
    return (
        f"qdk models cultivation at error rates of at most 0.001, not {machine.error_rate:g}. Lower --error-rate, or "
        "use --machine surface."
    )


def _beyond_atoms(machine: Machine) -> str | None:
    if machine.error_rate >= 0.01:
        return f"qdk's code for atoms needs an --error-rate below its threshold of 0.01, not {machine.error_rate:g}."
    if machine.error_rate < 1e-4:
        return (
            "qdk gives atoms an error rate of 0.0001 in one-qubit gates and measurements, so its code gains nothing "
            f"from an --error-rate of {machine.error_rate:g}. Use 0.0001 or more."
        )
    return None


def _beyond_majorana(machine: Machine) -> str | None:
    if not any(math.isclose(machine.error_rate, each) for each in (1e-4, 1e-5, 1e-6)):
        return f"qdk models it at an --error-rate of 1e-4, 1e-5 or 1e-6 only, not {machine.error_rate:g}."
    if machine.gate_time != machine.measurement_time:
        return "its gates are measurements, so give --gate-time and --measurement-time the same value."
    return None


class Kind(NamedTuple):
    """One of qdk's models: its qubits with their code, and the factories that a full and a basic search try."""

    qubits: str
    factories: tuple[str, str]
    #: The settings in which qdk's defaults for it differ from those of ``Machine``.
    defaults: Mapping[str, float] = {}
    #: Says why the model does not hold at a machine's settings, if it does not.
    out_of_range: Callable[[Machine], str | None] = lambda _: None
    #: Bounds the nanoseconds of one round of its code, at any distance that is searched.
    slowest_round: Callable[[Machine], int] = _gate_based_round
    #: What to add where no configuration meets the budget.
    limit: str = ""


_GATE_BASED, _ROUND_BASED = "gate-based qubits, surface code", ("round-based", "round-based")
KINDS = {
    "surface": Kind(_GATE_BASED, ("round-based or Litinski", "round-based")),
    "cultivation": Kind(
        _GATE_BASED,
        ("cultivation", "cultivation"),
        out_of_range=_beyond_cultivation,
        limit="; cultivated T states are too noisy for a long run, which --machine surface distils further",
    ),
    "neutral-atom": Kind(
        "neutral atoms, surface code with moving ancillas",
        _ROUND_BASED,
        {"gate_time": 500, "measurement_time": 10_000},
        _beyond_atoms,
        _round_of_atoms,
    ),
    "majorana": Kind(
        "Majorana qubits, surface code by pairwise measurements",
        _ROUND_BASED,
        {"error_rate": 1e-5, "gate_time": 1000, "measurement_time": 1000},
        _beyond_majorana,
    ),
}
