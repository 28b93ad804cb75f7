"""Microsoft's estimator, in a process of its own. It answers each line of JSON with one line of JSON.

There it can be stopped when it takes too long, its telemetry is off whatever the user's program has imported, and
what it prints stays out of our output. This file is run by its path and imports nothing of ours.
"""

import json
import os
import sys
from bisect import bisect_left
from functools import cache
from pathlib import Path
from typing import Any


@cache
def binomial_quantile(share: float, trials: int, chance: float) -> int:
    """The least k with P(at most k successes) ≥ share. A unit that cannot succeed has chance ≤ 0."""
    from scipy.special import betainc

    if chance <= 0:
        return 0
    return bisect_left(range(trials), share, key=lambda k: betainc(trials - k, k + 1, 1 - chance))


def frontier(request: dict[str, Any], factory_cache: Path) -> list[dict[str, Any]]:
    """Every efficient configuration for the request's counts and machine."""
    from qdk.estimator import LogicalCounts
    from qdk.qre import PSSPC, LatticeSurgery, estimate, instruction_ids, property_keys
    from qdk.qre.application import QSharpApplication
    from qdk.qre.models import GateBased, RoundBasedFactory, SurfaceCode

    # Its own quantile never returns for some chances, which error rates from about 0.002 up reach.
    sys.modules[RoundBasedFactory.__module__]._binom_ppf = binomial_quantile  # type: ignore[attr-defined]
    # Nearly every rotation turns the same qubit as the one before, so the depth is the count.
    counts = LogicalCounts(
        {"numQubits": request["qubits"], "cczCount": request["toffolis"], "rotationCount": request["rotations"],
         "rotationDepth": request["rotations"], "tCount": 0, "measurementCount": 0}
    )  # fmt: skip
    codes = SurfaceCode.q(distance=list(range(3, request["largest_distance"] + 1, 2)))
    entries = estimate(
        QSharpApplication(counts),
        GateBased(**{key: request[key] for key in ("error_rate", "gate_time", "measurement_time")}),
        codes * RoundBasedFactory.q(code_query=codes, cache_dir=factory_cache),
        PSSPC.q(num_ts_per_rotation=request["t_per_rotation"]) * LatticeSurgery.q(),
        max_error=request["failure_budget"],
        use_graph=False,
    )
    return [
        {
            "qubits": int(entry.qubits),
            "nanoseconds": int(entry.runtime),
            "error": entry.error,
            "factory_qubits": int(entry.properties[property_keys.PHYSICAL_FACTORY_QUBITS]),
            "code_distance": int(entry.source[instruction_ids.LATTICE_SURGERY].transform.distance),
        }
        for entry in entries
    ]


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
