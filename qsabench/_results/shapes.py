"""Pickles of version 0.3 look for the records here."""

from qsabench._records.classical import ClassicalResult, StepsResult  # noqa: F401
from qsabench._records.comparison import EvidenceResult, ProblemResult  # noqa: F401
from qsabench._records.costs import *  # noqa: F403
from qsabench._records.schemes import *  # noqa: F403
from qsabench._records.stages import *  # noqa: F403

WorstStartResult = StepsResult
