"""MkDocs hooks: the README becomes the home page, and mkdocstrings renders the API."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_MARKED = re.compile(r"<!-- ::: (\S+)(.*?) -->\n\n```text\n(.*?)\n```", re.S)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = Path(config.docs_dir).with_name("README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    return _MARKED.sub(_directive, markdown).replace("../../README.md", "../index.md")


def _directive(found: re.Match[str]) -> str:
    path, members, plain = found.groups()
    signature = plain.partition("\n")[0]
    directive = f"::: {path}\n    options:\n      members: {members.split() or 'false'}"
    return f"```python\n{signature}\n```\n\n{directive}" if "(" in signature else directive
