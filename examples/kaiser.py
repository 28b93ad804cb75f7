"""A gadget of one's own: the Kaiser window as a filter.

qsabench compare ising:2x3 --plugin examples/kaiser.py:KAISER
"""

import math

import numpy as np
from scipy.optimize import brentq

import qsabench


def kaiser_window(gap, leak):
    """With shape b and degree d, the response falls to b/sinh(b) at θ = 2b/d, and its side lobes are lower still."""
    # A short window follows that law only roughly, so aim at half the leak and add two points.
    shape = brentq(lambda b: b / math.sinh(b) - leak / 2, 0.1, 700)
    window = np.kaiser(math.ceil(2 * shape / gap) + 3, shape)
    return window / window.sum()


KAISER = qsabench.Scheme(qsabench.Gadget.from_coefficients(kaiser_window), "fpaa", name="kaiser-fpaa")
