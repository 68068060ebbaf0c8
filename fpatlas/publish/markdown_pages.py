"""The Markdown files in pages/, rendered by MkDocs. They load nothing but their own pictures."""

import html
import posixpath
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from markdown import Extension, Markdown
from markdown.extensions.toc import TocExtension, slugify_unicode
from markdown.treeprocessors import Treeprocessor
from mkdocs.config import load_config
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from mkdocs.structure.toc import AnchorLink

from fpatlas.render.html import url
from fpatlas.resources import SITE
from fpatlas.wording import Message

_FOLLOWED = re.compile(r"(?i)https?://|mailto:|#")
_ATLAS_PAGE = re.compile(r"(herbs|studies|compounds|columns)/.+|index\.html|catalog\.json|provenance\.html")
_TAG = re.compile(r"<[^>]*>")
_OPENING_TITLE = re.compile(r"\A<h1\b.*?</h1>", re.DOTALL)


@dataclass(frozen=True)
class OwnPage:
    """``headings`` has each one's anchor and text. ``body`` is HTML, without the title."""

    path: str
    title: str
    body: str
    headings: list[tuple[str, str]]

    @property
    def plain_text(self) -> str:
        return " ".join(html.unescape(_TAG.sub("", self.body)).split())


@dataclass(frozen=True)
class Written:
    """A Markdown file: its path from atlas.toml, its page's address and its text."""

    name: str
    path: str
    text: str


class _Addresses(Treeprocessor):
    """Resolves the links and pictures of one page, after MkDocs has parsed it."""

    def __init__(
        self, page: Written, addresses: Mapping[str, str], picture: Callable[[str], str], notes: list[Message]
    ) -> None:
        self.page, self.addresses, self.picture, self.notes = page, addresses, picture, notes

    def run(self, root: Element) -> None:
        for link in list(root.iter("a")):
            written = link.attrib["href"]
            # Markdown writes a bare e-mail address as character references, each behind this mark.
            if _FOLLOWED.match(written) or written.startswith("\x02amp\x03#109;\x02amp\x03#97;"):
                continue
            path, mark, fragment = written.partition("#")
            name = self._from_the_top(path)
            target = self.addresses.get(name.casefold(), name if _ATLAS_PAGE.fullmatch(name) else "")
            if target:
                link.set("href", url(target + mark + unquote(fragment), self.page.path))
            else:
                self._leave_as_text(link, "book.dead_link", written)
        for image in list(root.iter("img")):
            if target := self.picture(self._from_the_top(image.attrib["src"])):
                image.set("src", url(target, self.page.path))
            else:
                image.text = image.get("alt")
                self._leave_as_text(image, "book.no_picture", image.attrib["src"])

    def _from_the_top(self, written: str) -> str:
        relative = unquote(written).replace("\\", "/")
        return posixpath.normpath(posixpath.join(posixpath.dirname(self.page.name), relative))

    def _leave_as_text(self, element: Element, key: str, written: str) -> None:
        self.notes.append(Message(key, {"name": written}, self.page.name))
        element.tag, element.attrib = "span", {}


class _WithoutHtml(Extension):
    """HTML is shown as typed, as in about.md: a page must not run scripts, least of all in the editor."""

    def __init__(self, addresses: _Addresses) -> None:
        super().__init__()
        self.addresses = addresses

    def extendMarkdown(self, md: Markdown) -> None:  # noqa: N802
        md.preprocessors.deregister("html_block")
        md.inlinePatterns.deregister("html")
        md.treeprocessors.register(self.addresses, "fpatlas_addresses", -1)  # After all the others.


def rendered(
    pages: list[Written], addresses: Mapping[str, str], picture: Callable[[str], str], notes: list[Message]
) -> Iterator[OwnPage]:
    """``addresses`` are by the files' names in small letters. ``picture`` gives a picture's, or nothing."""
    unchecked: Any = dict.fromkeys(("not_found", "absolute_links", "unrecognized_links", "anchors"), "ignore")
    # It is given the texts, and reads no file itself.
    config = load_config(str(SITE / "mkdocs.yml"), docs_dir=str(SITE / "theme"), validation=unchecked)
    for written in pages:
        config["markdown_extensions"] = [
            *("tables", "fenced_code", "footnotes", "sane_lists"),
            TocExtension(slugify=slugify_unicode),
            _WithoutHtml(_Addresses(written, addresses, picture, notes)),
        ]
        file = File(written.path.removesuffix(".html") + ".md", None, config.site_dir, False)
        file.content_string = written.text
        page = Page(None, file, config)
        page.read_source(config)
        page.render(config, Files([]))
        title, body = html.unescape(str(page.title)), page.content or ""
        headings = [pair for pair in _headings(list(page.toc)) if pair[1] != title]
        yield OwnPage(written.path, title, _OPENING_TITLE.sub("", body), headings)


def _headings(links: list[AnchorLink]) -> Iterator[tuple[str, str]]:
    for link in links:
        if link.level <= 2:
            yield link.id, html.unescape(link.title)
            yield from _headings(link.children)
