"""The numbers that users quote. Any step in these graphs is a change of result."""

import qsabench

from .common import BETAS


class Benchmark:
    params = ["gqsp-fpaa", "qpe-pi3", "cheb-fpaa", "window-fpaa"]
    param_names = ["scheme"]

    def setup_cache(self):
        result = qsabench.compare("ising:2x4", betas=BETAS, schemes=self.params, simulate=True)
        return {row["scheme"]: row for row in result.rows()}

    def track_queries(self, rows, scheme):
        return rows[scheme]["queries"]

    def track_ancillas(self, rows, scheme):
        return rows[scheme]["ancillas"]

    def track_error_bound(self, rows, scheme):
        return rows[scheme]["error_bound"]

    def track_trace_distance(self, rows, scheme):
        return rows[scheme]["trace_distance"]

    track_queries.unit = "queries"
    track_ancillas.unit = "qubits"
    track_error_bound.unit = track_trace_distance.unit = "trace distance"


def track_best_queries():
    return qsabench.compare("ising:2x4", beta=1.2, best=True, simulate=False).scheme("best one-ancilla").queries


track_best_queries.unit = "queries"


class FastWalkCall:
    """All the gates of the paper's scheme, over its walk calls."""

    params = (["ising:16x16", "sk:512"], ["toffolis", "t_count"])
    param_names = ["problem", "gates"]

    def track_per_call(self, problem, gates):
        scheme = qsabench.compare(problem, beta=0.04, scheme="gqsp-fpaa", walk="fast", gates=True).schemes[0]
        return scheme.logical[gates] / scheme.walk_calls

    track_per_call.unit = "gates"
