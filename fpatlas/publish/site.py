"""The one module that uses MkDocs: it sets each page's body in the theme and copies the theme's assets."""

import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import BasePlugin
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from fpatlas.publish.navigation import SitePage
from fpatlas.render.html import url
from fpatlas.report.blocks import Link
from fpatlas.resources import SITE
from fpatlas.wording import Words
from fpatlas.workers import Progress


class _ReadyPage(Page):
    """Users' text never passes through Markdown, which would take some of it for markup."""

    def read_source(self, config: MkDocsConfig) -> None:
        self.markdown = ""

    def render(self, config: MkDocsConfig, files: Files) -> None:
        self.content = ""


class _Atlas(BasePlugin):
    def __init__(
        self, site_pages: Sequence[SitePage], shared: dict[str, Any], progress: Progress | None
    ) -> None:
        self.site_pages = {f"{number}.md": site_page for number, site_page in enumerate(site_pages)}
        self.shared, self.progress, self.done = shared, progress, 0

    def on_files(self, files: Files, /, *, config: MkDocsConfig) -> Files:
        for name, site_page in self.site_pages.items():
            file = File.generated(config, name, content="")
            file.dest_uri = site_page.path
            _ReadyPage(site_page.title, file, config)
            files.append(file)
        return files

    def on_page_context(self, context: Any, /, *, page: Page, **_: Any) -> Any:
        site_page = self.site_pages[page.file.src_uri]
        self.done += 1
        if self.progress:
            self.progress("progress.pages", self.done, len(self.site_pages))
        return context | self.shared | {"this": site_page, "to": partial(url, page=site_page.path)}


def write_site(
    folder: Path,
    site_pages: Sequence[SitePage],
    title: str,
    menu: Sequence[Link],
    words: Words,
    version: str,
    progress: Progress | None,
) -> None:
    """Empties the folder first."""
    with tempfile.TemporaryDirectory() as no_documents:
        config = load_config(str(SITE / "mkdocs.yml"), docs_dir=no_documents, site_dir=str(folder))
        config.theme.static_templates.clear()
        shared = {"atlas": title, "menu": menu, "w": words, "version": version}
        config.plugins["fpatlas"] = _Atlas(site_pages, shared, progress)
        build(config)
