"""The studies' bundles and the pages above them, put together as one atlas."""

import posixpath
import shutil
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from fpatlas.naming import natural
from fpatlas.publish.bundle import Bundle
from fpatlas.publish.manifest import write_manifest
from fpatlas.publish.site import SitePage, write_site
from fpatlas.render import spreadsheets
from fpatlas.render.html import page_body
from fpatlas.render.study import PageHead
from fpatlas.report.blocks import Link
from fpatlas.report.overview import COLUMN_INDEX, Overview
from fpatlas.report.zoom import as_script
from fpatlas.study.collection import Collection
from fpatlas.version import __version__
from fpatlas.wording import Words
from fpatlas.workers import Workers

_DOWNLOADS = ("appendix.pdf", "tables.xlsx", "reference.json", "standard.json")


def publish(
    collection: Collection, bundles: Sequence[Bundle], words: Words, folder: Path, workers: Workers
) -> None:
    studies = [bundle.summary for bundle in bundles]
    overview = Overview(collection.settings, studies, words)
    home, pages = Link(words("home.herbs"), "index.html"), overview.pages(collection.ignored)
    above = [
        SitePage(
            p.path,
            p.title,
            page_body(p, words, {}).encode(),
            PageHead.of(p).contents,
            crumbs=[home] * (p is not pages[0]),
        )
        for p in pages
    ]
    below = [sheet for bundle in bundles for sheet in _study_sheets(bundle, overview, home, words)]
    menu = [home, *([Link(words("home.column_index"), COLUMN_INDEX)] if overview.has_columns else [])]
    write_site(folder, above + below, overview.title, menu, words, __version__, workers.progress)

    for bundle in bundles:
        for name, content in bundle.read(bundle.contents.files):
            _write(folder / name, content)
    for table in spreadsheets.exported(pages):
        _write(folder / table.path, spreadsheets.table_csv(table))
    _write(folder / "assets" / "search-index.js", as_script("fpatlasIndex", overview.search_entries()))
    if any(study.batches for study in studies):
        plotly = find_spec("plotly")
        assert plotly and plotly.origin
        shutil.copyfile(
            Path(plotly.origin).parent / "package_data" / "plotly.min.js", folder / "assets" / "plotly.min.js"
        )
    known = {name: digest for bundle in bundles for name, digest in bundle.contents.files.items()}
    write_manifest(folder, collection, studies, words.language, known)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _study_sheets(bundle: Bundle, overview: Overview, home: Link, words: Words) -> Iterator[SitePage]:
    study, (first, *others) = bundle.summary, bundle.contents.pages
    bodies = dict(bundle.read(page.path for page in bundle.contents.pages))
    crumbs = [home, overview.herb_link(study.herb)]
    downloads = [
        Link(words(f"download.{posixpath.splitext(name)[0]}"), f"{study.base}/{name}")
        for name in _DOWNLOADS
        if f"{study.base}/{name}" in bundle.contents.files
    ]
    kind = words(f"kind.{study.kind}") if study.kind else ""
    yield SitePage(
        first.path, first.title, bodies[first.path], first.contents, kind, study.simulated, crumbs, downloads
    )

    if dates := {batch.name: batch.date for batch in study.batches}:
        others.sort(key=lambda page: (not dates[page.title], dates[page.title], natural(page.title)))
    elsewhere: dict[str, list[Link]] = {}
    for other in overview.herbs[study.herb]:
        for batch in other.batches if other is not study else ():
            elsewhere.setdefault(batch.name, []).append(Link(other.title, batch.path))
    for number, page in enumerate(others):
        sides = {"previous": number - 1, "next": number + 1}
        yield SitePage(
            path=page.path,
            title=page.title,
            body=bodies[page.path],
            contents=page.contents,
            kicker=words("head.batch" if dates else "head.column"),
            simulated=study.simulated,
            crumbs=[*crumbs, Link(study.title, study.path)],
            elsewhere=elsewhere.get(page.title, []) if dates else [],
            neighbours={
                side: Link(others[at].title, others[at].path)
                for side, at in sides.items()
                if 0 <= at < len(others)
            },
        )
