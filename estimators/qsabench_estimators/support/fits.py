"""Scaling fits."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qsabench_estimators.support.numerics import Array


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


#: How each law turns x into the variable that ln y is a straight line in, and back.
LAWS = {"power": (np.log, np.exp), "exponential": (np.positive, np.positive)}


def chance_of_the_misfit(law: str, x: ArrayLike, y: ArrayLike) -> float:
    """Give the chance that the means of ln y stray so far from the best line, if the law holds.

    Each of at least three x needs several y, whose scatter may differ from one x to the next. So this is Welch's test
    of a line: a weighted sum of squares, set against F to allow for weights that are themselves estimated.
    """
    from scipy.special import fdtrc

    xs, logs = np.asarray(x, dtype=float), np.log(np.asarray(y, dtype=float))
    groups = [logs[xs == each] for each in np.unique(xs)]
    counts, means = np.array([len(each) for each in groups]), np.array([each.mean() for each in groups])
    errors = np.array([each.std(ddof=1) for each in groups]) / np.sqrt(counts)
    design = np.vander(LAWS[law][0](np.unique(xs)), 2) / errors[:, None]
    off_the_line = np.eye(len(groups)) - design @ np.linalg.pinv(design)
    squares, freedom = np.sum((off_the_line @ (means / errors)) ** 2), len(groups) - 2
    doubt = np.sum(np.diag(off_the_line) ** 2 / (counts - 1))
    ratio = squares / (freedom + 2 * doubt * (freedom - 1) / (freedom + 2))
    return float(fdtrc(freedom, freedom * (freedom + 2) / (3 * doubt), ratio))


@dataclass(frozen=True)
class Growth:
    """ln y = intercept + slope·u, where u is x, or ln x under a power law. Intervals are at 95%, from the residuals."""

    law: str
    slope: float
    intercept: float
    #: Half the width of the slope's interval.
    slope_width: float
    residual: float
    #: The mean of u, where the line is best known, and half the width of its interval there.
    centre: float
    centre_width: float

    @classmethod
    def of(cls, law: str, x: ArrayLike, y: ArrayLike) -> "Growth":
        """From at least three points."""
        from scipy.special import stdtrit

        u, logs = LAWS[law][0](np.asarray(x, dtype=float)), np.log(np.asarray(y, dtype=float))
        slope, intercept, _ = fit_line(u, logs)
        residual = math.sqrt(np.sum((logs - intercept - slope * u) ** 2) / (len(u) - 2))
        width = float(stdtrit(len(u) - 2, 0.975)) * residual / math.sqrt(len(u))
        return cls(law, slope, intercept, width / float(u.std()), residual, float(u.mean()), width)

    def at(self, x: ArrayLike) -> tuple[Array, Array, Array]:
        """The fitted y, and the ends of its interval."""
        u = LAWS[self.law][0](np.asarray(x, dtype=float))
        logs, width = self.intercept + self.slope * u, np.hypot(self.centre_width, self.slope_width * (u - self.centre))
        middle, low, high = np.exp(np.clip([logs, logs - width, logs + width], -700, 700))
        return middle, low, high

    def where_one(self) -> tuple[float | None, float | None, float | None]:
        """The x at which y = 1, and the ends of its interval (Fieller's), which has none if the slope may be 0."""
        if not self.slope:
            return None, None, None
        level, curvature = self.intercept + self.slope * self.centre, self.slope**2 - self.slope_width**2
        offsets: list[float | None] = [-level / self.slope, None, None]
        if curvature > 0:
            spread = math.sqrt((level * self.slope_width) ** 2 + curvature * self.centre_width**2)
            offsets[1:] = [(-level * self.slope + sign * spread) / curvature for sign in (-1, 1)]
        with np.errstate(over="ignore"):
            middle, low, high = (
                None if each is None else float(LAWS[self.law][1](self.centre + each)) for each in offsets
            )
        return middle, low, high
