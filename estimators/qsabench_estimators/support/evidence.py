"""What kind of figure a number is, and what it rests on."""

from collections.abc import Iterable
from enum import StrEnum
from itertools import product
from typing import Any


class Evidence(StrEnum):
    """The ways in which a figure can be known, from the strongest to the weakest."""

    EXACT = "exact count"
    COMPUTED = "computed"
    BOUND = "bound"
    SIMULATED = "simulated"
    IDEAL = "ideal control"
    MODELLED = "modelled"
    ESTIMATED = "estimated"
    PROMISED = "promised"

    @property
    def weakness(self) -> int:
        return list(Evidence).index(self)

    # Results hand these to users in the place of plain text.
    __repr__ = str.__repr__


#: The evidence that proves nothing, in the words of a claim that rests on it.
_ASSUMPTIONS = {Evidence.PROMISED: "a promise", Evidence.ESTIMATED: "an estimate"}


class Claim(str):
    """A figure's own ``evidence``, and the assumptions that it is ``given``, the weakest first.

    It is also the text that a result shows for it: ``words``, or else ``conditional`` with the assumptions filled in.
    """

    evidence: Evidence
    given: tuple[Evidence, ...]
    _wordings: tuple[str, str]

    def __new__(
        cls, evidence: Evidence, words: str, conditional: str = "", given: tuple[Evidence, ...] = ()
    ) -> "Claim":
        assumed = " and ".join(_ASSUMPTIONS[each] for each in given)
        claim = super().__new__(cls, conditional.format(assumed) if given else words)
        claim.evidence, claim.given, claim._wordings = evidence, given, (words, conditional)
        return claim

    def __reduce__(self) -> tuple[Any, ...]:
        return Claim, (self.evidence, *self._wordings, self.given)

    def is_like(self, other: "Claim") -> bool:
        """Whether the two claim the same, whatever they are given."""
        return self._wordings == other._wordings

    def resting_on(self, inputs: Iterable[Evidence]) -> "Claim":
        """Combine this with the evidence for what the figure was derived from. Every assumption carries over."""
        assumed = {*self.given, *inputs} & _ASSUMPTIONS.keys()
        return Claim(self.evidence, *self._wordings, tuple(sorted(assumed, key=lambda each: -each.weakness)))


EXACT_COUNT = Claim(Evidence.EXACT, "exact count")
COMPUTED_VALUE = Claim(Evidence.COMPUTED, "computed")
UPPER_BOUND = Claim(Evidence.BOUND, "bound", "bound given {}")
LOWER_BOUND = Claim(Evidence.BOUND, "lower bound", "lower bound given {}")
PROVEN_BOUND = Claim(Evidence.BOUND, "proven bound", "bound given {}")
MEAN_BOUND = Claim(Evidence.BOUND, "proven bound on the mean", "bound on the mean, given {}")
SIMULATED_MEAN = Claim(Evidence.SIMULATED, "simulated mean")
ESTIMATE = Claim(Evidence.ESTIMATED, "estimated")
PROMISE = Claim(Evidence.PROMISED, "promised")
MODEL = Claim(Evidence.MODELLED, "modelled", "modelled, given {}")

#: The claims that a stored result can hold, by their text there.
STORED_CLAIMS = {
    str(claim): claim
    for claim in (
        EXACT_COUNT,
        COMPUTED_VALUE,
        PROVEN_BOUND,
        ESTIMATE,
        PROMISE,
        *(
            each.resting_on(pair)
            for each in (UPPER_BOUND, LOWER_BOUND, MEAN_BOUND, MODEL)
            for pair in product(Evidence, repeat=2)
        ),
    )
}
