"""The registry of kernels. No other file tests for a kernel's name."""

from importlib import import_module

from qsabench._problems.models.kernels.kernel import Kernel

#: Each names a module here, with underscores, that holds its ``KERNEL``.
_NAMES = ("heat-bath", "metropolis")
KERNELS: dict[str, Kernel] = {name: import_module(f"{__name__}.{name.replace('-', '_')}").KERNEL for name in _NAMES}
