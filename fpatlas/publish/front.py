"""The parts of an atlas above its studies: the home page and indexes, each herb's page, and the font."""

from collections.abc import Iterator, Sequence
from functools import partial

from fpatlas.publish.book import Book
from fpatlas.publish.bundle import Bundle
from fpatlas.publish.navigation import SitePage, own_contents
from fpatlas.publish.part import Part
from fpatlas.render import spreadsheets
from fpatlas.render.figures import drawn
from fpatlas.render.html import PageHead, page_body
from fpatlas.render.web_font import own_characters, web_font
from fpatlas.report.atlas.gallery import home_page, provenance_page
from fpatlas.report.atlas.herb_page import herb_page
from fpatlas.report.atlas.indexes import index_pages
from fpatlas.report.atlas.overview import Overview
from fpatlas.report.blocks import Figure, Link, Page
from fpatlas.report.figures.look import Style
from fpatlas.report.figures.zoom import as_script

Made = tuple[list[SitePage], dict[str, bytes]]


def front_parts(
    overview: Overview, ignored: Sequence[str], bundles: Sequence[Bundle], book: Book
) -> Iterator[Part]:
    yield Part(
        "home", partial(_home, overview, ignored, book), overview.studies, repr((ignored, book.identity))
    )
    yield Part("own pages", lambda: (book.site_pages(overview.menu[0]), book.files), more=book.identity)
    appendices = any(f"{bundle.summary.base}/appendix.pdf" in bundle.contents.files for bundle in bundles)
    for herb, base in overview.bases.items():
        yield Part(base, partial(_herb, overview, herb, appendices), overview.with_ingredients(herb))
    # The pages above the studies add only these texts to those of the studies' own pages.
    texts = [overview.settings.model_dump_json(), *ignored, *overview.herbs]
    texts += [study.about.text for study in overview.studies if study.about]
    texts += [page.title + page.body for page in book.pages]
    texts += [text for study in overview.studies for text in study.chinese.values()]
    texts += [name for compound in overview.compounds.values() for name in compound.names.values()]
    texts += [page.characters for bundle in bundles for page in bundle.contents.pages]
    language = overview.words.language
    characters = own_characters("".join(texts), language)
    yield Part("font", lambda: ([], web_font(characters, language)), more=characters)


def _home(overview: Overview, ignored: Sequence[str], book: Book) -> Made:
    words, home, indexes = overview.words, home_page(overview), index_pages(overview)
    views = [Link(words(f"home.{view}"), f"{home.path}#{view}") for view in ("gallery", "table")]
    pages = [SitePage(home.path, home.title, page_body(home, words, {}).encode(), views=views)]
    for page in (*indexes, provenance_page(overview, ignored)):
        pages.append(
            SitePage(page.path, page.title, page_body(page, words, {}).encode(), crumbs=overview.menu[:1])
        )
    entries = overview.search_entries() + book.search_entries(words)
    search = {"assets/search-index.js": as_script("fpatlasIndex", entries)}
    return pages, _tables([home, *indexes]) | search


def _herb(overview: Overview, herb: str, appendices: bool) -> Made:
    page = herb_page(overview, herb, appendices)
    style = Style(overview.words.language, any(study.simulated for study in overview.with_ingredients(herb)))
    figures = {block.path: drawn(block.draw, style) for block in page.blocks() if isinstance(block, Figure)}
    shown = SitePage(
        page.path,
        page.title,
        page_body(page, overview.words, figures).encode(),
        own_contents(PageHead.of(page)),
        other_name=overview.other_name(herb),
        latin=overview.described(herb).latin,
        crumbs=overview.menu[:1],
    )
    return [shown], figures | _tables([page])


def _tables(pages: Sequence[Page]) -> dict[str, bytes]:
    return {table.path: spreadsheets.table_csv(table) for table in spreadsheets.exported(pages)}
