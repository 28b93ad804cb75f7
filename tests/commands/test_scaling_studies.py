"""Studies over sizes and instances, their fits, and plots of any column."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import qsabench
from qsabench._commands.sweep.render.curves import Curves
from qsabench_estimators.support.fits import Growth, chance_of_the_misfit

STUDY = """
problem = "sk:{n},seed={instance}"
simulate = false
beta = 2
[values]
n = [3, 4, 5, 6]
instance = [0, 1, 2]
[plot]
fit = "exponential"
extrapolate = 20
"""


@pytest.mark.figures
def test_a_study_over_sizes_and_instances(cli, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    out = tmp_path / "out"
    assert cli("sweep", tmp_path / "study.toml", "--out", out).status == 0
    assert {"by_n.png", "by_n_fits.tex", "by_n_crossings.csv"} <= {path.name for path in out.iterdir()}
    assert not list(out.glob("by_instance*"))
    sweep = qsabench.load(out)
    frame, one = sweep.to_frame(), qsabench.compare("sk:5,seed=2", beta=2, simulate=False)
    row = frame.query("n == 5 and instance == 2").iloc[0]
    assert (row.queries, row.variables) == (one.schemes[0].queries, 5)
    assert row.spectral_gap == approx(min(one.problem.spectral_gaps))

    medians = frame.query("scheme == 'gqsp-fpaa'").groupby("n").queries.median()
    line, fit = stats.linregress(medians.index, np.log2(medians)), sweep.fits(fit="exponential").iloc[0]
    assert (fit.exponent, fit.exponent_high) == approx((line.slope, line.slope + stats.t.ppf(0.975, 2) * line.stderr))
    axes = sweep.plot().axes[0]
    assert list(axes.lines[0].get_ydata()) == list(medians) and [each.get_text() for each in axes.texts] == [
        "extrapolated"
    ]
    assert set(sweep.crossings().against) == {"classical, first law", "classical, worst start"}


def test_intervals_of_fits_and_crossings_hold_the_truth():
    rng, x = np.random.default_rng(0), np.arange(4.0, 10)
    fits = [Growth.of("power", x, (x / 20) ** -2 * np.exp(rng.normal(0, 0.1, 6))) for _ in range(1000)]
    assert np.mean([abs(fit.slope + 2) < fit.slope_width for fit in fits]) == approx(0.95, abs=0.02)
    assert np.mean([low < 20 < high for _, low, high in map(Growth.where_one, fits)]) == approx(0.95, abs=0.02)


@pytest.mark.parametrize(("scatter", "has_an_interval"), [(0.01, True), (2.0, False)])
def test_a_crossing_has_an_interval_only_if_the_slopes_are_known(scatter, has_an_interval):
    """The instances' luck is common to both sides, so their ratio is smooth even where each alone is not."""
    rng = np.random.default_rng(0)
    rows = []
    for n in range(8, 18, 2):
        luck, jitter = np.exp(rng.normal(0, scatter)), rng.normal(0, 0.01)
        costs = {"queries": luck * 1e3 * 2 ** (0.3 * n), "classical_steps": luck * 2 ** (0.6 * n + jitter)}
        rows.append({"problem": str(n), "scheme": "one", "n": n} | costs)
    (row,) = Curves(rows, "n", "queries", fit="exponential", classical=True).crossing_rows()
    assert row["overtakes_at"] == approx(np.log2(1e3) / 0.3, abs=1) and (row["high"] is not None) == has_an_interval


def ring(n, coupling=1.0):
    return qsabench.Model.from_terms([2] * n, [((i, (i + 1) % n), [[0, coupling], [coupling, 0]]) for i in range(n)])


def test_models_arrays_and_functions_from_python(tmp_path):
    def queries(problem):
        return qsabench.compare(problem, simulate=False).schemes[0].queries

    common = {"scheme": "gqsp-fpaa", "simulate": False}
    problems = {"ring": ring(3), "energies": np.arange(4.0), "chain": np.array([[0.9, 0.1], [0.3, 0.7]])}
    frame = qsabench.sweep({"problem": problems, **common}).to_frame()
    assert dict(zip(frame.problem, frame.queries, strict=True)) == {
        name: queries(each) for name, each in problems.items()
    }
    frame = qsabench.sweep({"problem": ring, "values": {"n": [3, 4]}, **common}).to_frame()
    assert list(frame.problem) == ["ring(n=3)", "ring(n=4)"] and frame.queries[1] == queries(ring(4))
    # A changed model under the same name is a new point.
    first, second = (qsabench.sweep({"problem": ring(3, each), **common}, tmp_path).to_frame() for each in (1.0, 3.0))
    assert first.queries[0] != second.queries[0] == queries(ring(3, 3.0))


def test_promises_alone():
    study = {
        "stages": 20,
        "overlap": "1/15",
        "state_qubits": "{n}",
        "phase_gap": lambda n: 0.1 / n,
        "scheme": "gqsp-fpaa",
    }
    sweep = qsabench.sweep(study | {"values": {"n": [25, 50, 100, 200]}})
    assert sweep.to_frame().queries[2] == 292241040
    assert sweep.fits().iloc[0][["law", "exponent"]].tolist() == ["power", approx(1, abs=0.01)]


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"problem": "sk:{m}", "values": {"n": [3]}}, "unknown placeholder 'm'"),
        ({"problem": "sk:{n}", "values": {"n": [3], "beta": [1, 2]}}, "nothing uses 'beta'"),
        ({"problem": "sk:{n.real}", "values": {"n": [3]}}, "nothing uses 'n'"),
        ({"problem": "sk:{n}", "values": {"n": []}}, "empty list"),
        ({"problem": "sk:3", "values": [1]}, "'values' is a table"),
        ({"problem": "sk:3", "plot": {"fit": "cubic"}}, "unknown fit"),
        ({"problem": "sk:3", "stages": 2}, "for a study of promises"),
        ({"stages": 2, "overlap": 0.5, "state-qubits": 3, "phase-gap": 0.1, "beta": 2}, "only promises"),
        ({"problem": lambda n: 1 / 0, "values": {"n": [3]}}, "ZeroDivisionError"),
    ],
)
def test_bad_studies(study, message):
    with pytest.raises(qsabench.InputError, match=message):
        qsabench.sweep(study)


def test_plots_of_any_column_on_the_users_axes():
    results = [qsabench.compare(f"ising:1x{n}", simulate=False, gates=True, walk="coin") for n in (2, 4, 3)]
    axes = (figure := Figure()).subplots()
    assert qsabench.plot(results, x="variables", y="t_count", ax=axes) is figure
    assert list(axes.lines[1].get_ydata()) == [results[index].schemes[1].logical.t_count for index in (0, 2, 1)]
    alone = qsabench.plot([qsabench.compare("ising:1x2", scheme="qpe-pi3")], x="eps").axes[0].lines[0]
    assert (alone.get_color(), alone.get_marker()) == (axes.lines[1].get_color(), axes.lines[1].get_marker())
    with pytest.raises(qsabench.InputError, match="Did you mean 'queries'"):
        qsabench.plot(results, y="querys")


def test_a_true_law_is_rejected_as_often_as_stated_and_a_false_one_always():
    rng, sizes = np.random.default_rng(0), np.repeat([12, 16, 28, 36, 48, 64], 12)
    draws = [sizes**2.5 * np.exp(rng.normal(0, sizes / 100)) for _ in range(1000)]
    assert 35 <= sum(chance_of_the_misfit("power", sizes, each) < 0.05 for each in draws) <= 70
    assert all(chance_of_the_misfit("exponential", sizes, each) < 0.05 for each in draws[:20])
