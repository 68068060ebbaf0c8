"""The studies' bundles and the pages above them, put together as one atlas."""

import shutil
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from fpatlas.publish.bundle import Bundle
from fpatlas.publish.manifest import write_manifest
from fpatlas.publish.navigation import SitePage, study_pages
from fpatlas.publish.site import write_site
from fpatlas.render import spreadsheets
from fpatlas.render.html import PageHead, page_body
from fpatlas.report.blocks import Link
from fpatlas.report.overview import COLUMN_INDEX, Overview
from fpatlas.report.zoom import as_script
from fpatlas.study.collection import Collection
from fpatlas.version import __version__
from fpatlas.wording import Words
from fpatlas.workers import Workers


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
    below = [site_page for bundle in bundles for site_page in study_pages(bundle, overview, home, words)]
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
