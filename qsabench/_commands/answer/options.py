"""The options of ``answer``: its question, and those of ``verdict``."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, replace
from typing import Any, Required, Self

from qsabench._algorithm.schemes.registry import PAPER_SCHEMES, SCHEMES
from qsabench._commands.verdict.options import CHOSEN, VERDICT, VerdictKeywords, VerdictOptions
from qsabench._options.commands import COMPARE
from qsabench._options.group import Group, flag, option, options_of, plain_name
from qsabench._options.runs import as_names
from qsabench._options.scheme import SchemeChoice, scheme_flags
from qsabench_estimators.support.errors import InputError, unknown_name

TILTED = "tilted"
INSTANCE, GAP = "instance", "gap"
# The tail of a window is computed to 2e-14, and many rounds and means may have to share this.
_LEAST_FAILURE = 1e-8
# Rounding the energy must move a mean by far less than its accuracy, over a range of some hundreds.
_ROUNDING_PER_ACCURACY = 1e-7


@dataclass(frozen=True, eq=False)
class Function:
    """An f of the user's own, as a file's content, an array or a ``Model``, with the name that results give it."""

    name: str
    value: Any

    def __str__(self) -> str:
        return self.name


def as_quantity(value: Any) -> str | Function:
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    return value if isinstance(value, Function) else Function("f", value)


@dataclass(frozen=True, kw_only=True)
class QuestionOptions(Group):
    title = "Question"

    of: str | Function = option(  # noqa: RUF009  (Its default is a name.)
        "energy", str,
        "energy, magnetisation (per spin), magnetisation-squared, log-partition, or a file with one value per state.",
        convert=as_quantity,
    )  # fmt: skip
    within: float = option(MISSING, float, "The answer must be within plus or minus this.")
    confidence: float = option(0.95, float, "The chance that it is.")
    knows: str = option(
        INSTANCE, str,
        "instance: both sides know the variances. gap: only the gaps, the overlaps' bounds and the range.",
        choices=(INSTANCE, GAP),
    )  # fmt: skip
    method: tuple[SchemeChoice, ...] = option(
        (*PAPER_SCHEMES, TILTED), tuple, "tilted, or a scheme whose reflections are used; may be repeated.",
        convert=as_names,
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.within < float("inf"):
            raise InputError(f"--within must be positive and finite, not {self.within}.")
        if not 0 < self.confidence < 1:
            raise InputError(f"--confidence must lie strictly between 0 and 1, as 0.95 does, not {self.confidence}.")
        if self.confidence > 1 - _LEAST_FAILURE:
            raise InputError(f"--confidence may be at most {1 - _LEAST_FAILURE}, for double precision to prove it.")
        if not self.method:
            raise InputError("name at least one method, such as tilted.")
        for each in self.method:
            if isinstance(each, str) and each not in (TILTED, *SCHEMES):
                raise unknown_name("method", each, [TILTED, *SCHEMES])


#: What ``answer`` chooses as ``verdict`` does, unless it is given.
_CHOSEN = {
    "eps": "The trace distance of each sample; by default 1/200 of each mean's chance of missing.",
    "laziness": f"{COMPARE['laziness'].help} By default none.",
    "walk": CHOSEN["walk"],
    "kernel": CHOSEN["kernel"],
}
# A result's command has its flags in this order, with the walk last.
ANSWER = options_of(QuestionOptions) | {name: each for name, each in VERDICT.items() if name != "walk"}
ANSWER |= {name: COMPARE[name] for name in ("gates", "hardware")}
ANSWER |= {name: replace(COMPARE[name], default=None, help=help) for name, help in _CHOSEN.items()}


@dataclass(frozen=True, kw_only=True)
class AnswerOptions(QuestionOptions, VerdictOptions):
    @classmethod
    def given(cls, given: Mapping[str, Any]) -> Self:
        names = [plain_name(key) for key, value in given.items() if value is not None]
        for name in (each for each in names if each not in ANSWER):
            if name == "schemes":
                raise InputError("answer takes its schemes as --method.")
            if name in COMPARE:
                raise InputError(f"answer chooses {flag(name)} itself. Drop it.")
            raise unknown_name("option of answer", name, ANSWER)
        return super(VerdictOptions, cls).given({**given, "pinned": [name for name in _CHOSEN if name in names]})

    @property
    def failure(self) -> float:
        return 1 - self.confidence

    @property
    def finest_rounding(self) -> float:
        return min(super().finest_rounding, _ROUNDING_PER_ACCURACY * self.within)

    def command_words(self) -> list[str]:
        words = []
        for name in (each for each in ANSWER if ANSWER[each].help and self.changed(each)):
            if name == "method":
                flags = (word for each in self.method for word in scheme_flags(each, options_follow=False))
                words += ["--method" if word == "--scheme" else word for word in flags]
            else:
                words += self.words(name)
        return words


class AnswerKeywords(VerdictKeywords, total=False):
    of: Any
    within: Required[float]
    confidence: float | None
    knows: str | None
    method: SchemeChoice | Iterable[SchemeChoice] | None
    laziness: float | None
    gates: bool | None
    hardware: bool | None
