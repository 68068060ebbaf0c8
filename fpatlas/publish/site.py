"""MkDocs sets each page's body in the theme and copies the theme's assets."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import BasePlugin
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from fpatlas.publish.book import Imprint
from fpatlas.publish.navigation import SitePage
from fpatlas.render.html import url
from fpatlas.report.blocks import Link
from fpatlas.resources import SITE
from fpatlas.wording import Words

_AT_ONCE = 500  # Pages; MkDocs holds all that it is given in memory.


class _ReadyPage(Page):
    """Its body is HTML already. Markdown would take some of the users' names and texts for markup."""

    def read_source(self, config: MkDocsConfig) -> None:
        self.markdown = ""

    def render(self, config: MkDocsConfig, files: Files) -> None:
        self.content = ""


class _Atlas(BasePlugin):
    def __init__(self, site_pages: Sequence[SitePage], shared: dict[str, Any]) -> None:
        self.site_pages = {f"{number}.md": site_page for number, site_page in enumerate(site_pages)}
        self.shared = shared
        self.finished: dict[str, bytes] = {}

    def on_files(self, files: Files, /, *, config: MkDocsConfig) -> Files:
        for name, site_page in self.site_pages.items():
            file = File.generated(config, name, content="")
            file.dest_uri = site_page.path
            _ReadyPage(site_page.title, file, config)
            files.append(file)
        return files

    def on_page_context(self, context: Any, /, *, page: Page, **_: Any) -> Any:
        site_page = self.site_pages[page.file.src_uri]
        return context | self.shared | {"this": site_page, "to": partial(url, page=site_page.path)}

    def on_post_page(self, output: str, /, *, page: Page, **_: Any) -> str:
        """MkDocs writes no file for an empty page."""
        self.finished[page.file.dest_uri] = output.encode(errors="xmlcharrefreplace")
        return ""


def themed(
    site_pages: Iterable[SitePage],
    title: str,
    menu: Sequence[Link],
    imprint: Imprint,
    words: Words,
    version: str,
) -> Iterator[tuple[str, bytes]]:
    """Each finished page and then the theme's assets, by their paths from the top of the atlas."""
    shared = {"atlas": title, "menu": menu, "imprint": imprint, "w": words, "version": version}
    waiting = iter(site_pages)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        no_documents, site = Path(scratch, "documents"), Path(scratch, "site")
        no_documents.mkdir()
        while (some := list(islice(waiting, _AT_ONCE))) or not site.exists():
            config = load_config(str(SITE / "mkdocs.yml"), docs_dir=str(no_documents), site_dir=str(site))
            config.theme.static_templates.clear()
            config.plugins["fpatlas"] = atlas = _Atlas(some, shared)
            site.mkdir(exist_ok=True)
            build(config)
            atlas.site_pages.clear()
            while atlas.finished:
                yield atlas.finished.popitem()
        for path in sorted(site.rglob("*")):
            if path.is_file():
                yield path.relative_to(site).as_posix(), path.read_bytes()
