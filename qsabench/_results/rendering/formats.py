"""Values and tables as text, CSV, Markdown and LaTeX. A user's text stays text in each."""

import csv
import io
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context
from typing import Any

Row = Mapping[str, Any]

PAPER_DIGITS = 3
#: The columns of a console.
WIDTH = 100
_ROWS_ON_A_PAGE = 45
#: How the names of errors end.
_ERRORS = ("error", "error_bound", "bound_so_far", "distance", "variation", "leakage", "miss_probability", "difference")

_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": "$<$", ">": "$>$",
    "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\`{}", '"': "''", "×": r"$\times$", "·": r"$\cdot$",
    "≤": r"$\le$", "≥": r"$\ge$", "−": "$-$", "–": "--", "→": r"$\to$", "√": r"$\surd$", "±": r"$\pm$",
    "ℓ": r"$\ell$", "ε": r"$\varepsilon$", "δ": r"$\delta$", "Δ": r"$\Delta$", "β": r"$\beta$", "π": r"$\pi$",
    "τ": r"$\tau$", "η": r"$\eta$", "Ω": r"$\Omega$", "⌈": r"$\lceil$", "⌉": r"$\rceil$", "²": "$^2$",
    "ᵀ": r"$^\top$", "½": "1/2", "Σ": r"$\Sigma$", "⟨": r"$\langle$", "⟩": r"$\rangle$",
    "φ": r"$\varphi$", "…": r"\dots{}", "Õ": r"$\tilde O$", **{sign: "\\" + sign for sign in "&%$#_{}"},
}  # fmt: skip


def scientific(value: float | int, digits: int, upward: bool = False) -> str:
    """Write a number as in 1.08e-4, even a huge integer. An upper bound is rounded ``upward``, to stay one."""
    rounded = Context(digits, ROUND_CEILING if upward else ROUND_HALF_EVEN).create_decimal(
        str(value) if isinstance(value, float) else value
    )
    return format(rounded, f".{digits - 1}e").replace("e+", "e") if value else "0"


def printable(text: str) -> str:
    """Replace line breaks and terminal control codes by spaces."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def show(value: Any) -> str:
    """A cell for reading. Files of data keep every digit."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}" if value < 10**40 else f"about {scientific(value, 4)}"
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.4g}" if 1e-2 <= abs(value) < 9999 else scientific(value, 4)
    return printable(str(value))


def error_text(name: str, value: Any, digits: int = PAPER_DIGITS) -> str:
    """A cell of the column of this name. An error has so many digits, and a bound on one is rounded up."""
    if not (isinstance(value, float) and name.endswith(_ERRORS) and math.isfinite(value)):
        return show(value)
    return scientific(value, digits, upward="bound" in name or name.endswith("error"))


def for_paper(rows: Sequence[Row]) -> list[Row]:
    return [
        {name: error_text(name, value) if isinstance(value, float) else value for name, value in row.items()}
        for row in rows
    ]


def columns_of(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def is_numeric(rows: Sequence[Row], column: str) -> bool:
    return all(not isinstance(row.get(column), str) or re.match(r"[-\d]\S*$", row[column]) for row in rows)


def to_csv(rows: Sequence[Row]) -> str:
    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        # A spreadsheet would run these as formulas.
        formula = re.match(r"\s*[=+\-@]|[\t\r]", value) and not re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", value)
        return "'" + value if formula else value

    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    columns = columns_of(rows)
    writer.writerows([columns, *([cell(row.get(column)) for column in columns] for row in rows)])
    return text.getvalue()


def heading(column: str) -> str:
    return column.replace("_", " ")


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_|<>\[\]$&~#])", r"\\\1", printable(text))


def markdown_table(rows: Sequence[Row]) -> str:
    columns = columns_of(rows)
    lines = [
        [markdown_text(heading(column)) for column in columns],
        ["---:" if is_numeric(rows, column) else "---" for column in columns],
        *([markdown_text(show(row.get(column))) for column in columns] for row in rows),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def to_markdown(rows: Sequence[Row], caption: str) -> str:
    return f"{markdown_table(rows)}\n{markdown_text(caption)}\n"


def latex_text(text: str) -> str:
    def one(sign: str) -> str:
        if sign in _LATEX:
            return _LATEX[sign]
        # Plain LaTeX has the Latin letters with their usual accents, and little else.
        accented = re.fullmatch("[A-Za-z][\u0300-\u0303\u0308\u030a\u0327]", unicodedata.normalize("NFD", sign))
        return sign if sign.isascii() or (accented and sign <= "ÿ") else f"{{[}}U+{ord(sign):04X}{{]}}"

    # Two hyphens would join into a dash.
    return "-{}".join("".join(map(one, part)) for part in re.split("-(?=-)", printable(text)))


def to_latex(rows: Sequence[Row], caption: str, label: str) -> str:
    """A booktabs table, across both columns of a page where it is wide. A long one is continued on further pages."""
    pages = [rows[start : start + _ROWS_ON_A_PAGE] for start in range(0, len(rows), _ROWS_ON_A_PAGE)] or [rows]
    titles = [rf"\caption{{{latex_text(caption)}}}\label{{tab:{label}}}"]
    titles += [rf"Table~\ref{{tab:{label}}}, continued.\par\smallskip"] * (len(pages) - 1)
    columns = columns_of(rows)
    return "\\clearpage\n".join(_latex_page(page, title, columns) for page, title in zip(pages, titles, strict=True))


def _latex_page(rows: Sequence[Row], title: str, columns: Sequence[str]) -> str:
    def cell(value: Any) -> str:
        text = show(value)
        if power := re.fullmatch(r"(-?\d(?:\.\d+)?)e(-?\d+)", text):
            return rf"${power[1]}\times10^{{{power[2]}}}$"
        return f"${text}$" if re.fullmatch(r"-[\d.]+", text) else latex_text(text)

    words = [heading(column).split() for column in columns]
    heads = [
        r"\shortstack{" + r"\\".join(map(latex_text, each)) + "}" if len(each) > 1 else latex_text("".join(each))
        for each in words
    ]
    width = sum(
        3 + max(*map(len, each), *(len(show(row.get(column))) for row in rows))
        for column, each in zip(columns, words, strict=True)
    )
    environment = "table*" if width > 62 else "table"
    lines = [
        rf"\begin{{{environment}}}",
        r"\centering\scriptsize\setlength{\tabcolsep}{3pt}" if width > 130 else r"\centering\footnotesize",
        title,
        r"\begin{tabular}{@{}" + "".join("r" if is_numeric(rows, column) else "l" for column in columns) + "@{}}",
        r"\toprule",
        " & ".join(heads) + r" \\",
        r"\midrule",
        *(" & ".join(cell(row.get(column)) for column in columns) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def to_frame(rows: Sequence[Row]) -> Any:
    """A pandas frame in which no count is rounded to a float."""
    import pandas

    def series(column: str) -> Any:
        values = [row.get(column) for row in rows]
        whole = [value for value in values if type(value) is int]
        if whole and len(whole) + values.count(None) == len(values):
            kind = object if max(whole) >= 2**63 else "Int64" if None in values else "int64"
            return pandas.Series(values, dtype=kind)
        return pandas.Series(values, dtype=object if whole else None)

    return pandas.DataFrame({column: series(column) for column in columns_of(rows)})


def percentage(share: float) -> str:
    """To two digits."""
    return f"{float(f'{100 * share:.2g}'):g}%" if share else "within rounding"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 stage" and "2,000 stages"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def sentences(lines: Iterable[str]) -> str:
    """Join lines into a paragraph, each with its full stop."""
    return " ".join(line.removesuffix(".") + "." for line in lines)


def short(count: int | None) -> str:
    """Write a count in nine characters or so."""
    return show(count) if count is None or count < 10**7 else scientific(count, 3)


def wrapped(text: str, indent: str = "  ", most_lines: int | None = None, is_command: bool = False) -> list[str]:
    """Break text into lines for the console. A command's lines end in backslashes, so that it can still be pasted."""
    lines = textwrap.wrap(
        printable(text), WIDTH - 2 if is_command else WIDTH, subsequent_indent=indent, break_on_hyphens=False,
        break_long_words=not is_command, max_lines=most_lines, placeholder=" …",
    )  # fmt: skip
    return [*(f"{line} \\" for line in lines[:-1]), *lines[-1:]] if is_command else lines


def rough(value: float) -> str:
    """Write a modelled time to two digits."""
    return f"{float(f'{value:.2g}'):,g}" if 0.01 <= value < 1e5 else scientific(value, 2)
