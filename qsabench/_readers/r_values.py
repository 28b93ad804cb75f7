"""Values from R as plain lines: its code for a matrix, as ``dput`` writes it, and its output, as knitr shows it."""

import math
import re

from qsabench._readers.source import as_csv, parse_number
from qsabench_estimators.support.errors import InputError

_HEAD = 1 << 12
_OUTPUT = re.compile(r"^[ \t]*(?:##|#>)(?: |$)(.*)", re.MULTILINE)
_CALL = re.compile(r"^[^\n(#]{0,200}?\b(structure|matrix|rbind|cbind|c)\s*\(", re.MULTILINE)
_VECTOR = re.compile(r'\bc\(((?:[^()"]|"[^"]*")*+)\)|\b(\d{1,6}):(\d{1,6})\b')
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


def _cells(vector: re.Match[str]) -> list[str]:
    if vector[1] is None:
        return list(map(str, range(int(vector[2]), int(vector[3]) + 1)))
    cells = re.findall(r'(?:"[^"]*"|[^,"])+', vector[1])
    # A vector's entries may have names, and whole numbers end in L.
    return [re.sub(r'^(?:[\w.]+|`[^`]*`)\s*=\s*|(?<=\d)L$|"', "", cell.strip()) for cell in cells if cell.strip()]


def _argument(code: str, name: str) -> str | None:
    found = re.search(rf"(?<![\w.])(?:{name})\s*=\s*", code)
    return code[found.end() :] if found else None


def _labels(code: str) -> tuple[list[str], list[str]]:
    """Those of the rows and of the columns. Either may be NULL."""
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
        return as_csv([names.get(int(cell), cell) if cell.isdecimal() else cell] for cell in cells)
    given = _cells(sizes) if sizes else re.findall(r"^\s*,\s*(\d+)|\bn(?:row|col)\s*=\s*(\d+)", rest)
    side = math.isqrt(len(cells))
    if side * side != len(cells) or any("".join(each) != str(side) for each in given):
        raise InputError(f"this R matrix of {len(cells):,} entries is not square. Save it with write.csv.")
    rows = [cells[start : start + side] for start in range(0, len(cells), side)]
    by_row = re.search(r"\bbyrow\s*=\s*T|^\s*,\s*\d+\s*,\s*\d+\s*,\s*T", rest)
    return _table(rows if by_row else _transposed(rows), *_labels(rest))


def from_r(text: str) -> str | None:
    """None unless the text is R's code for a value, or a vector as R prints it."""
    if _PLACE.match(text[:_HEAD].lstrip("\n")) and len(_PLACE.findall(text)) == len(re.findall(r"(?m)^.*\S", text)):
        return as_csv([cell.strip('"')] for cell in _PLACE.sub("", text).split())
    if not (call := _CALL.search(text[:_HEAD])):
        return None
    code = re.sub(r"(?m)^[ \t]*#.*", "", text[call.start(1) :]).strip()
    first = _VECTOR.search(code)
    if not first or re.sub(r"\s|data=", "", code[: first.start()]).split("list(")[0] not in ("", f"{call[1]}("):
        return None
    if code.count("(") != code.count(")"):
        raise InputError("this R value's brackets do not close. Is it cut short?")
    if not code.endswith(")"):
        return None
    if call[1] in ("rbind", "cbind"):
        rows = list(map(_cells, _VECTOR.finditer(code)))
        return as_csv(rows if call[1] == "rbind" else _transposed(rows))
    return _frame(code) if "list(" in code[: first.start()] else _matrix(code, first, call[1] == "matrix")
