"""Matrices pasted from a program, as plain lines: from brackets, braces, JSON or LaTeX, and from printed blocks."""

import csv
import json
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from qsabench._problems.readers.ledger import Holding
from qsabench._problems.readers.r_values import from_r, without_knitr_marks
from qsabench._problems.readers.source import COMMENTS, as_csv, parse_number
from qsabench_estimators.support.errors import InputError

# A bracket that opens a line or follows a name, and holds a number or another bracket. R's "[1,]" is a row's label.
_LITERAL = re.compile(r"^[^\n\[{]{0,200}?([\[{]|\((?=\s*[(\[]))(?!\d+,?\][ \t]+\S|,)\s*[-+.\d\[{(]", re.MULTILINE)
# As Mathematica and IPython print before a value.
_PROMPT = re.compile(r"^[ \t]*(In|Out) ?\[\d+\](//\w+)?[:=]+", re.MULTILINE)
_ASSIGNMENT = re.compile(r"[\n;][ \t]*[A-Za-z_]\w*[ \t]*(=|<-)")
_FENCE = re.compile(r"^[ \t]*(```|~~~).*", re.MULTILINE)
_INNERMOST = re.compile(r"[\[{(]([^\[\]{}()]*)[\]})]")
_LATEX = re.compile(r"\\begin\{([pbBvV]?matrix|array)\}(?:\{[lcr| ]+\})?(.*?)\\end\{\1\}", re.DOTALL)
_MATLAB_BLOCK = re.compile(r"^[ \t]*Columns? \d+(?: (?:through|to|and) \d+)?:?[ \t]*$", re.MULTILINE)
_COMMON_FACTOR = re.compile(r"^[ \t]*(1\.0e[-+]\d{1,3})[ \t]*\*[ \t]*$", re.MULTILINE)
_HEAD, _LONGEST_PRINTOUT = 1 << 12, 1 << 21


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, list) for row in value)


def _json_rows(data: Any) -> list[list[Any]]:
    """Make rows of JSON: of a list of rows or records, a dictionary of dictionaries, or one of numbers by state."""
    if _is_rows(data):
        return list(data)
    if isinstance(data, list) and data and all(isinstance(record, dict) for record in data):
        names = list(dict.fromkeys(name for record in data for name in record))
        return [names, *([record.get(name) for name in names] for record in data)]
    if isinstance(data, list):
        return [data]
    if data and all(isinstance(inner, dict) for inner in data.values()):
        names, rows = list(data), list(dict.fromkeys(name for inner in data.values() for name in inner))
        if len(names) == 1:
            return _json_rows(data[names[0]])
        if not set(rows) <= set(names):
            # Columns by name, as pandas writes a frame that is not square.
            return _json_rows([{key: inner.get(row) for key, inner in data.items()} for row in rows])
        return [["", *names], *([row, *(inner.get(name, 0) for name in names)] for row, inner in data.items())]
    return [["state", "value"], *map(list, data.items())]


def _from_json_object(data: dict[str, Any]) -> Holding:
    """Find the matrix or list in a JSON object, with its labels and the parts that are left over."""
    tables = [name for name, value in data.items() if _is_rows(value)]
    lists = [name for name, value in data.items() if isinstance(value, list) and not _is_labels(name)]
    if len(found := tables or lists) != 1:
        raise InputError(f"this JSON object holds {len(tables)} lists of rows. It needs exactly one, the matrix.")
    rows = data.pop(found[0]) if tables else [[each] for each in data.pop(found[0])]
    heading = data.pop("columns") if isinstance(data.get("columns"), list) else None if tables else ["value"]
    if name := next((name for name in data if _is_labels(name) and (heading or not tables)), None):
        if not isinstance(labels := data.pop(name), list) or len(labels) != len(rows):
            raise InputError(f"its {name!r} should have a label for each of the {len(rows):,} rows.")
        rows, heading = [[label, *row] for label, row in zip(labels, rows, strict=True)], ["", *(heading or ())]
    parts = {name: value for name, value in data.items() if re.search(r"\d", json.dumps(value)) or _is_labels(name)}
    return Holding(as_csv([heading, *rows] if heading else rows), parts=parts)


def _with_distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise InputError(f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0][:40]!r} stands twice.")
    return found


def _is_labels(name: str) -> bool:
    return name.casefold() in ("index", "states", "labels", "names")


def _from_json(text: str) -> Holding | None:
    if not re.match(r'\s*[\[{][\s\[{]*"|\s*\[\s*\[[^\]]*"', text[:_HEAD]):
        return None
    try:
        data = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=_with_distinct_keys)
        if isinstance(data, dict) and {type(each) for each in data.values()} not in ({str}, {dict}):
            return _from_json_object(data)
        return Holding(as_csv(_json_rows(data)))
    except (json.JSONDecodeError, RecursionError, csv.Error) as error:
        raise InputError(f"it begins like JSON but is none: {error}.") from None


def _from_latex(text: str) -> Holding | None:
    if not (found := _LATEX.search(text[: 1 << 24]) if r"\begin" in text[:_HEAD] else None):
        return None
    body = re.sub(r"\\[dt]?frac\{(\d+)\}\{(\d+)\}", r"\1/\2", found[2])
    rows = "\n".join(" ".join(row.replace("&", " ").split()) for row in body.split("\\\\"))
    return Holding(rows, re.sub(r"[{}]", " ", f"{text[: found.start()]} {text[found.end() :]}"))


def _from_brackets(text: str) -> Holding | None:
    """NumPy, Python, JSON and Mathematica put each row in brackets. MATLAB and Julia end it with a semicolon."""
    if not _LITERAL.search(text[:_HEAD]):
        return None
    text = _PROMPT.sub("", text)
    comments = [line for line in text.split("\n") if line.lstrip().startswith(COMMENTS)]
    text = "\n".join(line for line in text.split("\n") if not line.lstrip().startswith(COMMENTS))
    if not (found := _LITERAL.search(text[:_HEAD])):
        return None
    # A later assignment, such as that of the fields after the couplings, is another value.
    later = _ASSIGNMENT.search(text, start := found.start(1))
    end = max(text.rfind(each, 0, later.start() if later else None) for each in ("]}" if found[1] != "(" else ")")) + 1
    body, around = text[start:end], f"{text[:start]}\n{text[max(start, end) :]}\n"
    # Mathematica's marks of precision and its exponents; NumPy's scalars; and lines that go on.
    body = re.sub(r"`+[\d.]*", "", body).replace("*^", "e").replace("\\\n", "")
    body = re.sub(r"(?:np\.)?float\d*\(([^()]*)\)", r"\1", body)
    rows = _INNERMOST.findall(body)
    if len(rows) == 1:
        comments += re.findall(r"%.*", rows[0])
        one = re.sub(r"\.\.\.[ \t]*\n", " ", re.sub(r"%.*", "", rows[0]))
        lines = [line for line in re.split("[;\n]", one) if line.strip(" \t,")]
        # A long vector is wrapped, and a matrix is square.
        rows = (
            lines if ";" in one or all(len(line.replace(",", " ").split()) == len(lines) for line in lines) else [one]
        )
    cells = [row.replace(",", " ").split() for row in rows]
    if any(cell in ("...", "…", "⋮") for row in cells for cell in row):
        raise InputError("the printout leaves entries out ('...'). Save the whole matrix, as with numpy.savetxt.")
    # In a table with brackets in its labels or its title, the rows of numbers stand outside them.
    outside = (re.split(r"[\s,;|]+", line, maxsplit=50) for line in _INNERMOST.sub("", around + body).split("\n"))
    between_rows = re.sub(r"[\[\]{}(),]", " ", _INNERMOST.sub("", body))
    if not cells or any(sum(parse_number(cell) is not None for cell in line) > 1 for line in outside):
        return None
    return Holding("\n".join(map(" ".join, cells)), "\n".join([around, between_rows, *comments]))


def _from_numbered_blocks(text: str) -> Holding | None:
    """MATLAB and Octave head each block "Columns 1 through 7", and may take a common factor out."""
    head = text[:_HEAD]
    if not (_MATLAB_BLOCK.search(head) or _COMMON_FACTOR.search(head)):
        return None
    factor, parts = _COMMON_FACTOR.search(head), _MATLAB_BLOCK.split(text)
    blocks = [
        [
            cells
            for line in part.split("\n")
            if (cells := line.split()) and all(parse_number(cell) is not None for cell in cells)
        ]
        for part in parts[1:] or parts
    ]
    if len(set(map(len, blocks))) > 1:
        raise InputError("its blocks of columns have different numbers of rows. Is it cut short?")
    exponent = factor[1].removeprefix("1.0") if factor else ""
    rows = (" ".join(cell + exponent for part in row for cell in part) for row in zip(*blocks, strict=True))
    lines = (line for part in parts[1:] or parts for line in _COMMON_FACTOR.sub("", part, count=1).split("\n"))
    others = [line for line in lines if None in map(parse_number, line.split())]
    return Holding("\n".join(rows), "\n".join([_COMMON_FACTOR.sub("", parts[0]) if parts[1:] else "", *others]))


def _split_row(line: str) -> tuple[str, list[str]]:
    """A printed row's label, and its numbers. A label may run on over words, and a whole number before decimals."""
    cells = line.split()
    end = 1 + next((at for at, cell in enumerate(cells[1:]) if parse_number(cell) is not None), len(cells))
    is_word = cells[end - 1 : end] and cells[end - 1].isalpha()
    end += bool(
        is_word and cells[end + 1 :] and cells[end].isdecimal() and all("." in cell for cell in cells[end + 1 :])
    )
    return " ".join(cells[:end]), cells[end:] if all(parse_number(cell) is not None for cell in cells[end:]) else []


def _joined_blocks(lines: Sequence[str], ends: Sequence[int]) -> Holding | None:
    states = sum(len(_split_row(lines[end])[1]) for end in ends)
    if min(end - before for before, end in pairwise([-1, *ends])) <= states:
        return None
    blocks = [list(map(_split_row, lines[end + 1 - states : end + 1])) for end in ends]
    labels = [label for label, _ in blocks[0]]
    if len(set(labels)) < states or any([label for label, _ in block] != labels for block in blocks):
        return None
    # What stands between two blocks heads the second.
    headings = (
        " ".join(lines[max(before + 1, end - states - 1) : end + 1 - states]) for before, end in pairwise([-1, *ends])
    )
    order = in_order_of_mention(labels, " ".join(headings))
    rows = ([label, *(cell for block in blocks for cell in block[row][1])] for row, label in enumerate(labels))
    others = (lines[before + 1 : end + 1 - states] for before, end in pairwise([-1, *ends]))
    aside = [*(line for each in others for line in each), *lines[ends[-1] + 1 :]]
    return Holding(as_csv([["", *order], *rows]), "\n".join(aside))


def in_order_of_mention(labels: Sequence[str], heading: str) -> list[str]:
    """The labels as a heading lists them, if it lists them all; else as they are."""
    places = [re.search(rf"(?<![^\s\"',;|]){re.escape(label)}(?![^\s\"',;|])", heading) for label in labels]
    if not all(places):
        return list(labels)
    return [label for _, label in sorted((found.start(), found[0]) for found in places if found)]


def _from_labelled_blocks(text: str) -> Holding | None:
    """R and pandas repeat the row labels under each new heading."""
    if len(text) > _LONGEST_PRINTOUT:
        return None
    lines = [line for line in text.split("\n") if line.strip()]
    last = next((row for line in reversed(lines[-5:]) if (row := _split_row(line))[1]), None)
    if last is None:
        return None
    ends = [
        at
        for at, line in enumerate(lines)
        if line.lstrip().startswith(last[0].split()[0]) and (row := _split_row(line))[0] == last[0] and row[1]
    ]
    # A heading of numbers may begin with that label too, but it is indented further than the rows.
    indent = min((len(lines[at]) - len(lines[at].lstrip()) for at in ends), default=0)
    ends = [at for at in ends if len(lines[at]) - len(lines[at].lstrip()) == indent]
    return _joined_blocks(lines, ends) if len(ends) > 1 else None


def notes_on(text: str) -> list[str]:
    """Note what a text's form leaves open, such as whether a dictionary of dictionaries holds rows or columns."""
    note = "its outer keys were taken for the rows. If they are columns, as pandas writes them, pass --transpose."
    return [note] if re.match(r'\s*\{\s*"[^"]*"\s*:\s*\{', text[:_HEAD]) else []


def _with_zeros(text: str) -> str:
    """Julia prints a sparse matrix's zeros as "⋅", and R's package Matrix as "."."""
    if "sparse Matrix of class" in text[:_HEAD]:
        return re.sub(r"(?<=[ \t])\.(?!\S)", "0", text)
    return re.sub(r"(?<!\S)⋅(?!\S)", "0", text) if "⋅" in text else text


def plain_lines(text: str) -> Holding:
    """Rewrite a matrix that was pasted from a program as plain lines. Other text is returned as it is."""
    text = _with_zeros(without_knitr_marks(_FENCE.sub("", text) if "```" in text or "~~~" in text else text))
    for step in (_from_json, from_r, _from_latex, _from_brackets, _from_numbered_blocks, _from_labelled_blocks):
        if (found := step(text)) is not None:
            return found
    return Holding(text)
