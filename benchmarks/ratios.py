"""Speed as ratios of two timings within one run, which carry over from machine to machine.

Our own time is always on top. Lower is then better, which is what asv takes for an improvement.
"""

import tempfile
from pathlib import Path

import numpy as np
from scipy import io, sparse
from scipy.sparse.linalg import eigsh

import qsabench
from qsabench._algorithm.schemes.angles import solved_rotations
from qsabench._algorithm.schemes.gqsp import AveragePowerFilter
from qsabench._commands.loading import load_problem
from qsabench._options import Options
from qsabench._problems.sources.large import Needs
from qsabench_estimators.chains.spectrum import spectral_gap
from qsabench_estimators.mixing.processes import Annealed
from qsabench_estimators.sampling.sampler import Sampler
from qsabench_estimators.support.numerics import CompiledRule, aligned_zeros
from qsabench_estimators.support.threads import use_all_cores

from .common import BETAS, GRIDS, TUNED, only_in_full_runs, planned, python_seconds, seconds


class WalkCall:
    """A whole simulation, its set-up included, per walk call."""

    params = ([12, 16, 20], ["gqsp-fpaa", "tuned"])
    param_names = ["spins", "plan"]

    def setup(self, spins, plan):
        only_in_full_runs(spins > 16 or plan == "tuned")
        # A short schedule keeps the large sizes bearable; the smallest needs a long one to be compiled at all.
        start = 0.5 if spins > 12 else 0
        options = {"beta": 0.6} | TUNED if plan == "tuned" else {"betas": (start, 0.6), "scheme": plan}
        self.planned = planned(GRIDS[spins], **options)
        # Loads the compiled loop and finds the angles.
        if spins <= 16:
            self.planned.run("recurrence")
        self.per_call = seconds(lambda: self.planned.run("recurrence")) / self.planned.plan.walk_calls

    def track_over_csr_product(self, spins, plan):
        matrix = self.planned.chains.chain(0.6).transition().sorted_indices()
        vector = np.ones(matrix.shape[0])
        return self.per_call / seconds(lambda: matrix @ vector, 20)

    def track_per_nonzero(self, spins, plan):
        return 1e9 * self.per_call / self.planned.chains.nonzeros

    track_over_csr_product.unit = "ratio"
    track_per_nonzero.unit = "nanoseconds"


class ScheduleGaps:
    params = [16, 20]
    param_names = ["spins"]

    def setup(self, spins):
        only_in_full_runs(spins > 16)

    def track_over_eigsh(self, spins):
        """Our time includes building the chains; eigsh is handed finished matrices."""
        betas, loaded = (0, 0.2, 0.4, 0.6), load_problem([GRIDS[spins]], Options())
        ours = seconds(lambda: [loaded.gaps.at(beta) for beta in betas])
        theirs = 0.0
        for beta in betas:
            matrix = loaded.chains.chain(beta).discriminant().sorted_indices()
            theirs += seconds(lambda matrix=matrix: eigsh(matrix, k=2, which="LA", return_eigenvectors=False))
        return ours / theirs

    track_over_eigsh.unit = "ratio"


class SymmetricGap:
    """The critical torus, whose slowest mode is known to be odd, and a glass, whose even vectors need a run too."""

    params = ["ising:4x5,periodic", "sk:20", "ising:5x5,periodic"]
    param_names = ["problem"]

    def setup(self, problem):
        only_in_full_runs("5x5" in problem)

    def track_over_whole_vectors(self, problem):
        beta = np.log(1 + np.sqrt(2))
        loaded = load_problem([problem], Options()).suited_to(Needs(beta, False, True, False, 0, 1.0))
        loaded.overlaps.log_partition(beta)
        load_problem(["ising:4x4"], Options()).gaps.at(beta)
        whole = seconds(lambda: spectral_gap(loaded.chains.laplacian(beta)))
        return seconds(lambda: loaded.gaps.at(beta)) / whole

    track_over_whole_vectors.unit = "ratio"


class MatrixFreeProduct:
    params = [16, 20]
    param_names = ["spins"]

    def track_over_csr_product(self, spins):
        loaded = load_problem([GRIDS[spins]], Options())
        laplacian, matrix = loaded.chains.laplacian(0.6), loaded.chains.chain(0.6).laplacian().sorted_indices()
        vector, out = aligned_zeros(2, loaded.chains.states)
        vector += 1
        return seconds(lambda: laplacian.combine([vector], [out], [0.0]), 100) / seconds(lambda: matrix @ vector, 20)

    track_over_csr_product.unit = "ratio"

    def track_over_plain_loop(self, spins):
        """What the SIMD type of chains/lanes.py buys over the same product as a plain compiled loop."""
        import numba

        @numba.njit(fastmath=True, error_model="numpy")
        def plain(roots, vector, out):
            for state in range(len(roots)):
                total = 0.0
                for bit in range(spins):
                    own, other = roots[state], roots[state ^ (1 << bit)]
                    total += other * (other * vector[state] - own * vector[state ^ (1 << bit)]) / (own**2 + other**2)
                out[state] = total

        laplacian = load_problem([GRIDS[spins]], Options()).chains.laplacian(0.6)
        vector, out = aligned_zeros(2, 1 << spins)
        vector += 1
        token = use_all_cores.set(False)
        try:
            ours = seconds(lambda: laplacian.combine([vector], [out], [0.0]), 20)
        finally:
            use_all_cores.reset(token)
        return ours / seconds(lambda: plain(laplacian.sample, vector, out), 10)

    track_over_plain_loop.unit = "ratio"


class ClassicalShare:
    """Of a whole command without simulation, by its time with and without --no-classical."""

    params = ["ising:2x5", "sk:16,field=0.1", "sat:20"]
    param_names = ["problem"]

    def setup(self, problem):
        only_in_full_runs()

    def track_share(self, problem):
        command = "-m", "qsabench", "compare", problem, "--no-simulate"
        return 1 - python_seconds(*command, "--no-classical", repeats=3) / python_seconds(*command, repeats=3)

    track_share.unit = "ratio"


def track_best_over_plain():
    command = "-m", "qsabench", "compare", "ising:2x4", "--beta", "1.2"
    return python_seconds(*command, "--best", repeats=3) / python_seconds(*command, repeats=3)


def track_path_at_ten_times_the_states():
    """A whole comparison on a lazy path of a million states, over one of 100,000."""

    def compare(states):
        moves = sparse.diags_array([np.full(states - 1, 0.25)] * 2, offsets=[-1, 1])
        qsabench.compare(moves + sparse.diags_array(1 - moves.sum(axis=1)))

    return seconds(lambda: compare(10**6), 2) / seconds(lambda: compare(10**5), 3)


def track_angles_at_ten_times_the_degree():
    """Degree 300,000 against 30,000, both verified. Linear would be 10, and quadratic 100."""

    def find(width):
        solved_rotations.cache_clear()
        AveragePowerFilter(width, 12).rotations()

    return seconds(lambda: find(25_001)) / seconds(lambda: find(2501), 3)


class StartUp:
    """Whole commands over python -c "import numpy, scipy.sparse.linalg"."""

    params = ["estimate", "compare", "verdict"]
    param_names = ["command"]

    def track_over_import(self, command):
        arguments = {
            "estimate": "--stages 20 --overlap 1/15 --phase-gap 1e-3 --state-qubits 100",
            "compare": f"ising:2x4 --betas {','.join(map(str, BETAS))} --eps 1e-3",
            "verdict": "ising:2x4 --beta 1.2",
        }[command]
        ours = python_seconds("-m", "qsabench", command, *arguments.split())
        return ours / python_seconds("-c", "import numpy, scipy.sparse.linalg")

    track_over_import.unit = "ratio"


class ColdCommands:
    """Whole commands on cold problems, over the README's verdict. All but the last have at most 1,024 states."""

    params = [
        "verdict sk:8,gaussian,field=0.1,seed=0 --beta 4",
        "verdict ising:2x5,field=0.02 --beta 4",
        "verdict sk:10,gaussian,field=0.1,seed=1 --beta 6",
        "answer sk:8,gaussian,field=0.1,seed=0 --beta 4 --of magnetisation --within 0.01",
        "verdict sk:36,gaussian,field=0.1,seed=3 --beta 4",
    ]
    param_names = ["command"]

    def setup(self, command):
        only_in_full_runs(command != self.params[0])

    def track_over_the_readmes_verdict(self, command):
        readme = python_seconds("-m", "qsabench", "verdict", "ising:2x4", "--beta", "1.2", repeats=2)
        return python_seconds("-m", "qsabench", *command.split(), repeats=1) / readme

    track_over_the_readmes_verdict.unit = "ratio"


class RivalUpdate:
    """One update of our scan over one of dwave-samplers' annealer, on one core.

    Both make Metropolis sweeps in turn from a random state, with β rising in the same steps.
    """

    params = ["sk:256,gaussian", "sk:1024", "ising:32x32,periodic", "glass:32x32"]
    param_names = ["problem"]

    def track_over_dwave(self, problem):
        import dimod
        from dwave.samplers import SimulatedAnnealingSampler

        runnable, betas, each, runs = load_problem([problem], Options()).runnable(), np.linspace(0.2, 2, 10), 100, 16
        energy = runnable.energy
        couplings = sparse.triu(sparse.csr_array((energy.couplings, energy.coupled_slots, energy.coupling_starts)))
        model = dimod.BQM.from_numpy_vectors(energy.fields, (*couplings.coords, couplings.data), 0, "BINARY").spin
        sampler = Sampler(energy, CompiledRule.METROPOLIS, np.random.default_rng(0), 1e18, "")
        ours, theirs = Annealed(sampler, [(beta, each) for beta in betas], 2.0), SimulatedAnnealingSampler()
        schedule = {"beta_schedule_type": "custom", "beta_schedule": betas, "num_sweeps_per_beta": each, "seed": 0}
        ours.start(1)
        use_all_cores.set(False)
        # Their own clock for the sampling leaves out the conversion of the model.
        timings = [theirs.sample(model, num_reads=runs, **schedule).info["timing"]["sampling_ns"] for _ in range(3)]
        return seconds(lambda: ours.start(runs), 3) / (1e-9 * min(timings))

    track_over_dwave.unit = "ratio"


def track_rivals_in_the_readmes_verdict():
    """The README's verdict, over the same without the rivals that are run or counted."""
    script = "import qsabench_baselines.classical as c; c.RIVALS = c.RIVALS[:{}]; "
    script += "from qsabench.__main__ import run; run()"
    command = "verdict", "ising:2x4", "--beta", "1.2"
    return python_seconds("-c", script.format(""), *command) / python_seconds("-c", script.format(5), *command)


def track_simulation_over_aer():
    """The tuned coin-walk plan of the 2×4 grid, 13 qubits. Aer's time leaves out building and transpiling."""
    from qiskit import transpile
    from qiskit_aer import AerSimulator

    options = {"betas": (0, 1.2), "walk": "coin"} | TUNED
    backend = AerSimulator(method="statevector")
    circuit = transpile(qsabench.circuit("ising:2x4", **options), backend, optimization_level=0)
    circuit.save_statevector()
    ours = seconds(lambda: qsabench.state_vector("ising:2x4", **options), 3)
    return ours / seconds(lambda: backend.run(circuit).result())


class Reading:
    """Reading and checking ten times the entries. Linear would be 10."""

    params = ["mtx", "csv", "gset", "cnf"]
    param_names = ["format"]

    def _write(self, path, format, entries):
        rng = np.random.default_rng(0)
        if format == "mtx":
            weights = sparse.random_array((entries // 10,) * 2, density=40 / entries, rng=rng)
            weights = weights + sparse.eye_array(entries // 10, k=1)
            weights = weights + weights.T
            io.mmwrite(path, sparse.diags_array(1 / weights.sum(axis=1)) @ weights)
        elif format == "csv":
            weights = rng.random((round(entries**0.5),) * 2)
            weights += weights.T
            np.savetxt(path, weights / weights.sum(axis=1, keepdims=True), delimiter=",")
        else:
            first = rng.integers(1, entries // 20, entries)
            lines = [f"{i} {i + 1} 1" if format == "gset" else f"{i} -{i + 1} {i + 2} 0" for i in first]
            path.write_text("\n".join([f"{'p cnf ' * (format == 'cnf')}{entries // 20 + 2} {entries}", *lines]))

    def track_at_ten_times_the_size(self, format):
        times = []
        with tempfile.TemporaryDirectory() as folder:
            for entries in (100_000, 1_000_000):
                self._write(path := Path(folder) / f"{entries}.{format}", format, entries)
                times.append(seconds(lambda path=path: load_problem([path], Options()), 2))
        return times[1] / times[0]

    track_at_ten_times_the_size.unit = "ratio"


track_angles_at_ten_times_the_degree.unit = track_simulation_over_aer.unit = "ratio"
track_rivals_in_the_readmes_verdict.unit = "ratio"
track_best_over_plain.unit = track_path_at_ten_times_the_states.unit = "ratio"
