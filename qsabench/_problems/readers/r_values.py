"""Values from R as plain lines: its code for a matrix, as ``dput`` writes it, and its output, as knitr shows it."""

import math
import re
from itertools import pairwise

from qsabench._problems.readers.ledger import Holding
from qsabench._problems.readers.source import as_csv, parse_number
from qsabench_estimators.support.errors import InputError

_HEAD = 1 << 12
_OUTPUT = re.compile(r"^[ \t]*(?:##|#>)(?: |$)(.*)", re.MULTILINE)
_CALL = re.compile(r"^[^\n(#]{0,200}?\b(structure|matrix|rbind|cbind|c)\s*\(", re.MULTILINE)
_QUOTED = r'"[^"]*"|`[^`]*`'
_NAME = rf"([\w.]+|{_QUOTED})\s*=\s*"
_VECTOR = re.compile(rf'\bc\(((?:[^()"`]|{_QUOTED})*+)\)|' r"\b(\d{1,6}):(\d{1,6})\b")
_PLACE = re.compile(r"^[ \t]*\[\d+\][ \t]+(?=\S)", re.MULTILINE)


def _is_data(line: str) -> bool:
    cells = re.split(r"[\s,;|\[\]]+", line, maxsplit=20)
    is_code = re.search(r"<-|=|\(|^\s*(#|%|//|```)", line)
    return not is_code and any(parse_number(cell) is not None for cell in cells)


def without_knitr_marks(text: str) -> str:
    """Its output alone, where every line of numbers begins with ## or #>. Otherwise those lines are comments."""
    if not _OUTPUT.search(text[:_HEAD]) or any(_is_data(found[0]) for found in re.finditer(".+", text)):
        return text
    return "\n".join(_OUTPUT.findall(text))


def _entries(vector: re.Match[str]) -> list[str]:
    if vector[1] is None:
        return list(map(str, range(int(vector[2]), int(vector[3]) + 1)))
    return [cell.strip() for cell in re.findall(rf'(?:{_QUOTED}|[^,"`])+', vector[1]) if cell.strip()]


def _cells(vector: re.Match[str]) -> list[str]:
    """Give a vector's entries without their names, and its whole numbers without their L."""
    return [re.sub(rf'^{_NAME}|(?<=\d)L$|"', "", each) for each in _entries(vector)]


def _names(entries: list[str]) -> list[str]:
    """Give the name before each entry, if they all have one."""
    found = [re.match(_NAME, each) for each in entries]
    return [each[1].strip('"`') for each in found if each] if all(found) else []


def _argument(code: str, name: str) -> str | None:
    found = re.search(rf"(?<![\w.])(?:{name})\s*=\s*", code)
    return code[found.end() :] if found else None


def _labels(code: str) -> tuple[list[str], list[str]]:
    """Read R's ``dimnames``: the labels of the rows and of the columns. Either may be NULL."""
    names = _argument(code, r"dimnames|\.Dimnames") or ""
    parts = list(re.finditer(rf"{_VECTOR.pattern}|\bNULL\b", names))[:2]
    rows, columns = ([] if each[0] == "NULL" else _cells(each) for each in parts) if len(parts) == 2 else ([], [])
    return rows, columns


def _table(rows: list[list[str]], labels: list[str], heading: list[str]) -> str:
    if len(labels) == len(rows):
        rows, heading = [[label, *row] for label, row in zip(labels, rows, strict=True)], heading and ["", *heading]
    return as_csv([heading, *rows] if heading else rows)


def _transposed(rows: list[list[str]]) -> list[list[str]]:
    if len(set(map(len, rows))) > 1:
        raise InputError("its columns have different lengths. Is it cut short?")
    return list(map(list, zip(*rows, strict=True)))


def _frame(code: str) -> str:
    body = re.split(r"\b(?:class|row\.names|\.Names)\s*=", code)[0]
    columns = list(re.finditer(rf"([\w.]+|`[^`]*`)\s*=\s*(?={_VECTOR.pattern})", body))
    if "levels" in code or ".Label" in code or not columns:
        raise InputError("this R data frame has factors or other columns that are not read. Save it with write.csv.")
    values = [_cells(found) for each in columns if (found := _VECTOR.match(body, each.end()))]
    names = _VECTOR.match(_argument(code, r"row\.names") or "")
    labels = _cells(names) if names and '"' in names[0] else []
    return _table(_transposed(values), labels, [each[1].strip("`") for each in columns])


def _matrix(code: str, first: re.Match[str], is_call: bool) -> str:
    """R lists a matrix by column, unless it is told otherwise."""
    cells, rest = _cells(first), code[first.end() :]
    sizes = _VECTOR.match(_argument(rest, r"dim|\.Dim") or "")
    if not (sizes or is_call):
        levels = _VECTOR.match(_argument(rest, r"levels|\.Label") or "")
        names = dict(enumerate(_cells(levels), 1)) if levels else {}
        column = [[names.get(int(cell), cell) if cell.isdecimal() else cell] for cell in cells]
        given = _VECTOR.match(_argument(rest, r"names|\.Names") or "")
        labels = _cells(given) if given else _names(_entries(first))
        return _table(column, labels, ["value"] if labels else [])
    shape = _cells(sizes) if sizes else re.findall(r"^\s*,\s*(\d+)|\bn(?:row|col)\s*=\s*(\d+)", rest)
    side = math.isqrt(len(cells))
    if side * side != len(cells) or any("".join(each) != str(side) for each in shape):
        raise InputError(f"this R matrix of {len(cells):,} entries is not square. Save it with write.csv.")
    rows = [cells[start : start + side] for start in range(0, len(cells), side)]
    by_row = re.search(r"\bbyrow\s*=\s*T|^\s*,\s*\d+\s*,\s*\d+\s*,\s*T", rest)
    return _table(rows if by_row else _transposed(rows), *_labels(rest))


def _bound(code: str, is_by_row: bool) -> str:
    """Make a table from a call of ``rbind`` or ``cbind``, whose vectors may have names, as may their entries."""
    vectors = list(_VECTOR.finditer(code))
    before = [
        code[earlier.end() if earlier else 0 : each.start()] for earlier, each in pairwise([None, *vectors]) if each
    ]
    outer, inner = _names([re.sub(r"^\w+\s*\(\s*|^\s*,\s*", "", each) for each in before]), _names(_entries(vectors[0]))
    rows = list(map(_cells, vectors))
    return _table(rows, outer, inner) if is_by_row else _table(_transposed(rows), inner, outer)


def from_r(text: str) -> Holding | None:
    """Read R's code for a value, or a vector as R prints it. Give None for any other text."""
    if _PLACE.match(text[:_HEAD].lstrip("\n")) and len(_PLACE.findall(text)) == len(re.findall(r"(?m)^.*\S", text)):
        return Holding(as_csv([cell.strip('"')] for cell in _PLACE.sub("", text).split()))
    if not (call := _CALL.search(text[:_HEAD])):
        return None
    comments = [each for each in re.findall(rf"{_QUOTED}|#.*", text[call.start(1) :]) if each[0] == "#"]
    code = re.sub(rf"({_QUOTED})|#.*", lambda found: found[1] or "", text[call.start(1) :]).strip()
    first = _VECTOR.search(code)
    opening = re.sub(rf"{_NAME}$|\s", "", code[: first.start()]).split("list(")[0] if first else None
    if not first or opening not in ("", f"{call[1]}("):
        return None
    bare = re.sub(_QUOTED, "", code)
    if bare.count("(") != bare.count(")"):
        raise InputError("this R value's brackets do not close. Is it cut short?")
    if re.search(r"\)\s*[-+*/^]\s*[\w.(]|[*/^]\s*c\(", bare):
        raise InputError("this R code does arithmetic, which is not run. Save its result with dput or write.csv.")
    if not code.endswith(")"):
        return None
    if call[1] in ("rbind", "cbind"):
        table = _bound(code, call[1] == "rbind")
    else:
        table = _frame(code) if "list(" in code[: first.start()] else _matrix(code, first, call[1] == "matrix")
    return Holding(table, "\n".join([text[: call.start(1)], *comments]))
