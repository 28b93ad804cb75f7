"""Hooks for MkDocs. The site mirrors the checkout, so that every link that works on GitHub works there too."""

import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter

ROOT = Path(__file__).parent.parent.parent
_LINK = re.compile(r"\]\((?!https:)([^)#\s]+)")
_TUTORIAL = "docs/tutorial"


def _linked_files() -> set[Path]:
    """Find the pages, and every file of the checkout that one of them links to."""
    pages = {ROOT / "README.md", ROOT / "reports" / "README.md", *(ROOT / "docs").rglob("*.md")}
    targets = {(page.parent / link).resolve() for page in pages for link in _LINK.findall(page.read_text("utf-8"))}
    return {path for path in {*pages, *targets, *(ROOT / "examples").iterdir()} if path.is_file()}


def _generated(config: MkDocsConfig) -> Iterator[File]:
    """Give the tutorial as a page with its pictures, and the examples a page that lists them."""
    exporter = MarkdownExporter(config={"ExtractOutputPreprocessor": {"extract_output_types": {"image/png"}}})
    text, resources = exporter.from_filename(str(ROOT / f"{_TUTORIAL}.ipynb"))
    yield File.generated(config, f"{_TUTORIAL}.md", content=text)
    for name, picture in resources["outputs"].items():
        yield File.generated(config, f"docs/{name}", content=picture)
    names = sorted(path.name for path in (ROOT / "examples").iterdir() if path.is_file())
    listing = "".join(f"- [{name}]({name})\n" for name in names)
    yield File.generated(config, "examples/index.md", content=f"# Examples\n\n{listing}")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    of_the_theme = [file for file in files if file.src_dir != config.docs_dir]
    ours = [
        File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, config.use_directory_urls)
        for path in sorted(_linked_files())
    ]
    return Files([*of_the_theme, *ours, *_generated(config)])


def on_page_markdown(markdown: str, **_: object) -> str:
    return markdown.replace("tutorial.ipynb)", "tutorial.md)").replace("/examples)", "/examples/index.md)")
