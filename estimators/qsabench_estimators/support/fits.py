"""Scaling fits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Fit(NamedTuple):
    slope: float
    intercept: float
    #: The share of the variance that the line explains; 1 for constant data.
    r_squared: float


def fit_line(x: ArrayLike, y: ArrayLike) -> Fit:
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if np.ptp(ys) == 0:
        return Fit(0.0, float(ys[0]), 1.0)
    slope, intercept = np.polyfit(xs, ys, 1)
    return Fit(float(slope), float(intercept), float(1 - np.var(ys - slope * xs) / np.var(ys)))


def fit_exponent(x: ArrayLike, y: ArrayLike) -> float:
    """The least-squares slope of ln y against ln x."""
    return fit_line(np.log(np.asarray(x, dtype=float)), np.log(np.asarray(y, dtype=float))).slope
