"""Formats that are recognised but not read, each with the way to export what it holds."""

import re

from qsabench._problems.readers.source import Source
from qsabench_estimators.support.errors import InputError

_HDF5 = rb"\x89HDF\r\n\x1a\n"
_FROM_R = 'In R, export the matrix with write.csv(x, "chain.csv")'
_TO_UAI = 'Convert it to UAI, as with pgmpy\'s UAIWriter(model.to_markov_model()).write_uai("model.uai")'
_TO_QUBO = (
    "Turn its constraints into penalties, as dimod.cqm_to_bqm does, and save that model with "
    "json.dump(bqm.to_serializable(), file)"
)
#: How a file's bytes begin, what it then is, and how to go on.
_BINARY = (
    (rb"MATLAB 7\.3", "a MATLAB file of version 7.3, which is HDF5", "Save it again with save(..., '-v7')"),
    (
        rb"(.{512}|.{1024}|.{2048})?" + _HDF5,
        "an HDF5 file",
        'Export the dataset, as with numpy.save("chain.npy", h5py.File(path)[name][()])',
    ),
    (rb"[XB]\n\0\0\0[\2\3]|A\n[23]\n\d+\n\d+\n", "an RDS file of R", f"{_FROM_R}, after x <- readRDS(path)"),
    (rb"RD[XAB][23]\n", "an RData file of R", f"{_FROM_R}, after load(path)"),
    (rb"\xd0\xcf\x11\xe0", "an old Excel workbook (.xls), or an encrypted one", "Save it as .xlsx or as CSV"),
    (rb"\x80[\2-\5]", "a Python pickle, which could run any code", "Save the array with numpy.save"),
    (rb"PAR1\x15", "a Parquet file", "Export it with pandas.read_parquet(path).to_csv(...)"),
    (rb"DIMODBQM", "dimod's binary format", "Save the model with json.dump(bqm.to_serializable(), file)"),
    (rb"\x28\xb5\x2f\xfd", "packed with zstd", "Unpack it, or pack it with gzip, xz or bzip2"),
)
#: The same for text, by what some line begins with and then a later one.
_TEXT = (
    (r"network\b[^\n{]*\s*\{|variable\s+\S+\s*\{", r"type\s+discrete\b", "a Bayesian network in BIF", _TO_UAI),
    (r"<BIF\b", r"<NETWORK\b", "a Bayesian network in XMLBIF", _TO_UAI),
    (
        r"(min|max)(imi[sz]e|imum)?\b",
        r"(subject\s+to|such\s+that|s\.?t\.?|bounds|binar(y|ies)|bin|end)[ \t]*$",
        "an optimisation problem in LP format",
        _TO_QUBO,
    ),
    (r"ROWS[ \t]*\n\s*[NLGE]\s", r"COLUMNS[ \t]*$", "an optimisation problem in MPS format", _TO_QUBO),
)


def _refusal(kind: str, way_on: str) -> InputError:
    return InputError(f"this is {kind}, and that is not read. {way_on}.")


def refuse_binary(source: Source) -> None:
    for mark, kind, way_on in _BINARY:
        if re.match(mark, source.data[:4096], re.DOTALL):
            raise _refusal(kind, way_on)


def refuse_pauli_strings(source: Source) -> None:
    if re.search(
        rb"""[\[{(,:]\s*["'](?=[IXY]*Z)[IXYZ]{2,}["']\s*[,:]\s*("\w+"\s*:\s*)?[-+(\[\d]""", source.data[:4096]
    ):
        way_on = "Python takes it as a qiskit SparsePauliOp: qsabench.compare(SparsePauliOp.from_list(terms))"
        raise _refusal("a list of Pauli strings and their weights", way_on)


def refuse_text(source: Source) -> None:
    # An LP file's objective may fill all but its last lines.
    ends = f"{source.text[: 1 << 16]}\n{source.text[-(1 << 16) :]}"
    for *marks, kind, way_on in _TEXT:
        if all(re.search(rf"^[ \t]*(?:{mark})", ends, re.MULTILINE | re.IGNORECASE) for mark in marks):
            raise _refusal(kind, way_on)
