"""A method's rounds from the blocks of an ``Assembly``, and all their gates."""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from qsabench._algorithm.circuits.building import require_buildable, to_qiskit, written_phases
from qsabench._algorithm.prepare import count_gates, prepare
from qsabench._algorithm.selective_phase import ROUNDING_SHARE, Assembly
from qsabench._commands.answer.circuits import rounds as register
from qsabench._commands.answer.circuits import turning
from qsabench._commands.answer.plan.methods import Method, Part
from qsabench._commands.answer.quantity import Quantity
from qsabench_estimators.answers.plan import Round
from qsabench_estimators.answers.reflections import MARGIN, ReflectingRound
from qsabench_estimators.answers.tilted import TiltedRound
from qsabench_estimators.answers.window import Window
from qsabench_estimators.gates.blocks import Block, Call, Flip, Gate, Measure, Operation, Phase, Reset, whole
from qsabench_estimators.gates.counts import GateCount, GateCounter
from qsabench_estimators.gates.preparation import padded, tree
from qsabench_estimators.support.progress import listening, progress

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

#: The classical register of the reading j, which stands for the phase offset + 2π·j/2^bits.
PHASE = "phase"


def preparation(window: Window, register: Sequence[int]) -> Operation:
    operations = tree(lambda: padded(window.amplitudes(), window.qubits), window.qubits)
    return Call(Block("prolate", window.qubits, operations), register)


def _shift(width: int, constant: int) -> Block:
    """Where the top qubit is 1, add a constant to the others."""
    top = width - 1
    flips = [
        Flip([*range(low, target), top], (2 << target - low) - 1, target)
        for low in range(top)
        if constant >> low & 1
        for target in reversed(range(low, top))
    ]
    return Block("shift", width, flips)


def controlled_calls(call: Block, count: int, register: Sequence[int]) -> list[Operation]:
    """Make so many calls, of which as many see a 1 on their last qubit as the register's value.

    The top qubit controls only the calls that the others leave over. Where it is 1, they make up the difference.
    """
    if not count:
        return []
    powers = [1 << bit for bit in range(len(register) - 1)]
    powers.append(count - sum(powers))
    shift = _shift(len(register), (1 << len(register) - 1) - powers[-1])
    calls = [
        Call(call, range(call.width - 1), times=power, last=(qubit,))
        for qubit, power in zip(register, powers, strict=True)
    ]
    return [Call(shift, register), *calls, Call(shift, register, inverse=True)]


def reading(register: Sequence[int], offset: float) -> list[Operation]:
    """Read the phase register by an inverse Fourier transform about the offset. Its bits come out in reverse."""
    operations: list[Operation] = []
    for place in reversed(range(len(register))):
        operations.append(Phase([register[place]], 1, -math.remainder(math.ldexp(offset, place), math.tau)))
        for above in range(place + 1, len(register)):
            operations.append(Phase([register[above], register[place]], 3, -math.ldexp(math.pi, place - above)))
        operations.append(Gate("h", (register[place],)))
    return [*operations, Measure(register[::-1], PHASE)]


#: The classical register of the tilted walk's check, which is 0 where the state was still |π⟩.
CHECK = "check"
# A walk that does without workspace reads f from a table of the states, up to so many qubits.
_MOST_TABLED_QUBITS = 12


def usual_guess(part: Part) -> float:
    return part.mean.spread.mean if part.mean.spread else part.plan.known.middle


class Rounds:
    """The qubits are those of a plan's circuit. The rounding that is allowed goes half to the walk, and half to f."""

    def __init__(self, method: Method) -> None:
        self._method, last = method, method.last
        self._rounding = ROUNDING_SHARE * last.options.modelled_machine().synthesis_budget / 2
        walk = last.walk_circuit(self._rounding / min(max(method.queries, 1), 1e300))
        self._calls = sum(each.attempts * (2 * each.calls + 1) for part in method.parts for each in part.plan.rounds)
        self._first = Assembly(walk, last.betas)
        self.construction, self.state, self._system = self._first.construction, self._first.state, self._first.system
        self._along, self._adder = cache(partial(Assembly, walk)), cache(turning.adder_for)

    def _chain_of(self, part: Part) -> tuple[Assembly, int]:
        betas = tuple(part.preparation.betas) if part.preparation else (part.mean.beta,)
        return self._along(betas), len(betas) - 1

    def _turn(self, quantity: Quantity, angle: turning.Angle, clean: Sequence[int]) -> Block:
        last = self._method.last
        if (toffolis := last.options.query_toffolis) is not None:
            return turning.by_queries(toffolis, angle, clean, len(self._system))
        wants_arithmetic = last.walk.has_workspace or len(self.state) > _MOST_TABLED_QUBITS
        if wants_arithmetic and quantity.terms and (adder := self._adder(quantity.terms, last.walk)):
            return turning.by_arithmetic(quantity, adder, angle, clean, len(self._system))
        return turning.by_table(
            lambda: last.walk.in_register_order(last.chains, quantity.values()),
            angle,
            self.state,
            clean,
            len(self._system),
        )

    def _tilted(self, part: Part, round: TiltedRound, guess: float, offset: float) -> list[Operation]:
        (assembly, chain), control = self._chain_of(part), len(self._system)
        angle = turning.Angle(
            lambda values: 4 * np.arctan(round.scale * (values - guess)),
            4 * round.scale,
            2 * self._rounding / self._calls,
        )
        turn = self._turn(part.mean.quantity, angle, self._system[len(self.state) :])
        # Between these two gates, RY(2φ) gives the phase φ where the control is 1, and −φ where it is 0.
        tilt = Block("tilt", turn.width, [Gate("sxdg", (control,)), whole(turn), Gate("sx", (control,))])
        qubits = range(control, control + round.window.qubits)
        operations = [
            register.preparation(round.window, qubits),
            whole(assembly.oracle(chain)),
            *register.controlled_calls(assembly.tilted_walk(chain, tilt), round.calls, qubits),
            *register.reading(qubits, offset),
        ]
        if round.projector:
            operations += [Reset([control]), whole(assembly.filter(chain, round.projector)), Measure([control], CHECK)]
        return operations

    def _reflecting(self, part: Part, round: ReflectingRound, offset: float) -> list[Operation]:
        assembly, chain = self._chain_of(part)
        flag = len(self._system) + round.projector.filter.ancillas
        angle = turning.Angle(
            round.phase_of, 1.01 / (round.known.span * math.sqrt(MARGIN)), 2 * self._rounding / self._calls
        )
        turn, control = self._turn(part.mean.quantity, angle, ()), flag + 1
        turned, unturned = (Call(turn, self._system, inverse, last=(flag,)) for inverse in (False, True))
        reflection = assembly.selective_phase(chain, round.projector, None, round.projector.filter.ancillas + 1)
        both_ways: list[Operation] = [
            Phase([control, flag], 0b11),
            unturned,
            whole(reflection),
            turned,
            Phase([control, flag], 0b10),
        ]
        qubits = range(control, control + round.window.qubits)
        return [
            register.preparation(round.window, qubits),
            turned,
            # On the first state, the Z alone is a call backwards. That gives the odd levels without a query.
            Phase([qubits[0], flag], 0b10),
            *register.controlled_calls(Block("iterate", control + 1, both_ways), round.calls, qubits[1:]),
            *register.reading(qubits, offset),
        ]

    def estimation(self, part: Part, round: Round, guess: float, offset: float = 0.0) -> list[Operation]:
        """One attempt at a round, from its sample on."""
        if isinstance(round, TiltedRound):
            return self._tilted(part, round, guess, offset)
        assert isinstance(round, ReflectingRound)
        return self._reflecting(part, round, offset)

    def preparation(self, part: Part, for_counting: bool = False) -> Block:
        assembly, _ = self._chain_of(part)
        if part.preparation:
            return prepare(part.preparation.plan, assembly, for_counting)
        return Block("given", len(self._system), [whole(assembly.initial_sample)])

    def last_round(self, guess: float | None, offset: float, for_counting: bool = False) -> Block:
        """One attempt at the last round of the last mean that has any, from all zeros."""
        part = [each for each in self._method.parts if each.plan.rounds][-1]
        preparation, round = self.preparation(part, for_counting), part.plan.rounds[-1]
        estimation = self.estimation(part, round, usual_guess(part) if guess is None else guess, offset)
        width = max(preparation.width, len(self._system) + round.ancillas)
        return Block(self._method.name, width, [*preparation.operations, *estimation])

    def gates(self) -> GateCount:
        """Count all the rounds and preparations, or their mean. f's angles are those for the usual guess."""
        parts, counter, total, task = (
            self._method.parts,
            GateCounter(),
            GateCount(),
            f"Counting the gates of {self._method.name}",
        )
        for done, part in enumerate(parts):
            if part.preparation and part.plan.rounds:
                with listening(None):
                    total += count_gates(part.preparation.plan, self._chain_of(part)[0]) * part.plan.preparations
            for round in part.plan.rounds:
                total += counter.total(self.estimation(part, round, usual_guess(part))) * round.attempts
            progress(task, (done + 1) / len(parts))
        return total

    def circuit(self, guess: float | None, offset: float, toffoli: bool) -> "QuantumCircuit":
        """Write ``last_round`` as a Qiskit circuit."""
        require_buildable(self.last_round(guess, offset, for_counting=True), written_phases(self._method.last.plan))
        return to_qiskit(self.last_round(guess, offset), self._first, toffoli)
