"""Matrices pasted from a program, as plain lines: from brackets, braces, JSON or LaTeX, and from printed blocks."""

import csv
import json
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from qsabench._readers.r_values import from_r, without_knitr_marks
from qsabench._readers.source import COMMENTS, as_csv, parse_number
from qsabench_estimators.support.errors import InputError

# A bracket that opens a line or follows a name, and holds a number or another bracket. R's "[1,]" is a row's label.
_LITERAL = re.compile(r"^[^\n\[{]{0,200}?([\[{]|\((?=\s*[(\[]))(?!\d+,?\][ \t]+\S|,)\s*[-+.\d\[{(]", re.MULTILINE)
# As Mathematica and IPython print before a value.
_PROMPT = re.compile(r"^[ \t]*(In|Out) ?\[\d+\](//\w+)?[:=]+", re.MULTILINE)
_INNERMOST = re.compile(r"[\[{(]([^\[\]{}()]*)[\]})]")
_LATEX = re.compile(r"\\begin\{([pbBvV]?matrix|array)\}(?:\{[lcr| ]+\})?(.*?)\\end\{\1\}", re.DOTALL)
_MATLAB_BLOCK = re.compile(r"^[ \t]*Columns? \d+(?: (?:through|to|and) \d+)?:?[ \t]*$", re.MULTILINE)
_COMMON_FACTOR = re.compile(r"^[ \t]*(1\.0e[-+]\d{1,3})[ \t]*\*[ \t]*$", re.MULTILINE)
_HEAD, _LONGEST_PRINTOUT = 1 << 12, 1 << 21


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, list) for row in value)


def _json_rows(data: Any) -> list[list[Any]]:
    """Of a list of rows or of records; of a dictionary of dictionaries; or of one with a matrix and its labels."""
    if _is_rows(data):
        return list(data)
    if isinstance(data, list) and data and all(isinstance(record, dict) for record in data):
        names = list(dict.fromkeys(name for record in data for name in record))
        return [names, *([record.get(name) for name in names] for record in data)]
    if isinstance(data, list):
        return [data]
    if data and all(isinstance(inner, dict) for inner in data.values()):
        names = list(dict.fromkeys([*(name for inner in data.values() for name in inner)]))
        if not (names := list(data) if set(names) <= set(data) else []):
            # Columns by name, as pandas writes a frame that is not square.
            return _json_rows(
                [{key: inner.get(row) for key, inner in data.items()} for row in next(iter(data.values()))]
            )
        return [["", *names], *([row, *(inner.get(name, 0) for name in names)] for row, inner in data.items())]
    if len(tables := [value for value in data.values() if _is_rows(value)]) != 1:
        raise InputError(f"this JSON object holds {len(tables)} lists of rows. It needs exactly one, the matrix.")
    if "columns" in data and "index" in data and _is_rows([data["columns"], data["index"]]):
        return [["", *data["columns"]], *([label, *row] for label, row in zip(data["index"], tables[0], strict=False))]
    return [*([data["columns"]] if isinstance(data.get("columns"), list) else []), *tables[0]]


def _from_json(text: str) -> str | None:
    if not re.match(r'\s*[\[{][\s\[{]*"|\s*\[\s*\[[^\]]*"', text[:_HEAD]):
        return None
    try:
        return as_csv(_json_rows(json.loads(text, parse_float=str, parse_int=str)))
    except (json.JSONDecodeError, RecursionError, csv.Error) as error:
        raise InputError(f"it begins like JSON but is none: {error}.") from None


def _from_latex(text: str) -> str | None:
    if not (found := _LATEX.search(text[: 1 << 24]) if r"\begin" in text[:_HEAD] else None):
        return None
    body = re.sub(r"\\[dt]?frac\{(\d+)\}\{(\d+)\}", r"\1/\2", found[2])
    return "\n".join(" ".join(row.replace("&", " ").split()) for row in body.split("\\\\"))


def _from_brackets(text: str) -> str | None:
    """NumPy, Python, JSON and Mathematica put each row in brackets. MATLAB and Julia end it with a semicolon."""
    if not _LITERAL.search(text[:_HEAD]):
        return None
    text = _PROMPT.sub("", text)
    text = "\n".join(line for line in text.split("\n") if not line.lstrip().startswith(COMMENTS))
    if not (found := _LITERAL.search(text[:_HEAD])):
        return None
    start, end = found.start(1), max(map(text.rfind, "]}" if found[1] != "(" else ")")) + 1
    body, around = text[start:end], f"{text[:start]}\n{text[max(start, end) :]}\n"
    # Mathematica's marks of precision and its exponents; NumPy's scalars; and lines that go on.
    body = re.sub(r"`+[\d.]*", "", body).replace("*^", "e").replace("\\\n", "")
    body = re.sub(r"(?:np\.)?float\d*\(([^()]*)\)", r"\1", body)
    rows = _INNERMOST.findall(body)
    if len(rows) == 1:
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
    if not cells or any(sum(parse_number(cell) is not None for cell in line) > 1 for line in outside):
        return None
    return "\n".join(map(" ".join, cells))


def _from_numbered_blocks(text: str) -> str | None:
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
    return "\n".join(" ".join(cell + exponent for part in row for cell in part) for row in zip(*blocks, strict=True))


def _split_row(line: str) -> tuple[str, list[str]]:
    """A printed row's label, and its numbers. A label may run on over words, and a whole number before decimals."""
    cells = line.split()
    end = 1 + next((at for at, cell in enumerate(cells[1:]) if parse_number(cell) is not None), len(cells))
    is_word = cells[end - 1 : end] and cells[end - 1].isalpha()
    end += bool(
        is_word and cells[end + 1 :] and cells[end].isdecimal() and all("." in cell for cell in cells[end + 1 :])
    )
    return " ".join(cells[:end]), cells[end:] if all(parse_number(cell) is not None for cell in cells[end:]) else []


def _joined_blocks(lines: Sequence[str], ends: Sequence[int]) -> str | None:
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
    return as_csv([["", *order], *rows])


def in_order_of_mention(labels: Sequence[str], heading: str) -> list[str]:
    """The labels as a heading lists them, if it lists them all; else as they are."""
    places = [re.search(rf"(?<![^\s\"',;|]){re.escape(label)}(?![^\s\"',;|])", heading) for label in labels]
    if not all(places):
        return list(labels)
    return [label for _, label in sorted((found.start(), found[0]) for found in places if found)]


def _from_labelled_blocks(text: str) -> str | None:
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
    """On what its form leaves open."""
    note = "its outer keys were taken for the rows. If they are columns, as pandas writes them, pass --transpose."
    return [note] if re.match(r'\s*\{\s*"[^"]*"\s*:\s*\{', text[:_HEAD]) else []


def plain_lines(text: str) -> str:
    """The text itself, unless it is one of these forms."""
    text = without_knitr_marks(text)
    for step in (_from_json, from_r, _from_latex, _from_brackets, _from_numbered_blocks, _from_labelled_blocks):
        if (lines := step(text)) is not None:
            return lines
    return text
