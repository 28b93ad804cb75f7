"""A comparison as a side-by-side table with its verdicts."""

import shlex
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from qsabench._results import evidence, machines
from qsabench._results.formats import error_text, printable, scientific, show
from qsabench._results.verdict import classical_remarks
from qsabench_estimators.plans.promises import Evidence

Data = Mapping[str, Any]

# Each line of the table: its title, the part of a scheme's record that holds it, and its key there.
_LINES = (
    ("queries", None, "queries"),
    ("queries, 99th percentile", None, "queries_99th_percentile"),
    ("walk calls", None, "walk_calls"),
    ("selective phases", None, "selective_phases"),
    ("ancillas", None, "ancillas"),
    ("qubits", None, "qubits"),
    ("queries, tight budget", "tight", "queries"),
    ("ancillas, tight budget", "tight", "ancillas"),
    ("error bound", None, "error_bound"),
    ("trace distance", "simulation", "trace_distance"),
    ("total variation", "simulation", "total_variation"),
    ("leakage", "simulation", "leakage"),
    ("miss probability", "simulation", "miss_probability"),
    ("mean queries", "simulation", "expected_queries"),
    ("logical qubits", "logical", "logical_qubits"),
    ("of them system", "logical", "system_qubits"),
    ("of them method ancillas", "logical", "ancillas"),
    ("of them workspace", "logical", "workspace"),
    ("Toffoli gates", "logical", "toffolis"),
    ("ANDs undone by measuring", "logical", "measured_ands"),
    ("rotations", "logical", "rotations"),
    ("T gates in all", "logical", "t_count"),
    ("synthesis error", "logical", "synthesis_error"),
    ("physical qubits", "hardware", "physical_qubits"),
    ("run time, seconds", "hardware", "runtime_seconds"),
    ("hardware error", "hardware", "hardware_error"),
    ("classical run time, seconds", "break_even", "classical_runtime_seconds"),
    ("break-even spectral gap", "break_even", "spectral_gap"),
    ("break-even run time, seconds", "break_even", "runtime_seconds"),
)
_SHOWN_ELSEWHERE = ("--scheme", "--plugin", "--eps", "--betas", "--beta", "--walk")
_KINDS = {"bound": "proven lower bound", "estimated": "estimated, at the low end of a 95% interval"}


def labels(data: Data) -> list[str]:
    """A distinct name for each scheme of a comparison."""
    names = [f"{each['name']} (best)" if each.get("role") else each["name"] for each in data["schemes"]]
    # The table's own headings are taken too.
    taken = ["quantity", "ratio", "kind"]
    for name in names:
        while name in taken:
            name += "'"
        taken.append(name)
    return taken[3:]


def _ratio(value: Any, reference: Any) -> str:
    if not value or not reference:
        return "–"
    try:
        return f"{show(float(f'{value / reference:.3g}'))}×"
    except OverflowError:
        return "over 1e308×"


def _cell(key: str, value: Any) -> str:
    """For the console, where the main errors have the digits to check a result by."""
    return error_text(key, value, 7) if key in ("error_bound", "trace_distance", "total_variation") else show(value)


def _part(scheme: Data, part: str | None) -> Data:
    if part == "break_even":
        return (scheme["hardware"] or {}).get(part) or {}
    # A machine's search may have chosen other T gates per rotation than the logical counts did.
    if part == "logical":
        return scheme["hardware"] or scheme["logical"] or {}
    return (scheme.get(part) or {}) if part else scheme


def side_by_side(data: Data, cell: Callable[[str, Any], str] = _cell) -> list[dict[str, str]]:
    schemes, names = data["schemes"], labels(data)
    kinds, rows = evidence.evidence_record(data["problem"], schemes), []
    for title, part, key in _LINES:
        records = [_part(scheme, part) for scheme in schemes]
        values = [record.get(key) for record in records]
        if all(value is None for value in values) or (key == "measured_ands" and not any(values)):
            continue
        if part == "tight":
            # A scheme that is tight already stands for itself.
            values = [
                each[key] if each.get("budget") == "tight" else own for each, own in zip(schemes, values, strict=True)
            ]
        kind = kinds["trace_distance"] if part == "simulation" else kinds.get(key, evidence.EXACT)
        if part == "break_even":
            kind = kinds[part]
        if part == "tight":
            kind = evidence.evidence_record(data["problem"], [{**each, "budget": "tight"} for each in schemes])[key]
        cells = [cell(key, value) for value in values]
        row = {"quantity": title, **dict(zip(names, cells, strict=True))}
        comparable = part not in ("simulation", "break_even") and not key.endswith(("error", "error_bound"))
        if len(schemes) == 2:
            row["ratio"] = _ratio(values[1], values[0]) if comparable else ""
        rows.append(row | {"kind": kind})
        if len(schemes) > 2 and key in ("queries", "qubits"):
            ratios = {name: _ratio(value, values[0]) for name, value in zip(names, values, strict=True)}
            rows.append({"quantity": f"{title}, ratio to the first", **ratios, "kind": ""})
    return rows


def _span(values: Sequence[float], evidence: Sequence[str]) -> str:
    low, high = f"{min(values):.6g}", f"{max(values):.6g}"
    kinds = " or ".join(_KINDS.get(kind, kind) for kind in dict.fromkeys(evidence))
    return f"{low if low == high else f'{low} to {high}'} ({kinds})"


def _betas(betas: Sequence[float]) -> str:
    shown = [f"{beta:.6g}" for beta in betas]
    return ", ".join(shown if len(shown) <= 9 else [*shown[:4], "…", *shown[-2:]])


def _options(scheme: Data) -> list[str]:
    """Those that are not the default, as in "--budget tight", less those that the preamble shows in its own words."""
    groups: list[list[str]] = []
    with suppress(ValueError):
        for word in shlex.split(scheme["flags"]):
            groups += [[]] * (word.startswith("--") or not groups)
            groups[-1] = [*groups[-1], word]
    return [" ".join(group) for group in groups if group[0] not in _SHOWN_ELSEWHERE]


def _options_of_plans(data: Data) -> Iterator[str]:
    each_ones = list(map(_options, data["schemes"]))
    if shared := [option for option in each_ones[0] if all(option in own for own in each_ones)]:
        yield f"Options: {' '.join(shared)}"
    for name, scheme, own in zip(labels(data), data["schemes"], each_ones, strict=True):
        further = [option for option in own if option not in shared]
        further += [f"--walk {scheme['walk']}"] * (scheme["walk"] != data["schemes"][0]["walk"])
        further += [f"(betas {_betas(scheme['betas'])})"] * (scheme["betas"] != data["problem"]["betas"])
        if further:
            yield f"Options of {name}: {' '.join(further)}"


def preamble(data: Data) -> Iterator[str]:
    problem = data["problem"]
    states = problem["states"]
    size = f"{'' if states and states.bit_count() == 1 else 'up to '}2^{problem['state_qubits']}"
    if states and states < 10**15:
        size = f"{states:,}"
    stages = f"{problem['stages']:,} stage{'s' * (problem['stages'] != 1)}"
    yield f"{problem['name']}: {size} states, {stages}, ε = {data['eps']:g}, {data['schemes'][0]['walk']} walk"
    if problem.get("read_as"):
        yield f"Read as {problem['read_as']}"
    if problem["betas"]:
        yield f"Betas: {_betas(problem['betas'])}"
    yield f"Overlaps: {_span(problem['overlaps'], problem['overlap_evidence'])}"
    among = " among even vectors" if problem.get("symmetric") else ""
    yield f"Spectral gaps{among}: {_span(problem['spectral_gaps'], problem['gap_evidence'])}"
    if estimated := [each for each in problem.get("spectral_gap_intervals", []) if each]:
        low, high = min(estimated)
        yield f"The least estimated gap: between {low:.3g} and {high:.3g}, at 95%"
    if interval := problem.get("log_partition_interval"):
        yield f"ln Z at the last beta: between {interval[0]:.6g} and {interval[1]:.6g} (estimated, at 95%)"
    elif problem["log_partition"] is not None:
        yield f"ln Z at the last beta: {problem['log_partition']:.12g} (computed)"
    elif bounds := problem.get("log_partition_bounds"):
        yield f"ln Z at the last beta: between {bounds[0]:.6g} and {bounds[1]:.6g} (proven bounds)"
    yield from _options_of_plans(data)


def _verdict(scheme: Data) -> str:
    if (run := scheme["simulation"]) is None:
        return f"not simulated: {scheme['not_simulated']}"
    distance, bound = (
        _cell("trace_distance", run["trace_distance"]),
        _cell("error_bound", scheme["error_bound"]),
    )
    what = (
        "the control with ideal projectors, which is not the algorithm,"
        if run["engine"] == "ideal"
        else "the simulation"
    )
    if not run["within_bound"]:
        return f"FAILED: {what} exceeded its bound on the distance ({distance} against {bound}) or on the mean queries."
    if evidence.is_fitted(scheme):
        return f"fitted to this instance: {what} reached {distance}. Nothing is proven of it."
    if run["trace_distance"] > scheme["error_bound"]:
        return f"{what} met its bound as far as its rounding, {scientific(run['rounding'], 1)}, lets it tell."
    return f"{what} met its bound ({distance} ≤ {bound})."


def _fairness(data: Data) -> Iterator[str]:
    schemes = data["schemes"]
    if promised := evidence.parts_that_are(Evidence.PROMISED, data["problem"]):
        yield (
            f"The {' and '.join(promised)} are your promise. The counts are those of these plans, which are "
            "sure to reach ε only if it holds."
        )
    if evidence.any_rests_on(Evidence.ESTIMATED, data):
        yield (
            "The plans rest on Monte Carlo estimates, and reach ε if the low end of every interval holds. A slow mode "
            "that no run met would make a gap smaller than its estimate."
        )
    if len(schemes) > 1 and any(scheme.get("budget") in ("even", "weighted") for scheme in schemes):
        yield ("Compare schemes by the tight rows: the other budgets charge some filters more loosely than others.")
    if varying := [name for name, scheme in zip(labels(data), schemes, strict=True) if scheme.get("expected_queries")]:
        yield (
            f"The counts of {', '.join(varying)} are means, since they depend on measurements. The percentile is "
            "that of ideal measurements at the stated overlaps."
        )
    if any({"qpe", "pi3"} & set(scheme["name"].split("-")) for scheme in schemes):
        yield "The constants of qpe and pi3 are qsabench's own, not Wocjan and Abeyesinghe's."


def remarks(data: Data) -> Iterator[str]:
    for name, scheme in zip(labels(data), data["schemes"], strict=True):
        if scheme["simulation"] or scheme["not_simulated"]:
            yield f"{name}: {_verdict(scheme)}"
        if scheme.get("own_options"):
            yield f"{name}: has its own options: {scheme['own_options']}."
        if scheme["betas"] != data["problem"]["betas"]:
            yield f"{name}: uses its own betas: {_betas(scheme['betas'])}."
        if scheme["role"]:
            yield f"{name}: the {scheme['role']} plan. To reproduce it: {scheme['flags']}"
        yield from (f"{name}: {remark}" for remark in machines.scheme_remarks(scheme))
    yield from _fairness(data)
    if data["classical"] and not data["classical"].get("left_out"):
        yield from classical_remarks(data)
    yield from machines.assumptions(data)
    yield from (f"Note: {note}" for note in data["notes"])


def as_table(data: Data) -> list[str]:
    rows = side_by_side(data)
    grid = [["", *list(rows[0])[1:-1], ""], *(list(row.values()) for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*grid, strict=True)]
    table = [
        "   ".join([cells[0].ljust(widths[0]), *map(str.rjust, cells[1:-1], widths[1:]), cells[-1]]).rstrip()
        for cells in grid
    ]
    table.insert(1, "-" * max(map(len, table)))
    return table


def as_text(data: Data) -> str:
    def wrap(text: str) -> str:
        # Flags stay on one line, to be copied.
        return (
            text if " --scheme " in text else textwrap.fill(text, 110, subsequent_indent="  ", break_on_hyphens=False)
        )

    parts = [map(printable, preamble(data)), as_table(data), (wrap(printable(remark)) for remark in remarks(data))]
    return "\n\n".join(filter(None, ("\n".join(part) for part in parts)))
