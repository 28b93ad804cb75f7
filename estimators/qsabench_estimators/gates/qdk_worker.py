"""Microsoft's estimator, in a process of its own. It answers each line of JSON with one line of JSON.

There it can be stopped when it takes too long, its telemetry is off whatever the user's program has imported, and
what it prints stays out of our output. This file is run by its path and imports nothing of ours.
"""

import json
import os
import sys
from bisect import bisect_left
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

Entry = dict[str, Any]

# Fine steps where the least product of qubits and time usually lies, and doublings from there.
_SLOW_DOWNS = (
    1.0,
    1.1,
    1.25,
    1.5,
    2.0,
    2.5,
    3.0,
    4.0,
    6.0,
    8.0,
    12.0,
    16.0,
    24.0,
    *(2.0**power for power in range(5, 13)),
)
# Each step of 2 in the code distance allows for a run about ten times as long.
_FURTHER_DISTANCE = 6


@cache
def binomial_quantile(share: float, trials: int, chance: float) -> int:
    """The least k with P(at most k successes) ≥ share. A unit that cannot succeed has chance ≤ 0."""
    from scipy.special import betainc

    if chance <= 0:
        return 0
    return bisect_left(range(trials), share, key=lambda k: betainc(trials - k, k + 1, 1 - chance))


class _Model(NamedTuple):
    """qdk's qubits and code for a machine; and its factories, by name and by whether a Toffoli takes a CCZ state."""

    qubits: Any
    code: Any
    factories: dict[tuple[str, bool], Any]


def _model(request: dict[str, Any], distances: list[int], factory_cache: Path) -> _Model:
    """Build the kind of machine that the request names. ``machines.py`` lists the kinds."""
    from qdk.qre import models

    # Its own quantile never returns for some chances, which error rates from about 0.002 up reach.
    sys.modules[models.RoundBasedFactory.__module__]._binom_ppf = binomial_quantile  # type: ignore[attr-defined]
    error, gate, measurement = (request[key] for key in ("error_rate", "gate_time", "measurement_time"))

    def distilling(qubits: Any, code: Any) -> _Model:
        factory = models.RoundBasedFactory.q(code_query=code.q(distance=distances), cache_dir=factory_cache)
        return _Model(qubits, code, {("round-based", False): factory})

    if request["name"] == "majorana":
        return distilling(models.Majorana(error_rate=error, time=measurement), models.ThreeAux)
    if request["name"] == "neutral-atom":
        atoms = models.NeutralAtom(rydberg_error=error, rydberg_time=gate, measurement_time=measurement)
        return distilling(atoms, models.SurfaceCodeLowMove)
    qubits = models.GateBased(error_rate=error, gate_time=gate, measurement_time=measurement)
    if request["name"] == "cultivation":
        return _Model(qubits, models.SurfaceCode, {("cultivation", False): models.GSJ24Factory.q()})
    surface = distilling(qubits, models.SurfaceCode)
    surface.factories["Litinski19", False] = models.Litinski19Factory.q()
    surface.factories["Litinski19", True] = models.MagicUpToClifford.q(source=models.Litinski19Factory.q())
    return surface


class _Search:
    """The estimator's efficient configurations for one request, over what it does not vary by itself."""

    def __init__(self, request: dict[str, Any], factory_cache: Path) -> None:
        self._request, self._distances = request, list(range(3, request["largest_distance"] + 1, 2))
        self._least_product = float("inf")
        self._qubits, self._code, self._factories = _model(request, self._distances, factory_cache)

    def _estimate(
        self, kind: tuple[str, bool], distances: list[int], t_counts: list[int], slow_down: float
    ) -> list[Entry]:
        from qdk.estimator import LogicalCounts
        from qdk.qre import PSSPC, LatticeSurgery, estimate, instruction_ids, property_keys
        from qdk.qre.application import QSharpApplication

        request = self._request
        # Nearly every rotation turns the same qubit as the one before, so the depth is the count.
        counts = LogicalCounts(
            {"numQubits": request["qubits"], "cczCount": request["toffolis"], "rotationCount": request["rotations"],
             "rotationDepth": request["rotations"], "tCount": 0, "measurementCount": request["measured_ands"]}
        )  # fmt: skip
        entries = estimate(
            QSharpApplication(counts),
            self._qubits,
            self._code.q(distance=distances) * self._factories[kind],
            PSSPC.q(num_ts_per_rotation=t_counts, ccx_magic_states=kind[1])
            * LatticeSurgery.q(slow_down_factor=slow_down),
            max_error=request["failure_budget"] - request["rounding"],
            use_graph=False,
        )
        self._least_product = min([self._least_product, *(int(each.qubits) * int(each.runtime) for each in entries)])
        return [
            {
                "qubits": int(entry.qubits),
                "nanoseconds": int(entry.runtime),
                "error": entry.error,
                "factory_qubits": int(entry.properties[property_keys.PHYSICAL_FACTORY_QUBITS]),
                "factory_copies": max((each.copies for each in entry.factories.values()), default=0),
                "code_distance": int(entry.source[instruction_ids.LATTICE_SURGERY].transform.distance),
                "t_per_rotation": int(entry.properties.get(property_keys.NUM_TS_PER_ROTATION, t_counts[0])),
                "factory": kind[0],
                "ccz_states": kind[1],
                "slow_down": slow_down,
            }
            for entry in entries
        ]

    def _slowed(self, kind: tuple[str, bool]) -> Iterator[Entry]:
        """A slower run needs fewer copies of each factory, until there is one, or a larger code undoes the gain."""
        t_counts = self._request["t_counts"]
        if not (at_full_speed := self._estimate(kind, self._distances, t_counts[-1:], 1.0)):
            return
        least = min(entry["code_distance"] for entry in at_full_speed)
        distances = [each for each in self._distances if least <= each <= least + _FURTHER_DISTANCE]
        yield from at_full_speed
        # No factories at all, and the fewest T gates for a rotation, would give at least this product at full speed.
        floor = min((each["qubits"] - each["factory_qubits"]) * each["nanoseconds"] for each in at_full_speed)
        floor *= max(t_counts[0], 1) / max(t_counts[-1], 1)
        for slow_down in (each for each in _SLOW_DOWNS if each <= self._request["most_slow_down"]):
            if not self._request["whole_frontier"] and slow_down * floor > self._least_product:
                return
            yield from (entries := self._estimate(kind, distances, t_counts, slow_down))
            if all(entry["factory_copies"] <= 1 for entry in entries):
                return

    def entries(self) -> Iterator[Entry]:
        yield from self._estimate(next(iter(self._factories)), self._distances, [self._request["t_per_rotation"]], 1.0)
        for kind in self._factories if self._request["full"] else ():
            yield from self._slowed(kind)


def frontier(request: dict[str, Any], factory_cache: Path) -> list[Entry]:
    """The configurations that no other beats in both qubits and time, the fewest qubits first."""
    efficient: list[Entry] = []
    for entry in sorted(
        _Search(request, factory_cache).entries(), key=lambda each: (each["qubits"], each["nanoseconds"])
    ):
        if not efficient or entry["nanoseconds"] < efficient[-1]["nanoseconds"]:
            efficient.append(entry)
    return efficient


def serve(factory_cache: Path) -> None:
    os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)
        for line in sys.stdin:
            answer: dict[str, Any]
            try:
                answer = {"frontier": frontier(json.loads(line), factory_cache)}
            except Exception as error:
                answer = {"failure": f"{type(error).__name__}: {error}"}
            print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
