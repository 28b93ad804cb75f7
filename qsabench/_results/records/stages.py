"""The records of a plan's stages. One that was computed in this process also gives its phases and coefficients."""

from typing import NamedTuple

import numpy as np

from qsabench._results.records import rules
from qsabench._results.records.record import Beside, MaybeNone, Record, figure, key, setting
from qsabench_estimators.filters.filter import SignalFilter
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array

# With the work arrays that make it.
_BYTES_PER_NUMBER = 100


class GqspAngles(NamedTuple):
    """C = R_d·Λ ⋯ Λ·R_0, where Λ applies the walk if the ancilla is 0, and R_k = e^{−i·angles[k]·σ/2} about axes[k]."""

    angles: Array
    axes: str


class FilterResult(Record):
    """One filter Υ, with ln η as ``log_leak``. Its gadget adds the parameters that it has."""

    degree: int = figure(Evidence.EXACT)
    ancillas: int = figure(Evidence.EXACT)
    two_way: bool
    log_leak: float = figure(rules.BOUND)
    width: int | None = setting(default=None)
    power: int | None = setting(default=None)
    order: int | None = setting(default=None)
    gap: float | None = setting(default=None)
    bits: int | None = setting(default=None)
    rounds: int | None = setting(default=None)

    def coefficients(self) -> Array:
        """The coefficients of Υ, lowest power first. Under two-way control it acts on W²."""
        require_memory(_BYTES_PER_NUMBER * self.degree, "listing these coefficients", "Use its parameters instead.")
        return np.array(self._own().coefficients())

    def gqsp_angles(self) -> GqspAngles:
        """The rotations of a one-ancilla filter, verified against its coefficients."""
        if not isinstance(filter := self._own(), SignalFilter):
            raise InputError("phase estimation has no GQSP angles.")
        rotations = filter.rotations()
        return GqspAngles(rotations.angles.copy(), "y" + rotations.axis * (self.degree - 1) + "y")


class StageFilters(Record):
    """The filters for the stage's two samples. A stage without phases has neither. ``restart`` adds a last check."""

    target: FilterResult | MaybeNone = key(default=None)
    source: FilterResult | MaybeNone = key(default=None)
    check: FilterResult | MaybeNone = key(default=None)


class AmplifierResult(Record):
    """The amplifier's rounds, and its error with ideal phases. It adds the parameters that it has."""

    rounds: int = figure(Evidence.EXACT)
    error: float = figure(rules.BOUND)
    miss: float | None = figure(rules.BOUND, default=None)
    length: int | None = setting(default=None)
    depth: int | None = setting(default=None)
    angle: float | None = setting(default=None)


class StageResult(Record):
    """Stage number ``stage`` and the ``repeats`` alike that begin with it. Counts and the bound cover them all."""

    stage: int = setting(column=True)
    repeats: int = setting(column=True)
    overlap: float = figure(Beside("problem.overlap_evidence"))
    queries: int = figure(rules.COUNTS)
    walk_calls: int = figure(rules.COUNTS, column=False)
    selective_phases: int = figure(rules.COUNTS)
    ancillas: int = figure(Evidence.EXACT)
    qubits: int = figure(Evidence.EXACT)
    error_bound: float = figure(rules.BOUND, column=False)
    bound_so_far: float = figure(rules.BOUND, default=None)
    amplifier: AmplifierResult
    filters: StageFilters

    def phases(self) -> Array:
        """A row for each round, in time order: the angle about the target, and then that about the source."""
        require_memory(_BYTES_PER_NUMBER * self._own().listed_phases, "listing these phases", "Use a larger overlap.")
        return np.array(self._own().angles())
