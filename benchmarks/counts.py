"""The numbers that users quote. Any step in these graphs is a change of result.

asv takes only a rise for a regression, and its pages pass over one of under about 0.3%. So each number is tracked with
a checksum, which the least change moves far, and with the checksum's reciprocal, which rises if that falls.
These benchmarks use the public interface alone, so that they run on any release.
"""

import zlib

import qsabench

BETAS = (0, 0.3, 0.6, 0.9, 1.2)


def checksum(number):
    return 1e9 ** (zlib.crc32(repr(number).encode()) / 2**32)


FORMS = {"value": lambda number: number, "checksum": checksum, "1/checksum": lambda number: 1 / checksum(number)}


def six_digits(error):
    """The last digits of an error depend on the order of its sums, which is no result."""
    return float(f"{error:.6g}")


class Benchmark:
    params = (["gqsp-fpaa", "qpe-pi3", "cheb-fpaa", "window-fpaa"], list(FORMS))
    param_names = ["scheme", "form"]

    def setup_cache(self):
        result = qsabench.compare("ising:2x4", betas=BETAS, schemes=self.params[0], simulate=True)
        return {row["scheme"]: row for row in result.rows()}

    def track_queries(self, rows, scheme, form):
        return FORMS[form](rows[scheme]["queries"])

    def track_ancillas(self, rows, scheme, form):
        return FORMS[form](rows[scheme]["ancillas"])

    def track_error_bound(self, rows, scheme, form):
        return FORMS[form](six_digits(rows[scheme]["error_bound"]))

    def track_trace_distance(self, rows, scheme, form):
        return FORMS[form](six_digits(rows[scheme]["trace_distance"]))

    track_queries.unit = "queries"
    track_ancillas.unit = "qubits"
    track_error_bound.unit = track_trace_distance.unit = "trace distance"


class Best:
    params = list(FORMS)
    param_names = ["form"]

    def track_queries(self, form):
        result = qsabench.compare("ising:2x4", beta=1.2, best=True, simulate=False)
        return FORMS[form](result.scheme("best one-ancilla").queries)

    def track_queries_of_an_answer(self, form):
        result = qsabench.answer("ising:2x4", beta=1.2, within=0.01, method="tilted", simulate=False)
        return FORMS[form](result.methods[0].queries)

    track_queries.unit = track_queries_of_an_answer.unit = "queries"


class FastWalkCall:
    """All the gates of the paper's scheme, over its walk calls."""

    params = (["ising:16x16", "sk:512"], ["toffolis", "t_count"], list(FORMS))
    param_names = ["problem", "gates", "form"]

    def setup_cache(self):
        options = {"beta": 0.04, "scheme": "gqsp-fpaa", "walk": "fast", "gates": True}
        return {problem: qsabench.compare(problem, **options).rows()[0] for problem in self.params[0]}

    def track_per_call(self, rows, problem, gates, form):
        return FORMS[form](rows[problem][gates] / rows[problem]["walk_calls"])

    track_per_call.unit = "gates"


class LeanWalkCall:
    """The same on real weights, at β = 4. Releases before 0.5 lack this walk, and are skipped."""

    params = ([12, 36], ["toffolis", "logical_qubits"], list(FORMS))
    param_names = ["spins", "cost", "form"]

    def setup(self, spins, cost, form):
        options = {"betas": [0, 4], "spectral_gap": 1e-9, "scheme": "gqsp-fpaa", "simulate": False, "gates": True}
        try:
            self.row = qsabench.compare(f"sk:{spins},gaussian,field=0.1,seed=3", walk="lean", **options).rows()[0]
        except qsabench.InputError:
            raise NotImplementedError from None

    def track_per_call(self, spins, cost, form):
        return FORMS[form](self.row[cost] // (self.row["walk_calls"] if cost == "toffolis" else 1))

    track_per_call.unit = "gates or qubits"
