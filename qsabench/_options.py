"""The options of a comparison: one definition for Python keywords, command-line flags and study keys."""

import math
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

from qsabench import _limits as limits
from qsabench._schemes.registry import AMPLIFIERS, GADGETS, PAPER_SCHEMES
from qsabench._schemes.scheme import Scheme, SchemeChoice, own_options, pairing_of, scheme_flags
from qsabench._walks import WALKS
from qsabench_estimators.gates.hardware import Machine
from qsabench_estimators.plans.budgets import check_request
from qsabench_estimators.plans.plan import Request
from qsabench_estimators.plans.promises import Evidence, Gap
from qsabench_estimators.simulation.effort import ENGINE_CHOICES
from qsabench_estimators.support.errors import InputError, unknown_name

_PLAN, _SCHEDULE, _CHAINS, _FILES, _LARGE, _RUN, _HARDWARE = (
    "Plan",
    "Schedule",
    "Chain and walk",
    "Reading a file",
    "Large problems",
    "What to compute",
    "Hardware",
)
# A nonzero number that float() may round to 0 or to infinity.
_LONG_EXPONENT = re.compile(r"[-+]?([1-9]\d*(\.\d*)?|0?\.0*[1-9]\d*)e[-+]?\d{3,}", re.IGNORECASE)
_ALIASES = {"scheme": "schemes", "normalise": "normalize"}
_CHOICES = {
    "schedule": ("greedy", "optimal"),
    "walk": tuple(WALKS),
    "kernel": ("heat-bath", "metropolis"),
    "engine": ENGINE_CHOICES,
    "machine_search": ("full", "basic"),
}


def _option(default: Any, kind: type, group: str, help: str) -> Any:
    return field(default=default, metadata={"kind": kind, "group": group, "help": help})


def flag(name: str) -> str:
    return "--scheme" if name == "schemes" else "--" + name.replace("_", "-")


def as_number(name: str, value: Any, kind: type = float) -> Any:
    """A number, or text such as 1e-3, 1e6 or 1/15."""
    if isinstance(value, str) and _LONG_EXPONENT.fullmatch(value) and abs(float(value)) in (0, math.inf):
        size = "large" if float(value) else "small"
        raise InputError(f"{flag(name)} {value:.60} is too {size} for double precision.")
    try:
        if isinstance(value, str):
            whole = value.strip().isdecimal() and kind is int
            value = int(value) if whole else float(Fraction(value) if "/" in value else value)
        if isinstance(value, Real) and not isinstance(value, bool):
            if kind is float:
                return float(value)
            if isinstance(value, Integral) or float(value).is_integer():
                return math.floor(value)
    except (ValueError, ArithmeticError):
        pass
    raise InputError(f"{flag(name)} takes {'a number' if kind is float else 'a whole number'}, not {value!r:.60}.")


@dataclass(frozen=True)
class Options:
    """The keywords of ``compare``. Each is also a flag, with hyphens for underscores, and a key of a study."""

    eps: float = _option(1e-3, float, _PLAN, "The trace distance to reach.")
    schemes: tuple[SchemeChoice, ...] = _option(
        PAPER_SCHEMES, tuple, _PLAN,
        f"GADGET-AMPLIFIER; may be repeated. Gadgets: {', '.join(GADGETS)}. Amplifiers: {', '.join(AMPLIFIERS)}.",
    )  # fmt: skip
    budget: str = _option(
        "even", str, _PLAN, "How eps is divided: even (the paper's), weighted, tight, or fitted (by simulation)."
    )
    two_way: bool = _option(False, bool, _PLAN, "Control the walk both ways where that is valid and cheaper.")
    measure: bool = _option(False, bool, _PLAN, "Measure the ancillas after each phase. The result is no unitary.")
    restart: bool = _option(False, bool, _PLAN, "Measure, amplify roughly, check once, and start again on a miss.")
    free_start: bool = _option(False, bool, _PLAN, "Make phases about a uniform first sample without queries.")
    overlap_bounds: bool = _option(False, bool, _PLAN, "Let plans use each overlap only as a lower bound.")
    betas: tuple[float, ...] | None = _option(None, list, _SCHEDULE, "The schedule, as in 0,0.5,1.")
    beta: float | None = _option(None, float, _SCHEDULE, "The end of a schedule that starts at 0; 1 if not given.")
    schedule: str = _option("greedy", str, _SCHEDULE, "greedy (longest steps) or optimal (fewest queries).")
    min_overlap: float = _option(1 / 15, float, _SCHEDULE, "The overlap that greedy steps keep.")
    spectral_gap: float | None = _option(
        None, float, _LARGE, "Promise a lower bound on the spectral gap of every chain."
    )
    symmetric: bool = _option(
        False, bool, _CHAINS, "If flipping every bit keeps the energy, use the wider gap among even vectors."
    )
    enumerate: bool = _option(False, bool, _LARGE, "Compute the gaps of 22 to 26 spins even where a bound would do.")
    monte_carlo: bool = _option(False, bool, _LARGE, "Estimate the gaps, overlaps and ln Z that cannot be computed.")
    seed: int = _option(0, int, _LARGE, "The seed of those estimates.")
    effort: float = _option(1.0, float, _LARGE, "Multiplies the work that they may take.")
    walk: str = _option(
        next(iter(WALKS)), str, _CHAINS, "; ".join(f"{name} ({each.scope})" for name, each in WALKS.items()) + "."
    )
    kernel: str = _option("heat-bath", str, _CHAINS, "The chain for an energy: heat-bath or metropolis.")
    laziness: float = _option(0.5, float, _CHAINS, "The chance that the chain for an energy stays put.")
    format: str | None = _option(
        None, str, _FILES,
        "What the numbers mean, where the content leaves it open. Chains: table, edges (from, to, weight), graph (the "
        "random walk), adjacency (the same from a matrix), rates, trajectory. Energies: energies, law, gset (Max-Cut), "
        "ising, ising-matrix, qubo, qubo-matrix, mqlib-qubo, biqmac-qubo, coo-binary, coo-spin, dimod, bqpjson, cnf, "
        "wcnf, uai. Files: mtx, npy, npz, xlsx, mat.",
    )  # fmt: skip
    select: str | None = _option(None, str, _FILES, "The sheet, variable or array to read from a file with several.")
    transpose: bool | None = _option(
        None, bool, _FILES, "Whether a column lists the moves out of a state; by default its sums tell."
    )
    reversibilize: bool = _option(False, bool, _FILES, "Use (P + P*)/2 for a chain that is not reversible.")
    normalize: bool = _option(False, bool, _FILES, "Divide each row by its sum, for a matrix of counts.")
    digits: int | None = _option(None, int, _FILES, "The decimals that a matrix was rounded to; detected if 4 or more.")
    penalty: float | None = _option(
        None, float, _FILES, "Give a forbidden state this energy for each term that forbids it."
    )
    simulate: bool | None = _option(None, bool, _RUN, "Insist or skip; by default, what takes about a minute.")
    engine: str = _option(
        "auto",
        str,
        _RUN,
        "auto; rotations (one ancilla, gate by gate); or ideal (exact projectors, a control).",
    )
    classical: bool = _option(True, bool, _RUN, "Give the steps of the classical chain, or leave them out.")
    best: bool = _option(False, bool, _RUN, "Add the cheapest one-ancilla and phase-estimation plans.")
    gates: bool = _option(False, bool, _RUN, "Add logical qubits and Toffoli, rotation and T counts.")
    hardware: bool = _option(False, bool, _RUN, "Add those, physical qubits and run time (extra 'hardware').")
    error_rate: float = _option(Machine.error_rate, float, _HARDWARE, "The error rate of physical operations.")
    gate_time: int = _option(Machine.gate_time, int, _HARDWARE, "Nanoseconds per physical gate.")
    measurement_time: int = _option(Machine.measurement_time, int, _HARDWARE, "Nanoseconds per measurement.")
    failure_budget: float = _option(
        Machine.failure_budget,
        float,
        _HARDWARE,
        "The chance of a fault or synthesis error in a run, apart from eps.",
    )
    machine_search: str = _option("full", str, _HARDWARE, "full, or basic (round-based T factories at full speed).")
    classical_step_time: float = _option(1.0, float, _HARDWARE, "Nanoseconds per step of the classical chain.")
    classical_cores: int = _option(1, int, _HARDWARE, "Classical cores, which are taken to share the steps perfectly.")
    #: For an energy function, so only in Python: a number of bits, or the cardinalities.
    variables: int | tuple[int, ...] | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """Options from loosely typed values. None means the default."""
        values = {}
        for key, value in given.items():
            name = option_name(key)
            if value is not None:
                values[name] = _convert(name, value)
        return cls(**values)

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise unknown_name(name, getattr(self, name), choices)
        check_request(self.eps, self.budget)
        if not self.schemes:
            raise InputError("name at least one scheme, such as gqsp-fpaa.")
        for scheme in self.schemes:
            pairing_of(scheme)
        self._check_schedule()
        if not 0 <= self.laziness < 1:
            raise InputError(f"--laziness must lie in [0, 1), not {self.laziness}.")
        if self.digits is not None and not 1 <= self.digits <= 300:
            raise InputError(f"--digits must lie between 1 and 300, not {self.digits}.")
        if self.penalty is not None and not 0 < self.penalty < limits.LARGEST_MAGNITUDE:
            raise InputError(f"--penalty must be positive, and below {limits.LARGEST_MAGNITUDE:g}, not {self.penalty}.")
        if self.spectral_gap is not None:
            Gap.of_spectrum(self.spectral_gap, Evidence.PROMISED)
        if not 0 <= self.seed < 1 << 64:
            raise InputError(f"--seed must lie between 0 and 2^64 − 1, not {self.seed}.")
        if not limits.LEAST_EFFORT <= self.effort <= limits.MOST_EFFORT:
            raise InputError(
                f"--effort must lie between {limits.LEAST_EFFORT:g} and {limits.MOST_EFFORT:g}, not {self.effort}."
            )
        if (unused := self.changed("seed", "effort")) and not self.monte_carlo:
            raise InputError(
                f"{flag(unused[0])} is for --monte-carlo. Add that, or drop it. "
                "An instance's own seed goes in its name, as in sk:64,seed=1."
            )
        self.machine()
        if not 1e-9 <= self.classical_step_time <= 1e18:
            raise InputError(f"--classical-step-time must be 1e-9 to 1e18 nanoseconds, not {self.classical_step_time}.")
        if not 1 <= self.classical_cores <= 10**18:
            raise InputError("--classical-cores must lie between 1 and 1e18.")

    def _check_schedule(self) -> None:
        if not 0 < self.min_overlap < 1:
            raise InputError(f"--min-overlap must lie strictly between 0 and 1, not {self.min_overlap}.")
        if self.betas is not None:
            if self.changed("beta", "schedule", "min_overlap"):
                raise InputError(
                    "--betas is the whole schedule. Drop it, or drop --beta, --schedule and --min-overlap."
                )
            if len(self.betas) < 2:
                raise InputError("--betas needs at least two values, as in 0,1. For the end alone, use --beta.")
            limits.require_within(len(self.betas) - 1, limits.MOST_STAGES, "stages")
        betas = self.betas or (self.last_beta,)
        for beta in betas:
            if not 0 <= beta < math.inf:
                raise InputError(f"betas must be finite and not negative, not {beta}.")
            if beta >= limits.LARGEST_MAGNITUDE:
                raise InputError(f"beta {beta:g} is too large: betas must stay below {limits.LARGEST_MAGNITUDE:g}.")
        for earlier, later in pairwise(betas):
            if later < earlier:
                raise InputError(f"the betas are out of order: {later:g} follows {earlier:g}. List them increasing.")

    @property
    def last_beta(self) -> float:
        return self.betas[-1] if self.betas else 1.0 if self.beta is None else self.beta

    @property
    def first_beta(self) -> float:
        return self.betas[0] if self.betas else 0.0

    def request(self) -> Request:
        return Request(self.eps, self.budget, self.two_way, self.measure or self.restart, self.restart)

    def for_scheme(self, choice: SchemeChoice) -> "Options":
        """The options of that scheme alone: these, and over them those that it sets for itself."""
        try:
            own = {name: _convert(name, value) for name, value in own_options(choice).items()}
            schedule: dict[str, Any] = {}
            if "betas" in own:
                schedule = {name: OPTIONS[name].default for name in ("beta", "schedule", "min_overlap")}
            elif self.betas and own.keys() & {"schedule", "min_overlap"}:
                schedule = {"betas": None, "beta": self.last_beta}
            options = replace(self, schemes=(choice,), best=False, **schedule | own)
            if (options.first_beta, options.last_beta) != (self.first_beta, self.last_beta):
                raise InputError(
                    f"its schedule runs from {options.first_beta:g} to {options.last_beta:g}, and the others' from "
                    f"{self.first_beta:g} to {self.last_beta:g}. Schemes in one table must prepare the same sample."
                )
        except InputError as error:
            raise InputError(f"scheme {pairing_of(choice).name!r}: {error}") from None
        return options

    def on_schedule(self, betas: Iterable[float]) -> "Options":
        """The same, with these betas in the place of whatever chose the schedule."""
        return replace(self, betas=tuple(betas), beta=None, schedule="greedy", min_overlap=Options.min_overlap)

    def machine(self) -> Machine:
        return Machine(self.error_rate, self.gate_time, self.measurement_time, self.failure_budget)

    def changed(self, *names: str) -> list[str]:
        """Those of the options that differ from their defaults."""
        return [name for name in names if getattr(self, name) != OPTIONS[name].default]

    def _words(self, name: str) -> list[str]:
        value = getattr(self, name)
        if isinstance(value, bool):
            return [flag(name if value else f"no_{name}")]
        return [flag(name), ",".join(map(repr, value)) if name == "betas" else str(value)]

    def flags(self, names: Iterable[str], with_own: bool = False) -> list[str]:
        """The command-line words for the options that are set. ``with_own`` if they include a scheme's own."""
        words = []
        for name in self.changed(*names):
            if name == "schemes":
                words += [word for scheme in self.schemes for word in scheme_flags(scheme, with_own)]
            else:
                words += self._words(name)
        return words

    def own_flags(self) -> str | None:
        """What the first scheme has set for itself, for a reader."""
        return shlex.join(word for name in own_options(self.schemes[0]) for word in self._words(name)) or None


OPTIONS = {each.name: each for each in fields(Options)}
FLAG_OPTIONS = [name for name, each in OPTIONS.items() if each.metadata]
MACHINE_OPTIONS = [name for name in FLAG_OPTIONS if OPTIONS[name].metadata["group"] == _HARDWARE]
#: What decides a plan from promises alone, and what decides it for a problem.
BUDGET_OPTIONS = [name for name in FLAG_OPTIONS if OPTIONS[name].metadata["group"] == _PLAN]
PLAN_OPTIONS = [
    name for name in FLAG_OPTIONS if OPTIONS[name].metadata["group"] in (_PLAN, _SCHEDULE, _CHAINS, _FILES, _LARGE)
]


def option_name(key: str) -> str:
    name = key.replace("-", "_")
    name = _ALIASES.get(name, name)
    if name not in OPTIONS:
        raise unknown_name("option", key, [*OPTIONS, "scheme"])
    return name


def _convert(name: str, value: Any) -> Any:
    kind = OPTIONS[name].metadata.get("kind")
    many = isinstance(value, Iterable) and not isinstance(value, str)
    if kind in (float, int):
        return as_number(name, value, kind)
    if many and name in ("variables", "betas", "schemes"):
        value = limits.at_most(value, limits.MOST_STAGES + 1, name)
    if name == "variables":
        return tuple(as_number(name, each, int) for each in value) if many else as_number(name, value, int)
    if name == "betas":
        return tuple(as_number(name, each) for each in (value if many else str(value).split(",")))
    if name == "schemes":
        return tuple(each if isinstance(each, Scheme) else str(each) for each in (value if many else [value]))
    if kind is bool and not many and value in (True, False):
        return bool(value)
    if kind is str and isinstance(value, str):
        return value
    raise InputError(f"{flag(name)} takes {'true or false' if kind is bool else 'a name'}, not {value!r:.60}.")
