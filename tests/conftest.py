import gc
import json
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from qsabench._cli.main import main
from qsabench._results.rendering.style import Picture

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# With Qiskit, numba and pandas loaded, the usual rate of collections would take a tenth of the run.
gc.set_threshold(100_000, 50, 100)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process. ``json()`` parses what it printed."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err, json=lambda: json.loads(out))

    return run


def pytest_collection_modifyitems(items):
    """The longest test starts first, so that no worker is left with it alone at the end."""
    items.sort(key=lambda item: item.name != "test_the_committed_report_matches_the_code")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Figures are always drawn, but they become real PNG and PDF files only in tests marked ``figures`` or ``slow``."""
    with pytest.MonkeyPatch.context() as patch:
        if not (item.get_closest_marker("figures") or item.get_closest_marker("slow")):
            patch.setattr(Picture, "render", lambda _, format: f"a figure as {format}".encode())
        return (yield)
