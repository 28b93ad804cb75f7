"""The options that decide a problem's chains, and the circuit of their walks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from qsabench import _limits as limits
from qsabench._models.kernels import KERNELS
from qsabench._options.group import Group, as_number, is_many, option
from qsabench._walks import WALKS
from qsabench_estimators.support.errors import InputError


@dataclass(frozen=True, kw_only=True)
class WalkOptions(Group):
    title = "Chain and walk"
    walk: str = option(
        "szegedy", str, "; ".join(f"{name} ({each.scope})" for name, each in WALKS.items()) + ".", choices=WALKS
    )


class WalkKeywords(TypedDict, total=False):
    walk: str | None


@dataclass(frozen=True, kw_only=True)
class ChainOptions(Group):
    title = "Chain and walk"
    kernel: str = option("heat-bath", str, f"The chain for an energy: {' or '.join(KERNELS)}.", choices=KERNELS)
    laziness: float = option(0.5, float, "The chance that the chain for an energy stays put.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.laziness < 1:
            raise InputError(f"--laziness must lie in [0, 1), not {self.laziness}.")


class ChainKeywords(TypedDict, total=False):
    kernel: str | None
    laziness: float | None


def _as_variables(value: Any) -> int | tuple[int, ...]:
    if not is_many(value):
        return int(as_number("variables", value, int))
    return tuple(
        as_number("variables", each, int) for each in limits.at_most(value, limits.MOST_VARIABLES, "variables")
    )


@dataclass(frozen=True, kw_only=True)
class ReadingOptions(Group):
    title = "Reading a file"
    format: str | None = option(
        None, str,
        "What the numbers mean, where the content leaves it open. Chains: table, edges (from, to, weight), graph (the "
        "random walk), adjacency (the same from a matrix), rates, trajectory. Energies: energies, law, gset (Max-Cut), "
        "ising, ising-matrix, qubo, qubo-matrix, mqlib-qubo, biqmac-qubo, coo-binary, coo-spin, dimod, bqpjson, cnf, "
        "wcnf, uai. Files: mtx, npy, npz, xlsx, mat.",
    )  # fmt: skip
    select: str | None = option(None, str, "The sheet, variable or array to read from a file with several.")
    transpose: bool | None = option(
        None, bool, "Whether a column lists the moves out of a state; by default its sums tell."
    )
    reversibilize: bool = option(False, bool, "Use (P + P*)/2 for a chain that is not reversible.")
    normalize: bool = option(False, bool, "Divide each row by its sum, for a matrix of counts.")
    digits: int | None = option(None, int, "The decimals that a matrix was rounded to; detected if 4 or more.")
    penalty: float | None = option(None, float, "Give a forbidden state this energy for each term that forbids it.")
    #: For an energy function: a number of bits, or the cardinalities.
    variables: int | tuple[int, ...] | None = option(None, list, None, convert=_as_variables)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.digits is not None and not 1 <= self.digits <= 300:
            raise InputError(f"--digits must lie between 1 and 300, not {self.digits}.")
        if self.penalty is not None and not 0 < self.penalty < limits.LARGEST_MAGNITUDE:
            raise InputError(f"--penalty must be positive, and below {limits.LARGEST_MAGNITUDE:g}, not {self.penalty}.")


class ReadingKeywords(TypedDict, total=False):
    format: str | None
    select: str | None
    transpose: bool | None
    reversibilize: bool | None
    normalize: bool | None
    normalise: bool | None
    digits: int | None
    penalty: float | None
    variables: int | Sequence[int] | None
