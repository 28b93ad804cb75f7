import json
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from qsabench._cli.main import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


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
