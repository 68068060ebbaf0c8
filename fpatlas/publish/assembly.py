"""The studies' bundles and the pages above them, put together as one atlas."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from fpatlas.publish import catalog
from fpatlas.publish.book import Book
from fpatlas.publish.bundle import Bundle
from fpatlas.publish.cache import program
from fpatlas.publish.front import front_parts
from fpatlas.publish.manifest import write_manifest
from fpatlas.publish.navigation import SitePage, study_pages
from fpatlas.publish.outputs import Outputs
from fpatlas.publish.part import Part
from fpatlas.publish.site import themed
from fpatlas.report.atlas.overview import Overview
from fpatlas.report.blocks import Link
from fpatlas.study.collection import Collection
from fpatlas.version import full_version
from fpatlas.wording import Words
from fpatlas.workers import Workers

_PLOTLY = "assets/plotly.min.js"


def publish(
    collection: Collection,
    bundles: Sequence[Bundle],
    book: Book,
    words: Words,
    outputs: Outputs,
    workers: Workers,
    public: bool = False,
) -> None:
    studies = [bundle.summary for bundle in bundles]
    overview = Overview(collection.settings, studies, words)
    home, *_ = menu = overview.menu + book.menu(words)
    identities = {bundle.summary.base: bundle.identity for bundle in bundles}
    everywhere = _key(program(), words.language, collection.settings, overview.title, menu, book.imprint)
    above = _key(everywhere, overview.bases, [overview.herb_link(herb) for herb in overview.herbs])
    ignored = [] if public else collection.ignored
    parts = [(part, above) for part in front_parts(overview, ignored, bundles, book)]
    parts += [(_pages_of(bundle, overview, home, words), everywhere) for bundle in bundles]
    part_of: dict[str, str] = {}

    def changed_pages() -> Iterator[SitePage]:
        for part, common in workers.counted(parts, "progress.pages"):
            key = _key(common, part.more, [identities[study.base] for study in part.studies])
            if not outputs.take_over(part.name, key):
                pages, files = part.make()
                for name, content in files.items() if isinstance(files, Mapping) else files:
                    outputs.write(part.name, name, content)
                for page in pages:
                    part_of[page.path] = part.name
                    yield page

    for name, content in themed(changed_pages(), overview.title, menu, book.imprint, words, full_version()):
        outputs.write(part_of.get(name), name, content)
    for bundle in workers.counted(bundles, "progress.files"):
        if not outputs.take_over(own := f"files of {bundle.summary.base}", bundle.identity):
            for name, pieces in bundle.read_in_pieces(bundle.contents.files):
                outputs.write_pieces(own, name, pieces, bundle.contents.files[name])
    if any(study.batches for study in studies) and not outputs.take_over(_PLOTLY, program()):
        plotly = find_spec("plotly")
        assert plotly and plotly.origin
        outputs.write(
            _PLOTLY, _PLOTLY, (Path(plotly.origin).parent / "package_data" / "plotly.min.js").read_bytes()
        )
    outputs.write(None, catalog.NAME, catalog.catalog_bytes(studies, outputs.checksums))
    write_manifest(outputs.folder, collection, studies, words.language, outputs.checksums, public)
    outputs.remember()


def _key(*depends_on: object) -> str:
    return hashlib.sha256(repr(depends_on).encode()).hexdigest()


class _Unread(Bundle):
    def read(self, names: Iterable[str]) -> Iterator[tuple[str, bytes]]:
        return ((name, b"") for name in names)


def _pages_of(bundle: Bundle, overview: Overview, home: Link, words: Words) -> Part:
    """The herb's other studies count only where they change what stands around this one's pages."""
    study, pages = bundle.summary, partial(study_pages, overview=overview, home=home, words=words)
    around = list(pages(_Unread(bundle.path, bundle.contents))) if len(overview.herbs[study.herb]) > 1 else []
    more = _key(overview.herb_link(study.herb), around)
    return Part(f"pages of {study.base}", lambda: (pages(bundle), {}), [study], more)
