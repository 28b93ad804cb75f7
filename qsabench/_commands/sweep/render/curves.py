"""One column against another: a curve for each scheme, through the medians over instances, with fits."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qsabench._commands.sweep.render.captions import kind_of
from qsabench._results.records.comparison import either
from qsabench._results.rendering.formats import Row, columns_of, heading, show
from qsabench_estimators.support.errors import InputError, unknown_name
from qsabench_estimators.support.evidence import LOWER_BOUND, Evidence
from qsabench_estimators.support.fits import LAWS, Growth
from qsabench_estimators.support.numerics import Array

FITS = ("auto", *LAWS, "none")
_FEWEST_FITTED = 3
# Past this, a count would overflow the margins of a plot.
_LARGEST = 1e250
_FIRST_LAW, _WORST_START, _BEST_RIVAL = "classical, first law", "classical, worst start", "classical, best rival"
#: What the classical chain has to set beside a column: a name, its own column, and that figure's evidence or column.
_CLASSICAL: dict[str, list[tuple[str, str, str]]] = {
    "queries": [
        (_FIRST_LAW, "classical_steps", "classical_evidence"),
        (_WORST_START, "worst_start_at_least", LOWER_BOUND),
        (_BEST_RIVAL, "best_rival_updates", "best_rival_evidence"),
    ],
    "runtime_seconds": [
        (_FIRST_LAW, "classical_seconds", Evidence.MODELLED),
        (_WORST_START, "worst_start_seconds_at_least", Evidence.MODELLED),
        (_BEST_RIVAL, "best_rival_seconds", Evidence.MODELLED),
    ],
}


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST


#: The settings that keep curves apart. The first three decide the chain, and so the classical side's curves too.
_OF_THE_CHAIN = ("kernel", "moves", "laziness")
_SETTINGS = (*_OF_THE_CHAIN, "walk", "budget", "levers", "eps", "last_beta", "of", "within", "confidence", "knows")


def _differing(rows: Sequence[Row], x: str) -> list[str]:
    """Find the settings that two rows differ in, although they would otherwise make one point of one curve.

    In a sweep only rows of one point are set side by side, since its layout says what to do with its axes.
    """
    found: list[str] = []
    for name in (each for each in _SETTINGS if each != x):
        places = defaultdict(set)
        for row in rows:
            curve = None if name in _OF_THE_CHAIN else row.get("role") or row["scheme"]
            places[row.get("point"), row[x], curve, *(row.get(each) for each in found)].add(row.get(name))
        # Kernels that never meet at one x still differ, unless each x has its own, as with a Chains named for its size.
        is_kernel = name in ("kernel", "moves") and "point" not in rows[0]
        few = is_kernel and 1 < len({row.get(name) for row in rows} - {None}) < len({row[x] for row in rows})
        found += [name] if few or any(len(each) > 1 for each in places.values()) else []
    return found


@dataclass(frozen=True)
class Curve:
    """``scheme`` decides its look. ``samples`` holds the values of y at each x."""

    label: str
    scheme: str
    kind: str | None
    samples: dict[Any, list[float]]
    is_classical: bool = False

    @cached_property
    def quartiles(self) -> Array:
        """A row each for the lower quartile, the median and the upper one."""
        return np.array([np.percentile(values, [25, 50, 75]) for values in self.samples.values()]).T

    @property
    def medians(self) -> dict[Any, float]:
        return dict(zip(self.samples, self.quartiles[1].tolist(), strict=True))


def _growth(law: str, points: dict[Any, float]) -> Growth | None:
    usable = {x: y for x, y in points.items() if y > 0 and (x > 0 or law != "power")}
    return Growth.of(law, list(usable), list(usable.values())) if len(usable) >= _FEWEST_FITTED else None


class Curves:
    """Rows that agree in their scheme and their settings, and in the columns ``apart``, make one curve.

    All else is taken for instances.

    ``classical`` adds the chain's steps or time, where y is queries or run time.
    """

    def __init__(
        self, rows: Sequence[Row], x: str, y: str, apart: Sequence[str] = (), fit: str = "none", classical: bool = False
    ) -> None:
        for name in (x, y):
            if name not in (columns := columns_of(rows)):
                raise unknown_name("column", name, columns)
        if fit not in FITS:
            raise unknown_name("fit", fit, FITS)
        self.x, self.y = x, y
        self._rows = [row for row in rows if is_number(row.get(y)) and row.get(x) is not None]
        if not self._rows:
            raise InputError(f"no result has a number for {y!r}, with a value for {x!r}.")
        self._apart = list(dict.fromkeys([*apart, *_differing(self._rows, x)]))
        self.is_numeric = all(is_number(row[x]) for row in self._rows)
        if self.is_numeric:
            self._rows.sort(key=lambda row: row[x])
        elif fit in LAWS:
            raise InputError(f"a fit needs numbers for x, and {x!r} holds names.")
        self.places, self.kind = list(dict.fromkeys(row[x] for row in self._rows)), kind_of(self._rows, y)
        self.curves = [*self._of_schemes(), *(self._of_the_chain() if classical else ())]
        self.law = fit if fit in LAWS else self._best_law() if fit == "auto" and self.is_numeric else None

    def _label(self, name: str | None, row: Row) -> str:
        settings = (f"{heading(each)} {show(row[each])}" for each in self._apart if row.get(each) is not None)
        return ", ".join([*filter(None, [name]), *settings])

    def _of_schemes(self) -> Iterator[Curve]:
        groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for row in self._rows:
            name = "" if self.x == "scheme" else row.get("role") or row["scheme"]
            groups[self._label(name, row), name].append(row)
        for (label, name), rows in groups.items():
            yield Curve(label, name, kind_of(rows, self.y), self._samples(rows, self.y))

    def _samples(self, rows: Sequence[Row], column: str) -> dict[Any, list[float]]:
        samples = defaultdict(list)
        for row in rows:
            samples[row[self.x]].append(float(row[column]))
        return dict(samples)

    def _of_the_chain(self) -> Iterator[Curve]:
        for name, column, kind in _CLASSICAL.get(self.y, ()):
            # Every scheme's row repeats the chain's figure, which counts once for each problem.
            groups: dict[str, dict[Any, Row]] = defaultdict(dict)
            for row in self._rows:
                if is_number(row.get(column)):
                    groups[self._label(name, row)][row["problem"], row[self.x]] = row
            for label, each in groups.items():
                rows = list(each.values())
                kinds = either(row.get(kind) or kind for row in rows)
                yield Curve(label, name, kinds, self._samples(rows, column), is_classical=True)

    def _best_law(self) -> str | None:
        """One law for all the curves, so that their fits can be compared."""
        misfits = {}
        for law in LAWS if min(self.places) > 0 else ["exponential"]:
            if fits := [fit for curve in self.curves if (fit := _growth(law, curve.medians))]:
                misfits[law] = sum(fit.residual**2 for fit in fits)
        return min(misfits, key=misfits.__getitem__, default=None)

    def fit_of(self, curve: Curve) -> Growth | None:
        return _growth(self.law, curve.medians) if self.law else None

    def point_rows(self) -> Iterator[Row]:
        for curve in self.curves:
            for (place, values), (low, median, high) in zip(
                curve.samples.items(), curve.quartiles.T.tolist(), strict=True
            ):
                yield {
                    "quantity": self.y,
                    "curve": curve.label,
                    self.x: place,
                    "instances": len(values),
                    "lower_quartile": low,
                    "median": median,
                    "upper_quartile": high,
                    "kind": curve.kind,
                }

    def fit_rows(self) -> Iterator[Row]:
        """y ≈ prefactor·x^exponent, or prefactor·2^(exponent·x)."""
        for curve in self.curves:
            if fit := self.fit_of(curve):
                exponent, width = exponent_of(fit)
                yield {
                    "quantity": self.y,
                    "curve": curve.label,
                    "law": fit.law,
                    "prefactor": math.exp(min(fit.intercept, 700)),
                    "exponent": exponent,
                    "exponent_low": exponent - width,
                    "exponent_high": exponent + width,
                }

    def crossing_rows(self) -> Iterator[Row]:
        """Set each scheme against each classical curve, by a fit to their ratio, since they share their instances."""
        for classical in (each for each in self.curves if each.is_classical and self.law):
            for curve in self.curves:
                if curve.is_classical or curve.label[len(curve.scheme) :] != classical.label[len(classical.scheme) :]:
                    continue
                steps = classical.medians
                ratios = {x: median / steps[x] for x, median in curve.medians.items() if steps.get(x)}
                if self.law and (fit := _growth(self.law, ratios)):
                    names = {"quantity": self.y, "curve": curve.label, "against": classical.label}
                    yield names | self._crossing(fit, curve, classical)

    def _is_known_to_gain(self, curve: Curve, classical: Curve) -> bool:
        """Whether the 95% interval of a scheme's slope lies wholly below that of the classical side's."""
        own, other = self.fit_of(curve), self.fit_of(classical)
        return bool(own and other and own.slope + own.slope_width < other.slope - other.slope_width)

    def _crossing(self, ratio: Growth, curve: Curve, classical: Curve) -> dict[str, Any]:
        place, low, high = (each if is_number(each) else None for each in ratio.where_one())
        nowhere = dict.fromkeys(("overtakes_at", "low", "high"))
        other = "the rival" if classical.scheme == _BEST_RIVAL else "the chain"
        if ratio.slope >= 0 or place is None:
            return nowhere | {"kind": f"the fit does not gain on {other}"}
        if place < min(self.places):
            return nowhere | {"kind": f"the fit is below {other} throughout"}
        kind = "fitted" if place <= max(self.places) else "extrapolated"
        if high is None or not self._is_known_to_gain(curve, classical):
            return nowhere | {"overtakes_at": place, "kind": f"{kind}; may never happen"}
        return {"overtakes_at": place, "low": low, "high": high, "kind": kind}


def exponent_of(fit: Growth) -> tuple[float, float]:
    """Give a fit's exponent, of x or of 2^x, and half the width of its interval."""
    unit = 1.0 if fit.law == "power" else math.log(2)
    return fit.slope / unit, fit.slope_width / unit
