"""The options that decide a problem's chains, and the circuit of their walks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from qsabench import _limits as limits
from qsabench._algorithm.walks import WALKS
from qsabench._options.group import Group, as_number, is_many, option
from qsabench._problems.models import moves as move_sets
from qsabench._problems.models.kernels import KERNELS
from qsabench._problems.models.moves import MoveChoice
from qsabench_estimators.support.errors import InputError, unknown_name


@dataclass(frozen=True, kw_only=True)
class WalkOptions(Group):
    title = "Chain and walk"
    walk: str = option(
        "szegedy", str, "; ".join(f"{name} ({each.scope})" for name, each in WALKS.items()) + ".",
        choices=WALKS, implies={name: {"kernel": each.kernel} for name, each in WALKS.items() if each.kernel},
    )  # fmt: skip


class WalkKeywords(TypedDict, total=False):
    walk: str | None


def _as_move(value: Any) -> str | tuple[int, ...]:
    if isinstance(value, str) and not value.strip()[:1].isdecimal():
        if (name := value.strip()) not in move_sets.NAMES:
            raise unknown_name("move", name, move_sets.NAMES)
        return name
    if not (isinstance(value, str) or is_many(value)):
        raise InputError(f"a move is a name or a tuple of variables, as in [(0, 1), (2,)], not {value!r:.60}.")
    listed = value.split("+") if isinstance(value, str) else limits.at_most(value, limits.MOST_VARIABLES, "variables")
    variables = sorted(as_number("moves", each, int) for each in listed)
    if not variables or variables[0] < 0 or len(set(variables)) < len(variables):
        raise InputError(f"a move names one or more distinct variables, counting from 0, not {value!r:.60}.")
    return tuple(variables)


def as_moves(value: Any) -> MoveChoice:
    listed = limits.at_most(value, limits.MOST_TERMS, "moves") if is_many(value) else str(value).split(",")
    if not (moves := tuple(dict.fromkeys(map(_as_move, listed)))):
        raise InputError("name at least one move, such as single.")
    if move_sets.UNIFORM in moves and len(moves) > 1:
        raise InputError("uniform proposes every state, so it stands alone. Drop the other moves.")
    return moves


@dataclass(frozen=True, kw_only=True)
class ChainOptions(Group):
    title = "Chain and walk"
    kernel: str = option("heat-bath", str, f"The chain for an energy: {' or '.join(KERNELS)}.", choices=KERNELS)
    laziness: float = option(0.5, float, "The chance that the chain for an energy stays put.")
    moves: MoveChoice = option(  # noqa: RUF009  (Its default is a tuple.)
        (move_sets.SINGLE,), list,
        "What a step may flip, with commas between: single, bonds (two neighbours), global (all spins), or a set such "
        "as 0+1+5. Or uniform alone, which proposes any state.",
        convert=as_moves, written=move_sets.words_for,
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.laziness < 1:
            raise InputError(f"--laziness must lie in [0, 1), not {self.laziness}.")

    def chain_key(self) -> tuple[Any, ...]:
        """What tells two chains for one energy apart."""
        return self.kernel, self.moves, self.laziness


class ChainKeywords(TypedDict, total=False):
    kernel: str | None
    laziness: float | None
    moves: str | Iterable[str | Iterable[int]] | None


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
