"""Builds the manual with MkDocs, adding the tables of settings and the index for its search."""

import json
import re
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from markupsafe import Markup
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import BasePlugin
from mkdocs.structure.pages import Page

from fpatlas.manual.settings_tables import settings_tables
from fpatlas.resources import SITE
from fpatlas.version import __version__
from fpatlas.wording import Words

_DOCS = SITE.parent / "docs"
_HEADING = re.compile(r'<h[1-3] id="([^"]*)">(.*?)</h[1-3]>', re.S)


def first_page(language: str) -> str:
    return "zh/index.html" if language == "zh" else "index.html"


def _words_of(page: Page) -> Words:
    return Words("zh" if page.file.src_uri.startswith("zh/") else "en")


class _Manual(BasePlugin):
    def __init__(self) -> None:
        self.sections: list[dict[str, str]] = []

    def on_page_markdown(self, markdown: str, /, *, page: Page, **_: Any) -> str:
        return f"{markdown}\n{settings_tables(_words_of(page))}" if page.file.name == "settings" else markdown

    def on_page_content(self, html: str, /, *, page: Page, **_: Any) -> str:
        """Notes the text under each heading, for the search."""
        parts = _HEADING.split(html)[1:]
        for anchor, heading, text in zip(parts[0::3], parts[1::3], parts[2::3], strict=True):
            self.sections.append(
                {
                    "address": f"{page.url}#{anchor}",
                    "page": str(page.title),
                    "heading": Markup(heading).striptags(),
                    "text": Markup(text).striptags(),
                }
            )
        return html

    def on_page_context(self, context: Any, /, *, page: Page, **_: Any) -> Any:
        return context | {"w": _words_of(page), "version": __version__}

    def on_post_build(self, *, config: MkDocsConfig) -> None:
        """The index is a script, since a page that is opened from disk may not fetch a file."""
        script = f"const SECTIONS = {json.dumps(self.sections)};\n"
        Path(config.site_dir, "assets", "sections.js").write_text(script, encoding="ascii")


@cache
def manual_files(strict: bool = False) -> dict[str, bytes]:
    """Every file of the site, by its path. With ``strict``, a broken link or an unlisted page is an error."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        config = load_config(
            str(SITE / "manual" / "mkdocs.yml"), docs_dir=str(_DOCS), site_dir=folder, strict=strict
        )
        config.theme.static_templates.clear()
        config.plugins["fpatlas"] = _Manual()
        build(config)
        files = (path for path in Path(folder).rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
