"""Tables and figures with their data, and the page that holds them."""

import base64
import platform
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from qsabench._results.rendering import formats
from qsabench._results.rendering.formats import Row
from qsabench._version import VERSION
from qsabench_estimators.support.progress import progress

README = "README.md"
_PAGES, _OF_A_REPORT = {"index.html": "page.jinja"}, {README: "readme.jinja"}


@dataclass(frozen=True)
class Exhibit:
    """A table; or, given ``draw``, a figure that ``draw(figure, rows)`` makes from these rows alone."""

    name: str
    title: str
    caption: str
    rows: Sequence[Row]
    draw: Callable[[Any, Sequence[Row]], None] | None = None
    wide: bool = True
    height: float = 2.4
    #: A table's rows for reading, where they differ from its data.
    shown: Sequence[Row] | None = None
    #: Follows the name in its LaTeX label, so that tables of two results can share a paper.
    label_suffix: str = ""
    #: False for one that only repeats another in a different form. The page then links to its files.
    is_on_page: bool = True

    def picture(self) -> Any:
        from qsabench._results.rendering import style

        assert self.draw is not None
        with style.canvas(style.TWO_COLUMNS if self.wide else style.ONE_COLUMN, self.height) as figure:
            self.draw(figure, self.rows)
        return figure


class Finding(NamedTuple):
    """A sentence for the top of a page, and the name of the exhibit that backs it."""

    sentence: str
    evidence: str


class Chapter(NamedTuple):
    title: str
    paragraphs: Sequence[str]
    exhibits: Sequence[Exhibit]
    findings: Sequence[Finding] = ()


def where(rows: Sequence[Row], **values: Any) -> list[Row]:
    return [row for row in rows if all(row.get(key) == value for key, value in values.items())]


def column(rows: Sequence[Row], key: str) -> list[float]:
    """Take a column for plotting. Absent values, and counts past the range of a float, become NaN."""
    return [float(value) if (value := row.get(key)) is not None and value < 1e250 else float("nan") for row in rows]


def distinct(rows: Sequence[Row], key: str) -> list[Any]:
    return list(dict.fromkeys(row[key] for row in rows))


def _versions() -> dict[str, str]:
    from importlib import metadata

    versions = {"qsabench": VERSION, "Python": platform.python_version()}
    for package in ("numpy", "scipy", "numba", "matplotlib", "qiskit", "qiskit-aer", "qdk"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def file_names(tables: Iterable[str] = (), figures: Iterable[str] = ()) -> list[str]:
    """The files that ``render`` makes of exhibits with these names, so that they can be checked beforehand."""
    names = [f"{name}.{suffix}" for name in tables for suffix in ("csv", "tex", "md")]
    return [*names, *(f"{name}.{suffix}" for name in figures for suffix in ("csv", "pdf", "png")), "index.html"]


def _render_one(exhibit: Exhibit) -> dict[str, Any]:
    """An exhibit's ``files``, and what else the page needs of it."""
    files: dict[str, str | bytes] = {"csv": formats.to_csv(exhibit.rows)}
    entry: dict[str, Any] = {"exhibit": exhibit}
    if exhibit.draw:
        figure = exhibit.picture()
        files |= {"pdf": figure.render("pdf"), "png": (png := figure.render("png"))}
        entry["image"] = base64.b64encode(png).decode()
    else:
        shown = formats.for_paper(exhibit.shown or exhibit.rows)
        files["tex"] = formats.to_latex(shown, exhibit.caption, exhibit.name + exhibit.label_suffix)
        files["md"] = formats.to_markdown(shown, exhibit.caption)
        entry["shown"], columns = shown, formats.columns_of(shown)
        entry["columns"] = [(formats.heading(name), formats.is_numeric(shown, name)) for name in columns]
        entry["cells"] = [[formats.show(row.get(name)) for name in columns] for row in shown]
    return entry | {"files": {f"{exhibit.name}.{suffix}": content for suffix, content in files.items()}}


def label_suffix(name: str, identity: str) -> str:
    """The plain letters of a problem's name, and a checksum of what else tells its result from another."""
    words = re.findall("[a-z0-9]+", name.lower())
    return f"-{'-'.join(words)[-30:].strip('-')}-{zlib.crc32(identity.encode(errors='replace')):08x}"


def render_chapters(
    title: str, command: str, summary: Sequence[str], chapters: Sequence[Chapter], opening: str = ""
) -> dict[str, str | bytes]:
    """The files of every exhibit by name, and one self-contained page that shows them.

    With an ``opening`` the page is a report. It then begins with its chapters' findings, and comes as README.md too.
    """
    from importlib import resources

    import jinja2

    exhibits, counts = [each for chapter in chapters for each in chapter.exhibits], Counter[str]()
    entries: dict[str, dict[str, Any]] = {}
    for done, exhibit in enumerate(exhibits):
        progress("Drawing tables and figures", done / len(exhibits))
        counts[kind := "Figure" if exhibit.draw else "Table"] += exhibit.is_on_page
        entries[exhibit.name] = _render_one(exhibit) | {"number": f"{kind} {counts[kind]}"}
    pages: dict[str, str | bytes] = {}
    for name, template in (_PAGES | _OF_A_REPORT if opening else _PAGES).items():
        environment = jinja2.Environment(autoescape=name.endswith(".html"), trim_blocks=True, lstrip_blocks=True)
        environment.filters.update(text=formats.markdown_text, table=formats.markdown_table)
        source = resources.files(__package__).joinpath(template).read_text(encoding="utf-8")
        pages[name] = environment.from_string(source).render(
            title=title, command=command, summary=summary, chapters=chapters, entries=entries, opening=opening,
            versions=_versions(),
        )  # fmt: skip
    progress("Drawing tables and figures", 1)
    files = {name: content for entry in entries.values() for name, content in entry["files"].items()}
    return files | pages


def render(title: str, command: str, summary: Sequence[str], exhibits: Sequence[Exhibit]) -> dict[str, str | bytes]:
    """Make the files of a page that has no chapters."""
    return render_chapters(title, command, summary, [Chapter("", (), exhibits)])
