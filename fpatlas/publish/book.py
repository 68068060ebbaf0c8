"""What the publisher adds to an atlas: its name, logo and edition, its pages and its stylesheet."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from fpatlas.errors import InputError
from fpatlas.publish.markdown_pages import OwnPage, Written, rendered
from fpatlas.publish.navigation import SitePage
from fpatlas.render.paper.letterhead import letterhead_of
from fpatlas.report.atlas.about import MOST_PICTURE_BYTES, MOST_TEXT_BYTES, picture_ending
from fpatlas.report.blocks import Link
from fpatlas.report.public.free_text import BatchNames
from fpatlas.study.collection import Collection
from fpatlas.study.own_files import PAGES, is_page, own_source
from fpatlas.wording import LANGUAGES, Message, Words

_LOGO, _STYLESHEET = "assets/logo.svg", "assets/own.css"
_MOST_IN_MENU = 3  # With more pages, the menu has one entry for all of them.
_PAGE_NAME = re.compile(rf"(?is)[^/]*/(.*?)(?:\.({'|'.join(LANGUAGES)}))?\.md(?:\.txt)?")
_CSS_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)


@dataclass(frozen=True)
class Imprint:
    """What the theme shows on every page. ``logo`` and ``stylesheet`` are paths in the atlas, or empty."""

    publisher: str = ""
    logo: str = ""
    stylesheet: str = ""


@dataclass
class Book:
    """``files`` are by their path in the atlas. ``notes`` are warnings for the console."""

    imprint: Imprint = Imprint()
    pages: list[OwnPage] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    notes: list[Message] = field(default_factory=list)

    @property
    def identity(self) -> str:
        """Differs whenever a page or a file does."""
        files = {path: hashlib.sha256(content).hexdigest() for path, content in self.files.items()}
        return hashlib.sha256(ascii((self.pages, files)).encode()).hexdigest()

    def menu(self, words: Words) -> list[Link]:
        if len(self.pages) > _MOST_IN_MENU:
            return [Link(words("book.pages"), self.pages[0].path)]
        return [Link(page.title, page.path) for page in self.pages]

    def site_pages(self, home: Link) -> Iterator[SitePage]:
        """Beside each stand all the pages, and its own headings."""
        for page in self.pages:
            contents = []
            for other in self.pages:
                contents.append(Link(other.title, other.path))
                if other is page:
                    contents += [Link(f"· {text}", f"{page.path}#{anchor}") for anchor, text in page.headings]
            body = f'<section class="about own-page">{page.body}</section>'
            yield SitePage(page.path, page.title, body.encode(), contents, crumbs=[home])

    def search_entries(self, words: Words) -> list[tuple[str, str, str, str]]:
        """A page is found by any word of its text."""
        entries, kind = [], words("book.page")
        for page in self.pages:
            entries.append((page.title, page.plain_text, kind, page.path))
            entries += [
                (text, "", f"{kind} · {page.title}", f"{page.path}#{anchor}")
                for anchor, text in page.headings
            ]
        return entries


def read_book(collection: Collection, words: Words, private_names: Iterable[str] = ()) -> Book:
    """``private_names`` are the batches that a public atlas must not name.

    A logo or a stylesheet that cannot be read is an error. A page or a picture is left out with a warning.
    """
    book, settings, names = Book(), collection.settings, BatchNames(private_names, "")
    letterhead = letterhead_of(collection, words)
    if letterhead.logo:
        book.files[_LOGO] = letterhead.logo.svg
    if settings.stylesheet:
        rules = own_source(collection.root, settings.stylesheet, MOST_TEXT_BYTES).text
        book.files[_STYLESHEET] = _CSS_COMMENT.sub(lambda found: names.withheld(found[0]), rules).encode()
    edition = letterhead.edition
    edition = words("book.edition", edition=edition) if re.fullmatch(r"[\d.]+", edition) else edition
    book.imprint = Imprint(
        " · ".join(filter(None, (letterhead.name, edition))),
        *(path if path in book.files else "" for path in (_LOGO, _STYLESHEET)),
    )
    _add_pages(book, collection, words.language, names)
    if names.found:
        book.notes.append(Message("public.withheld", {"names": sorted(names.found)}))
    return book


def _add_pages(book: Book, collection: Collection, language: str, names: BatchNames) -> None:
    chosen, addresses = _chosen(collection.page_files, language, book.notes)
    listed = {name.casefold(): name for name in collection.page_files}
    pictures: dict[str, str] = {}

    def picture(written: str) -> str:
        """Its address has a number, since its own name might be a batch's."""
        name = listed.get(written.casefold())
        if name and name not in pictures:
            try:
                content = own_source(collection.root, name, MOST_PICTURE_BYTES).data
            except InputError as error:
                book.notes.append(error.messages[0])
                return ""
            if ending := picture_ending(content):
                pictures[name] = f"{PAGES}/pictures/{len(pictures) + 1}.{ending}"
                book.files[pictures[name]] = content
        return pictures.get(name or "", "")

    texts = []
    for name in chosen:
        if found := names.numbers_in(name):
            raise InputError.at(name, "public.named_for_batch", text=name, name=found[0])
        try:
            text = own_source(collection.root, name, MOST_TEXT_BYTES).text
        except InputError as error:
            book.notes.append(Message("book.unused", {"reason": error.messages[0]}))
            continue
        texts.append(Written(name, addresses[name.casefold()], names.withheld(text)))
    if texts:
        pages = rendered(texts, addresses, picture, book.notes)
        book.pages = [replace(page, title=names.withheld(page.title)) for page in pages]


def _chosen(files: Iterable[str], language: str, notes: list[Message]) -> tuple[list[str], dict[str, str]]:
    """A file for each page, and every file's address. preface.zh.md is the Chinese of preface.md."""
    versions: dict[str, dict[str, str]] = {}
    addresses = {}
    for name in filter(is_page, files):
        parts = _PAGE_NAME.fullmatch(name)
        assert parts
        stem = re.sub(r"[^\w/-]+", "-", parts[1]).casefold()
        address = f"{PAGES}/{stem}.html"
        own = versions.setdefault(address, {})
        if own.setdefault((parts[2] or "").casefold(), name) != name:
            notes.append(Message("book.unused", {"reason": Message("book.same_address", file=name)}))
        addresses[name.casefold()] = addresses[address] = address
    return [own.get(language) or own.get("") or min(own.values()) for own in versions.values()], addresses
