"""Time and peak memory of each step, across sizes."""

import qsabench
from qsabench._algorithm.schemes.angles import solve
from qsabench._algorithm.schemes.gqsp import AveragePowerFilter
from qsabench._commands.loading import load_problem
from qsabench._options import Options
from qsabench_estimators.chains.spectrum import spectral_gap

from .common import BETAS, GRIDS, TUNED, only_in_full_runs, planned


class _Step:
    """Each subclass sets ``self.work``. The underscore keeps asv from running this class itself."""

    rounds = 1
    repeat = (2, 5, 5.0)

    def time_step(self, *_):
        self.work()

    def peakmem_step(self, *_):
        self.work()


class Planning(_Step):
    params = ([1, 1000, 10**6], ["even", "weighted", "tight"])
    param_names = ["stages", "budget"]

    def setup(self, stages, budget):
        estimate = qsabench.estimate
        self.work = lambda: estimate(stages=stages, overlap=1e-12, phase_gap=1e-12, state_qubits=50, budget=budget)


class Gaps(_Step):
    params = [8, 12, 16]
    param_names = ["spins"]

    def setup(self, spins):
        chain = load_problem([GRIDS[spins]], Options()).chains.laplacian(0.6)
        self.work = lambda: spectral_gap(chain)


class Angles(_Step):
    params = [3000, 30_000, 300_000]
    param_names = ["degree"]

    def setup(self, degree):
        only_in_full_runs(degree > 100_000)
        width, power = degree // 12 + 1, 12
        self.work = lambda: solve(AveragePowerFilter(width, power), power * (width**2 - 1) / 12)


class OneAncillaSimulation(_Step):
    params = [8, 12, 16, 20]
    param_names = ["spins"]

    def setup(self, spins):
        only_in_full_runs(spins > 16)
        plan = planned(GRIDS[spins], beta=0.6, **TUNED)
        self.work = lambda: plan.run("recurrence")


class MeasuredSimulation(_Step):
    params = [16, 20, 25]
    param_names = ["spins"]
    timeout = 900

    def setup(self, spins):
        only_in_full_runs(spins > 16)
        plan = planned(GRIDS[spins], beta=0.15, eps=0.02, measure=True, **TUNED)
        self.work = lambda: plan.run("hits")


class PhaseEstimationSimulation(_Step):
    params = [6, 8, 10]
    param_names = ["spins"]

    def setup(self, spins):
        only_in_full_runs(spins > 8)
        plan = planned(GRIDS[spins], betas=BETAS, scheme="qpe-pi3")
        self.work = lambda: plan.run("gram")


class Circuits(_Step):
    params = ["gqsp-fpaa", "qpe-pi3"]
    param_names = ["scheme"]

    def setup(self, scheme):
        self.work = lambda: qsabench.count_queries(qsabench.circuit("ising:2x4", betas=BETAS, scheme=scheme))
