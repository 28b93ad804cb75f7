"""Tables and figures that go into a paper as they are."""

import re
from functools import cache
from itertools import pairwise

import pytest
from helpers import TUNED, UNITARY_SCHEMES, stays_inside
from matplotlib.figure import Figure

import qsabench
from qsabench._results.rendering import style


@cache
def twelve_schemes(stages):
    long_name = qsabench.Scheme("cheb", "fpaa", name="a scheme with a very long name indeed, and more of it", **TUNED)
    schemes = [long_name, *UNITARY_SCHEMES[:11]]
    return qsabench.compare("ising:1x2", betas=[0, 1, 2][: stages + 1], eps=0.1, schemes=schemes).to_dict()


def first_schemes(count, stages=1):
    data = twelve_schemes(stages)
    return qsabench.Comparison(data | {"schemes": data["schemes"][:count]})


@pytest.mark.parametrize(("count", "stages"), [*((count, 1 + count % 2) for count in range(1, 13)), (1, 1), (4, 2)])
@pytest.mark.figures
def test_nothing_leaves_the_overview(count, stages):
    assert stays_inside(first_schemes(count, stages).plot())


@pytest.mark.parametrize("count", [1, 5, 12])
@pytest.mark.figures
def test_nothing_leaves_a_plot(count):
    assert stays_inside(qsabench.plot([first_schemes(count, 1), first_schemes(count, 2)], x="stages"))
    assert stays_inside(qsabench.plot(first_schemes(count), y="ancillas"))


@pytest.mark.figures
def test_the_check_sees_a_legend_that_leaves():
    with style.canvas(2, 2) as figure:
        figure.subplots().plot([0], label="a label far too long for a figure that is two inches wide")
        figure.legend(loc="outside lower center")
    assert not stays_inside(figure)


def test_every_built_in_scheme_has_a_look_of_its_own():
    looks = {(look["color"], look["marker"]) for look in map(style.of_scheme, UNITARY_SCHEMES)}
    assert len(looks) == len(UNITARY_SCHEMES)


def test_a_table_has_short_errors_its_own_label_and_its_options(tmp_path):
    def latex(problem, **options):
        qsabench.compare(problem, out=tmp_path, **options)
        return (tmp_path / "comparison.tex").read_text(), (tmp_path / "stages.tex").read_text()

    own = qsabench.Scheme("qpe", "pi3", two_way=True)
    plain, other, tight = (
        latex("ising:1x2"),
        latex("ising:1x3"),
        latex("ising:1x2", budget="tight", schemes=["gqsp-fpaa", own]),
    )
    assert len({re.search(r"\\label\{(.*?)\}", table)[1] for table in (*plain, *other, *tight)}) == 6
    for table in tight:
        assert "Options: -{}-budget tight" in table and "Options of qpe-pi3: -{}-two-way" in table
        assert {len(digits) for digits in re.findall(r"\$\d\.(\d+)\\times", table)} == {2}
    assert "Options" not in plain[0]
    bound = re.search(r"error bound & \$([\d.]+)\\times10\^\{(-\d+)", tight[0])
    assert 1 <= float(f"{bound[1]}e{bound[2]}") / qsabench.load(tmp_path).schemes[0].error_bound < 1.01


def test_frames_carry_the_size_and_the_gaps():
    result = qsabench.compare("potts:1x3", simulate=False)
    row = result.to_frame().iloc[0]
    assert (row.variables, row.states, row.state_qubits) == (3, 27, 5)
    assert (row.spectral_gap, row.phase_gap) == (min(result.problem.spectral_gaps), min(result.problem.phase_gaps))


def test_help_has_groups_and_recipes(cli):
    shown = cli("compare", "--help").out
    places = [
        shown.index(words)
        for words in ("Plan:", "--budget NAME", "Gaps, and large problems:", "--effort NUMBER", "Hardware:")
    ]
    assert places == sorted(places) and "qsabench verdict" in shown


@pytest.mark.parametrize("x", ["spectral_gap", "variables"])
@pytest.mark.figures
def test_on_a_users_axes_no_label_covers_another_and_the_legend_no_point(x):
    results = [qsabench.compare(f"sk:{n},gaussian", beta=1.5, simulate=False, classical=False) for n in range(2, 9)]
    axes = Figure(figsize=(4, 3), layout="constrained").subplots()
    qsabench.plot(results, x=x, ax=axes, fit="power").draw_without_rendering()
    labels = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert len(labels) >= 2 and not any(left.overlaps(right) for left, right in pairwise(labels))
    points = [point for line in axes.lines for point in axes.transData.transform(line.get_xydata())]
    assert axes.get_legend().get_window_extent().count_contains(points) == 0
