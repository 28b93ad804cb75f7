"""Telling the first release's output by its content, since that release marked none of it as its own."""

import base64
import re
from collections.abc import Container
from pathlib import Path

from qsabench._results.storage.files import read_bytes, read_comparison, read_manifest, with_plain_line_ends
from qsabench_estimators.support.errors import InputError

_PAGE = re.compile(rb"<!DOCTYPE html>\n.*<footer>\n<p>Made by <code>qsabench.*\n</footer>\n</body>\n</html>\n?", re.S)
_RESULTS = re.compile(rb"problem,eps,scheme,queries,ancillas,qubits,(.*,)?error,point,qsabench_version\n")
# How the header of each table of data began. A sweep's by_AXIS.csv began with "scheme,role,".
_HEADERS = {
    "comparison": "problem,eps,scheme,queries,walk_calls,",
    "overview": "scheme,stage,repeats,overlap,",
    "stages": "scheme,stage,repeats,overlap,",
    "ablation": "gadget,amplifier,queries,",
    "agreement": "problem,scheme,options,",
    "ancillas": "scheme,phase_gap,overlap,",
    "checks": "check,passed",
    "classical": "family,beta,spectral_gap,",
    "crossover": "family,gqsp-fpaa,qpe-pi3,",
    "frontier": "scheme,gadget,tuned,",
    "gibbs": "grid,spins,scale,",
    "gibbs_growth": "grid,spins,scale,",
    "machine_growth": "spins,scheme,plan,",
    "machines": "spins,scheme,queries,",
    "published": "quantity,at,published,",
    "responses": "gadget,degree,phase,",
    "savings_map": "overlap,phase_gap,query_ratio,",
    "scaling": "scheme,variable,exponent,",
    "scaling_curves": "scheme,variable,value,",
    "selective_phase": "block,gate,registers",
    "table1": "scheme,resource,claim,",
    "validation_error": "eps,scheme,stage,",
    "validation_operator": "gadget,beta,leak,",
    "waterfall": "lever,scheme,queries,",
}
# The end of an OpenQASM file: our registers, then our stages and nothing else.
_QASM_END = re.compile(
    rb"\nqubit\[\d+\] state;\n(qubit\[\d+\] (step|ancilla|workspace);\n)+((initial_sample|stage_\d+) .*\n)+\Z"
)
# The start of a QPY file: no classical bits, a scheme's name, no metadata, and our first register.
_QPY_START = re.compile(
    rb"QISKIT.{10,40}f\0\x08.{4}\0{11}\x02.{16}(gqsp|cheb|qpe|window)-(fpaa|pi3|exact).{8}\{\}.{8,12}state", re.S
)


def _content(path: Path) -> bytes:
    try:
        return with_plain_line_ends(read_bytes(path))
    except InputError:
        return b""


def _belongs_to(page: bytes, path: Path) -> bool:
    """Whether a file that the page links to still is the table or figure that was written with it."""
    content = _content(path)
    match path.suffix:
        case ".csv":
            return content.startswith(_HEADERS.get(path.stem, "scheme,role,").encode())
        case ".png":
            return content.startswith(b"\x89PNG") and b"base64," + base64.b64encode(content) + b'"' in page
        case ".pdf":
            return (
                content.startswith(b"%PDF") and b"/Creator (Matplotlib" in content and b"/CreationDate" not in content
            )
        case ".tex":
            table = re.fullmatch(rb"\\begin\{table\*?\}\n.*\\end\{table\*?\}\n", content, re.S)
            return bool(table) and rf"\label{{tab:{path.stem}}}".encode() in content
        case ".md":
            return bool(re.fullmatch(rb"\| .* \|\n(\| ---:? )+\|\n(\| .* \|\n)+\n.+\n", content))
    return False


def files_in(folder: Path, except_for: Container[str]) -> list[str]:
    """The names of the results, tables, figures and page that the first release left in this folder."""
    names = []
    for name, read in (("comparison.json", read_comparison), ("sweep.json", read_manifest)):
        try:
            if name not in except_for and read(folder / name):
                names.append(name)
        except InputError:
            continue
    if "results.csv" not in except_for and _RESULTS.match(_content(folder / "results.csv")):
        names.append("results.csv")
    if "index.html" not in except_for and _PAGE.fullmatch(page := _content(folder / "index.html")):
        linked = [name.decode() for name in re.findall(rb'<a href="(\w+\.\w+)">', page)]
        names += ["index.html", *(name for name in linked if _belongs_to(page, folder / name))]
    return names


def is_circuit(content: bytes) -> bool:
    return bool(
        _QPY_START.match(content) or (content.startswith(b"OPENQASM 3.0;\ninclude") and _QASM_END.search(content))
    )
