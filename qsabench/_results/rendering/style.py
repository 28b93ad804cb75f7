"""How figures look: IEEE column widths, and series told apart by marker and dash as well as by colour."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

ONE_COLUMN, TWO_COLUMNS = 3.5, 7.16
# Okabe and Ito's colours, which survive every common colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>PXh*"
_DASHES = ("-", "--", "-.", ":")
_FILLS = ("full", "none", "left", "bottom", "right")
_GADGET_COLOURS = dict(zip(("gqsp", "qpe", "cheb", "window"), COLOURS, strict=False))
_AMPLIFIER_SHAPES = {"fpaa": ("o", 0), "pi3": ("s", 1), "exact": ("^", 2), "zeno": ("D", 3), "rewind": ("v", 1)}
_OTHER_LOOKS = {
    "best one-ancilla": (_GADGET_COLOURS["cheb"], "*", 0),
    "best phase estimation": (_GADGET_COLOURS["window"], "P", 1),
    "tilted": ("#E69F00", "h", 0),
    "classical, first law": ("#777777", "x", 0),
    "classical, best rival": ("#E69F00", "X", 2),
    "classical, worst start": ("#000000", "+", 1),
}
_SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "hatch.linewidth": 0.5,
    # Publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
    "text.usetex": False,
}


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def render(self, format: str) -> bytes:
        metadata = {"CreationDate": None} if format == "pdf" else None
        with matplotlib.rc_context(_SETTINGS):
            self.savefig(buffer := io.BytesIO(), format=format, dpi=220, metadata=metadata)
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.render("png")


@contextmanager
def canvas(width: float, height: float) -> Iterator[Picture]:
    with matplotlib.rc_context(_SETTINGS):
        yield Picture(figsize=(width, height), layout="constrained")


def line(index: int, **changes: Any) -> dict[str, Any]:
    style = {"color": COLOURS[index % 7], "marker": _MARKERS[index % 11], "linestyle": _DASHES[index % 4]}
    return style | changes


def of_scheme(name: str, variant: int = 0) -> dict[str, Any]:
    """A scheme's look, the same in every figure: its gadget's colour, and its amplifier's marker and dash.

    Further curves of one scheme are its ``variant``s, which differ in their dash and in the filling of the marker.
    """
    gadget, _, amplifier = name.partition(" (")[0].rstrip("'").partition("-")
    if name in _OTHER_LOOKS:
        colour, marker, dash = _OTHER_LOOKS[name]
    elif gadget in _GADGET_COLOURS and amplifier in _AMPLIFIER_SHAPES:
        colour, (marker, dash) = _GADGET_COLOURS[gadget], _AMPLIFIER_SHAPES[amplifier]
    else:
        code = zlib.crc32(name.encode(errors="replace"))
        colour, marker, dash = COLOURS[4 + code % 3], "<>PXh*"[code // 3 % 6], 0
    look: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": _DASHES[(dash + variant) % 4]}
    # The two families often cost the same, and the larger marker then shows behind the smaller.
    look["markersize"] = 5.5 if colour in (_GADGET_COLOURS["gqsp"], _GADGET_COLOURS["cheb"]) else 3.5
    return look | {"fillstyle": _FILLS[variant % len(_FILLS)], "markeredgewidth": 0.7}


GUIDE: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 0.9}


def literal(text: str) -> str:
    """A user's text, safe from being read as mathematics or, by a leading underscore, left out of a legend."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")
