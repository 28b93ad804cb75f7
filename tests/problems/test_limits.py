"""Input past a limit is refused before it has been listed, split or unpacked."""

import itertools
import math
import tracemalloc

import numpy as np
import pytest
from pytest import approx

import qsabench
from qsabench import _limits as limits
from qsabench._problems.readers import source

MEGABYTE = 1 << 20


def peak_of_refusal(cause, function, *arguments, **options):
    tracemalloc.start()
    try:
        with pytest.raises(qsabench.InputError, match=cause):
            function(*arguments, **options)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("start", "repeated", "format", "cause"),
    [
        ("", "0.5\n", "energies", "more states than the limit"),
        ("", "0.5 ", "energies", "more states than the limit"),
        ("", "0.5,", None, "columns in a dense matrix"),
        ("", '"0.5";', None, "columns in a dense matrix"),
        ("# vartype=SPIN\n", "10 11 1\n", None, "more terms than the limit"),
        ("3 1\n", "1 2 1\n", None, "declares 1 edges"),
        ("3 1\n", "1 2 1 ", "gset", "expected two indices"),
        ("p cnf 3 1\n", "1 -2 0 ", None, "declares 1 clauses"),
        ("p cnf 3 1\n", "1 -2 ", None, "literals without the 0"),
        ("%%MatrixMarket matrix array real general\n2 2\n", "0.5 ", None, "declares 4 entries"),
        ("MARKOV\n1\n2\n1\n1 0\n2\n", "0.5 ", None, "follows the last"),
    ],
)
def test_long_files_are_refused_in_little_memory(tmp_path, monkeypatch, start, repeated, format, cause):
    monkeypatch.setattr(limits, "MOST_STATES", 1000)
    monkeypatch.setattr(limits, "MOST_TERMS", 1000)
    monkeypatch.setattr(limits, "MOST_VARIABLES", 1000)
    monkeypatch.setattr(source, "_MISCOUNT", 1000)
    (path := tmp_path / "long.txt").write_text(start + repeated * (16 * MEGABYTE // len(repeated)))
    assert peak_of_refusal(cause, qsabench.compare, path, format=format) < 7 * 16 * MEGABYTE


@pytest.mark.parametrize(
    "call",
    [
        lambda: qsabench.sweep({"problem": "ising:1x2", "eps": range(10**9)}),
        lambda: qsabench.sweep({"problem": "ising:1x2", "betas": [range(10**30)]}),
        lambda: qsabench.sweep({"problem": "ising:1x2", "eps": np.broadcast_to(0.1, 10**9)}),
        lambda: qsabench.compare("ising:1x2", betas=itertools.count()),
        lambda: qsabench.compare(sum, variables=range(10**9)),
        lambda: qsabench.compare(range(10**9)),
        lambda: qsabench.compare(np.broadcast_to(np.int8(1), 10**9)),
    ],
)
def test_long_sequences_are_not_listed(call):
    qsabench.sweep, qsabench.compare  # noqa: B018  (Loads them before the measuring starts.)
    assert peak_of_refusal("too large", call) < 20 * MEGABYTE


def test_variables_with_millions_of_values(tmp_path):
    (path := tmp_path / "wide.uai").write_text("MARKOV\n2\n2000000 2000000\n0\n")
    assert qsabench.compare(path).problem.log_partition == approx(2 * math.log(2e6))
    field = np.linspace(0, 0.3, 200_000)
    model = qsabench.Model.from_terms([len(field)] * 2, [((0,), field)])
    assert qsabench.compare(model).problem.log_partition == approx(math.log(len(field) * np.exp(-field).sum()))
