"""The registry of gadgets and amplifiers. Any gadget goes with any amplifier."""

from qsabench._algorithm.schemes.cheb import CHEB
from qsabench._algorithm.schemes.exact import ExactAmplifier
from qsabench._algorithm.schemes.fpaa import FixedPointAmplifier
from qsabench._algorithm.schemes.gqsp import GqspGadget
from qsabench._algorithm.schemes.own_amplifier import Amplifier
from qsabench._algorithm.schemes.own_gadget import Gadget
from qsabench_baselines.pi3 import Pi3Amplifier
from qsabench_baselines.qpe import QpeGadget
from qsabench_baselines.rewind import Rewind
from qsabench_baselines.window import WINDOW
from qsabench_baselines.zeno import Zeno
from qsabench_estimators.filters.gadget import FilterDesigner
from qsabench_estimators.plans.plan import Pairing, StageDesigner
from qsabench_estimators.support.errors import InputError, unknown_name

GADGETS: dict[str, FilterDesigner] = {"gqsp": GqspGadget(), "cheb": CHEB, "qpe": QpeGadget(), "window": WINDOW}
AMPLIFIERS: dict[str, StageDesigner] = {
    "fpaa": FixedPointAmplifier(),
    "pi3": Pi3Amplifier(),
    "exact": ExactAmplifier(),
    "zeno": Zeno(),
    "rewind": Rewind(),
}
SCHEMES = {
    f"{first}-{second}": Pairing(f"{first}-{second}", gadget, amplifier)
    for first, gadget in GADGETS.items()
    for second, amplifier in AMPLIFIERS.items()
}
PAPER_SCHEMES = ("gqsp-fpaa", "qpe-pi3")


def find_scheme(name: str) -> Pairing:
    if name not in SCHEMES:
        raise unknown_name("scheme", name, SCHEMES)
    return SCHEMES[name]


def find_gadget(gadget: str | Gadget) -> FilterDesigner:
    if isinstance(gadget, Gadget):
        return gadget
    if callable(gadget):
        raise InputError("a gadget is a name or a Gadget. Wrap the function in Gadget.from_coefficients.")
    if not isinstance(gadget, str) or gadget not in GADGETS:
        raise unknown_name("gadget", gadget, GADGETS)
    return GADGETS[gadget]


def find_amplifier(amplifier: str | Amplifier) -> StageDesigner:
    if isinstance(amplifier, Amplifier):
        return amplifier
    if callable(amplifier):
        raise InputError("an amplifier is a name or an Amplifier. Wrap the function in Amplifier.from_phases.")
    if not isinstance(amplifier, str) or amplifier not in AMPLIFIERS:
        raise unknown_name("amplifier", amplifier, AMPLIFIERS)
    return AMPLIFIERS[amplifier]
