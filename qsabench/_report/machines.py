"""Gates, physical qubits and run time on Ising grids and cold spin glasses."""

import importlib.util
from collections.abc import Sequence
from itertools import product
from typing import Any

from qsabench._commands.compare.command import compare
from qsabench._report.gibbs import WARM
from qsabench._report.section import BENCHMARK, BETAS, EPS, TUNED, Section
from qsabench._results.records import roles
from qsabench._results.records.costs import HardwareResult
from qsabench._results.records.schemes import SchemeResult
from qsabench._results.rendering import style
from qsabench._results.rendering.exhibits import Exhibit, Finding, column, distinct, file_names, where
from qsabench._results.rendering.formats import Row
from qsabench_estimators.gates.machines import KINDS, Machine

FILES = file_names(tables=["machines", "walk_call", "machine_kinds"], figures=["machine_growth"])
_SIDES = (2, 6, 10, 16)
# Only the cost of a walk call is taken from these. Dobrushin's bound proves their gaps up to β ≈ 1/√N.
_DENSE, _DENSE_BETA = ("sk:64", "sk:256", "sk:512"), 0.04
_ISING, _COLD = "warm Ising", "cold SK"
_GLASS, _COLD_BETA, _GLASS_SPINS, _CALL_SPINS = "sk:{},gaussian,field=0.1,seed=3", 4, (8, 12, 16), (12, 16)
_COLD_PLANS: dict[str, Any] = {"schemes": ["cheb-zeno", "window-zeno"], "beta": _COLD_BETA, "min_overlap": 0.8} | TUNED
_COLD_PLANS |= {"laziness": 0, "overlap_bounds": True, "gates": True, "simulate": False, "classical": False}
#: Toffolis per step of the SK model's walk, after Sanders et al. (arXiv:2007.07391).
_PUBLISHED = {"sk:256": 1500, "sk:512": 2600}
_LOGICAL = ("ancillas", "workspace", "logical_qubits", "toffolis", "rotations", "t_count")
_PHYSICAL = ("physical_qubits", "runtime_seconds", "ancilla_share")


def _physical(cost: HardwareResult) -> Row:
    return {key: getattr(cost, key) if cost.physical_qubits else None for key in _PHYSICAL}


def _plan_row(model: str, spins: int, scheme: SchemeResult, plan: str) -> Row:
    row = {"model": model, "spins": spins, "scheme": scheme.name, "plan": plan}
    row |= {"queries": scheme.queries, "overlap_tolerance": scheme.overlap_tolerance}
    row |= {key: scheme.logical[key] for key in _LOGICAL}
    return {**row, **(_physical(scheme.hardware) if scheme.hardware else {})}


def _per_call(problem: str, walk: str, scheme: SchemeResult) -> Row:
    row = {"problem": problem, "walk": walk, "logical_qubits": scheme.logical["logical_qubits"]}
    row["workspace"] = scheme.logical["workspace"]
    row |= {key: round(scheme.logical[key] / scheme.walk_calls) for key in ("toffolis", "rotations", "t_count")}
    return row | {"published_toffolis": _PUBLISHED.get(problem)}


def _rows(hardware: bool) -> tuple[list[Row], list[Row]]:
    """A row for each grid and plan; and a row for each problem and walk."""
    plans: list[Row] = []
    calls: list[Row] = []
    options: dict[str, Any] = {"eps": EPS, "simulate": False, "gates": True}
    for side in _SIDES:
        problem = f"ising:{side}x{side}"
        schemes = compare(problem, beta=WARM, walk="fast", best=True, hardware=hardware, **options).schemes
        plans += [_plan_row(_ISING, side**2, each, each.role or each.name) for each in schemes]
        (with_coin,) = compare(problem, beta=WARM, walk="coin", scheme=schemes[0].name, **options).schemes
        calls += [_per_call(problem, "coin", with_coin), _per_call(problem, "fast", schemes[0])]
    for problem in _DENSE:
        (scheme,) = compare(problem, beta=_DENSE_BETA, walk="fast", scheme="gqsp-fpaa", **options).schemes
        calls.append(_per_call(problem, "fast", scheme))
    return [*plans, *_glass_rows(hardware)], [*calls, *_real_weight_calls()]


def _glass_rows(hardware: bool) -> list[Row]:
    """A row for each glass and family of plans, on the lean walk."""
    rows: list[Row] = []
    for spins in _GLASS_SPINS:
        schemes = compare(_GLASS.format(spins), walk="lean", hardware=hardware, **_COLD_PLANS).schemes
        rows += [_plan_row(_COLD, spins, each, role) for each, role in zip(schemes, roles.BEST, strict=True)]
    return rows


def _real_weight_calls() -> list[Row]:
    """The fast walk's precision grows with the queries, so both walks are given a plan that someone would run."""
    calls = []
    for problem, walk in product(map(_GLASS.format, _CALL_SPINS), ("fast", "lean")):
        scheme = compare(problem, walk=walk, **_COLD_PLANS).scheme("cheb-zeno")
        calls.append(_per_call(problem, walk, scheme))
    return calls


def _kinds() -> list[Row]:
    """One plan on each kind of machine."""
    rows: list[Row] = []
    for name in KINDS:
        plan: dict[str, Any] = {"scheme": "cheb-fpaa", "simulate": False, "walk": "fast"} | TUNED
        found = compare(BENCHMARK, betas=BETAS, hardware=True, machine=name, **plan).schemes[0].hardware
        settings = {key: found.assumptions[key] for key in ("error_rate", "gate_time", "measurement_time")}
        rows.append({"machine": name, **settings, **{key: found[key] for key in _PHYSICAL[:2]}})
    return rows


def _draw(figure: Any, rows: Sequence[Row]) -> None:
    """Plans often cost the same, so those of one size stand side by side."""
    titles = {"logical_qubits": "logical qubits", "t_count": "T gates"}
    if "physical_qubits" in rows[0]:
        titles = {"t_count": "T gates", "physical_qubits": "physical qubits", "runtime_seconds": "run time, seconds"}
    models = distinct(rows, "model")
    for panels, model in zip(figure.subplots(len(models), len(titles)), models, strict=True):
        sizes, plans = (distinct(where(rows, model=model), key) for key in ("spins", "plan"))
        for axes, (key, title) in zip(panels, titles.items(), strict=True):
            for index, plan in enumerate(plans):
                own, shift = where(rows, model=model, plan=plan), 0.8 * ((index + 0.5) / len(plans) - 0.5)
                places = [sizes.index(row["spins"]) + shift for row in own]
                look = style.of_scheme(plan) | {"linestyle": "", "markersize": 4.5}
                axes.semilogy(places, column(own, key), label=plan, **look)
            for place in range(1, len(sizes), 2):
                axes.axvspan(place - 0.5, place + 0.5, color="0.94", linewidth=0, zorder=0)
            axes.set(xlabel="spins", title=f"{model}: {title}", xlim=(-0.5, len(sizes) - 0.5))
            axes.set_xticks(range(len(sizes)), sizes)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _call_findings(calls: Sequence[Row]) -> list[Finding]:
    (coin, fast), (dense,) = where(calls, problem="ising:16x16"), where(calls, problem="sk:512")
    real, lean = where(calls, problem=_GLASS.format(_CALL_SPINS[-1]))
    text = (
        f"A call of the fast walk takes {fast['t_count']:,} T gates on the 16×16 grid, where the coin walk takes "
        f"{coin['t_count']:,}; and {dense['toffolis']:,} Toffolis on sk:512, beside about "
        f"{dense['published_toffolis']:,} published. On {_CALL_SPINS[-1]} spins with Gaussian couplings the lean walk "
        f"takes {lean['toffolis']:,} Toffolis on {lean['logical_qubits']:,} logical qubits, and the fast walk "
        f"{real['toffolis']:,} on {real['logical_qubits']:,}."
    )
    return [Finding(text, "walk_call")]


def _ancilla_share(rows: Sequence[Row]) -> Finding:
    *_, theirs, _, best = where(rows, model=_ISING, spins=256)
    (small,), glass = where(rows, spins=4, plan="qpe-pi3"), where(rows, model=_COLD, plan=roles.PHASE_ESTIMATION)[-1]
    return Finding(
        f"The ancillas that the paper saves are {small['ancilla_share']:.0%} of the physical qubits of qpe-pi3 on 4 "
        f"Ising spins, and {theirs['ancilla_share']:.0%} on 256. Against the best phase estimation they are "
        f"{best['ancilla_share']:.1%} on those 256, and {glass['ancilla_share']:.1%} on a cold glass of "
        f"{glass['spins']} spins.",
        "machine_growth",
    )


def _as_a_whole(rows: Sequence[Row]) -> str:
    ours, theirs, *_ = where(rows, model=_ISING, spins=256)
    return (
        f"On 256 Ising spins the paper's scheme as a whole needs "
        f"{1 - ours['physical_qubits'] / theirs['physical_qubits']:.0%} fewer physical qubits than qpe-pi3 and is "
        f"{theirs['runtime_seconds'] / ours['runtime_seconds']:.0f} times faster, under the even budget."
    )


def _columns(rows: Sequence[Row], *keys: str) -> list[Row]:
    return [{key: row[key] for key in ("model", "spins", "scheme", *keys) if key in row} for row in rows]


def section() -> Section:
    hardware, machine = importlib.util.find_spec("qdk") is not None, Machine()
    assumed = (
        f"surface code, error rate {machine.error_rate}, {machine.gate_time} ns gates, {machine.measurement_time} ns "
        f"measurements, failure budget {machine.failure_budget}"
    )
    rows, calls = _rows(hardware)
    caption = (
        f"Square Ising grids to β = {WARM} with the fast walk, and {_GLASS.format('N')} to β = {_COLD_BETA} with the "
        f"lean walk, at ε = {EPS}. On the glasses both plans are Zeno's scheme, annealed all the way. "
        "From 36 spins on, the grids' gaps are Dobrushin's bounds. gqsp-fpaa and qpe-pi3 have the "
        "even budget, which is looser for qpe; the best plans have the tight one, and on the grids use exact overlaps, "
        "to the tolerance listed. Qubits are exact counts, and so are the grids' queries, Toffolis and rotations. The "
        "glasses' are proven bounds on the mean. T gates are modelled. "
    )
    if hardware:
        caption += (
            f"So are physical qubits and run time, by Microsoft's qdk.qre: {assumed}. The ancilla share is that of all "
            "ancillas but one among the logical qubits, times the share of the machine that is not factories."
        )
    call_caption = (
        f"All the gates of gqsp-fpaa, with one-way control, over its walk calls: on Ising grids to β = {WARM}, and "
        f"SK models to β = {_DENSE_BETA}. With Gaussian couplings, the plan is cheb-zeno to β = {_COLD_BETA}. An AND "
        "that is undone by measuring counts as no Toffoli. T gates are modelled; the rest are counts, rounded. The "
        "published figures are the approximate ones of Sanders et al. (arXiv:2007.07391) for one step, taken from "
        "summaries of that paper. Their angles have fewer bits; our count relies on the workspace shown."
    )
    exhibits = [
        Exhibit("walk_call", "The cost of one walk call", call_caption, calls),
        Exhibit("machine_growth", "From queries to machines", caption, rows, _draw, height=4.0),
        Exhibit(
            "machines",
            "From queries to machines, in numbers",
            caption,
            _columns(rows, "queries", *_LOGICAL, *_PHYSICAL, "overlap_tolerance"),
            is_on_page=False,
        ),
    ]
    if not hardware:
        left_out = "Physical costs are left out. To add them, install the extra 'hardware'."
        return Section(exhibits, _call_findings(calls), discussion=[left_out])
    kinds = (
        "The tuned plan cheb-fpaa on the benchmark, on each of qdk's models at its own default settings. Times of "
        "gates and measurements are in nanoseconds. Qubits and seconds are modelled."
    )
    exhibits.append(Exhibit("machine_kinds", "One plan on four machines", kinds, _kinds(), is_on_page=False))
    return Section(exhibits, [*_call_findings(calls), _ancilla_share(rows)], discussion=[_as_a_whole(rows)])
