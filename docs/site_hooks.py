"""What MkDocs adds to the pages, which are written to be read on a git host as they are."""

from __future__ import annotations

import importlib
import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files, InclusionLevel

DOCS = Path(__file__).parent
ROOT = DOCS.parent
#: The target of a link, without its anchor.
LINK = re.compile(r"(?<=\]\()([^)#:\s]+)(?=[)#])")
#: The pages of each section. A pattern stands for those that no earlier entry has named.
SECTIONS = {
    "Start": [
        "setup.md",
        "branch-and-price.md",
        "tutorial.md",
        "gallery.md",
        "solving.md",
        "glossary.md",
    ],
    "How-to": [
        "how-to/problem.md",
        "how-to/rules.md",
        "how-to/side-rows.md",
        "how-to/replanning.md",
        "how-to/fast.md",
        "how-to/pricer.md",
        "how-to/paths.md",
        "how-to/*.md",
    ],
    "Built-in problems": ["problems/*.md"],
    "Reference": ["reference/api.md", "reference/*.md", "benchmarks.md"],
    "Development": ["architecture.md", "development.md", "*.md"],
}


def public_packages() -> list[str]:
    """The packages that declare their public names."""
    paths = sorted(ROOT.glob("bpframe/**/__init__.py"), key=lambda path: path.parent.parts)
    declaring = [path.parent for path in paths if "__all__" in path.read_text(encoding="utf-8")]
    return [".".join(path.relative_to(ROOT).parts) for path in declaring]


def on_config(config: Any) -> None:
    """Build the navigation from the folders."""
    config.nav, seen = [{"Home": "index.md"}], {"index.md"}
    for title, patterns in SECTIONS.items():
        paths = [path for pattern in patterns for path in sorted(DOCS.glob(pattern))]
        names = dict.fromkeys(path.relative_to(DOCS).as_posix() for path in paths)
        pages: list[Any] = [name for name in names if name not in seen]
        seen.update(names)
        if title == "Reference":
            pages.append({"Docstrings": [{each: f"api/{each}.md"} for each in public_packages()]})
        config.nav.append({title: pages})


def on_files(files: Files, config: Any) -> None:
    """Add a page for each public package, and one for each file or folder that a page links to."""
    outside = {
        path
        for page in files.documentation_pages()
        for target in LINK.findall(page.content_string)
        if (path := _outside(page.src_uri, target)) and (ROOT / path).exists()
    }
    for path in sorted(outside):
        page = File.generated(config, f"source/{path}.md", content=_listing(path))
        page.inclusion = InclusionLevel.NOT_IN_NAV
        files.append(page)
    for package in public_packages():
        files.append(File.generated(config, f"api/{package}.md", content=_docstrings(package)))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Point the links that leave the manual to their pages. A broken one then fails the build."""
    here = page.file.src_uri

    def redirected(link: re.Match[str]) -> str:
        path = _outside(here, link[0])
        return "../" * here.count("/") + f"source/{path}.md" if path else link[0]

    return markdown if page.file.generated_by else LINK.sub(redirected, markdown)


def _outside(page: str, target: str) -> str | None:
    """The path in the repository of a link's target, unless that is part of the manual."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page), target))
    return None if path.split("/")[0] == "docs" else path


def _listing(path: str) -> str:
    source = ROOT / path
    if source.is_dir():
        names = sorted(each.name for each in source.iterdir() if each.name != "__pycache__")
        return f"# `{path}/`\n\n" + "".join(f"- `{name}`\n" for name in names)
    language = "python" if source.suffix == ".py" else "text"
    return f"# `{path}`\n\n````{language}\n{source.read_text(encoding='utf-8')}````\n"


def _docstrings(package: str) -> str:
    module = importlib.import_module(package)
    lines = [f"# `{package}`", module.__doc__ or ""]
    for name in module.__all__:
        value = getattr(module, name)
        if getattr(value, "__name__", None) == name and value.__module__.startswith("bpframe"):
            lines.append(f"::: {value.__module__}.{name}")
    return "\n\n".join(lines)
