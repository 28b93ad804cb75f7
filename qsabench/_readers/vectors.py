"""One number for each state: energies, or a law."""

from dataclasses import replace

import numpy as np

from qsabench import _limits as limits
from qsabench._models.model import Model, real_array
from qsabench._readers import trajectories
from qsabench._readers.labelled import Labelled
from qsabench._readers.reading import Reading
from qsabench._readers.source import ROUNDED_SUM
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array


def _is_law(values: Array) -> bool:
    return bool((values >= 0).all() and abs(values.sum() - 1) <= ROUNDED_SUM)


def _reading(listed: Labelled, model: Model, meaning: str) -> Reading:
    meaning += "; the chain flips the bits of the index"
    return Reading(model, meaning, listed.notes, labels=listed.labels, lines=listed.lines)


def as_energies(listed: Labelled) -> Reading:
    values = (listed := listed.as_states()).values
    model, doubts = Model.from_energies(values), []
    with np.errstate(all="ignore"):
        if _is_law(values := real_array(values, "energies")):
            doubts.append(
                "its numbers sum to 1, like a law. They were read as energies; for the law itself, pass --format law."
            )
        if trajectories.looks_like_one(values):
            doubts.append(
                "its numbers look like a trajectory, a state for each step. They were read as energies; "
                + trajectories.ADVICE
            )
    return replace(_reading(listed, model, "energies H, one for each state"), doubts=tuple(doubts))


def as_law(listed: Labelled, normalize: bool = False) -> Reading:
    values = real_array((listed := listed.as_states()).values, "probabilities")
    if values.ndim != 1 or not ((values >= 0) & (values < limits.LARGEST_MAGNITUDE)).all() or not values.any():
        raise InputError("a law is one list of finite probabilities, none negative and not all zero.")
    if not (normalize or _is_law(values)):
        raise InputError(f"the law sums to {values.sum():.12g}, not 1. Pass --normalize to divide it by its sum.")
    notes = [f"its numbers were divided by their sum, {values.sum():.12g}."] if abs(values.sum() - 1) > 1e-12 else []
    with np.errstate(divide="ignore"):
        model = Model.from_energies(np.log(values.sum()) - np.log(values))
    return _reading(listed, model, "a law π, as H = −ln π, reached at beta = 1").noted(*notes)
