"""What the theme shows around the pages: breadcrumbs, contents, downloads and neighbours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from fpatlas.naming import natural
from fpatlas.publish.bundle import Bundle
from fpatlas.render.html import PageHead
from fpatlas.report.atlas.herb_page import downloads
from fpatlas.report.atlas.overview import Overview
from fpatlas.report.blocks import Downloads, Link
from fpatlas.report.layout import DIGEST
from fpatlas.wording import Words


@dataclass(frozen=True)
class SitePage:
    """A page's body, and what the theme shows around it. ``contents`` may lead to other pages too."""

    path: str
    title: str
    body: bytes
    contents: Sequence[Link] = ()
    kicker: str = ""
    other_name: str = ""
    latin: str = ""
    simulated: bool = False
    crumbs: Sequence[Link] = ()
    views: Sequence[Link] = ()
    downloads: Downloads = Downloads([])
    elsewhere: Sequence[Link] = ()
    neighbours: dict[str, Link] = field(default_factory=dict)


def own_contents(page: PageHead) -> list[Link]:
    return [Link(title, f"{page.path}#{anchor}") for anchor, title in page.contents]


def _neighbours(pages: Sequence[PageHead], number: int) -> dict[str, Link]:
    sides = {"previous": number - 1, "next": number + 1}
    return {side: Link(pages[at].title, pages[at].path) for side, at in sides.items() if 0 <= at < len(pages)}


def study_pages(bundle: Bundle, overview: Overview, home: Link, words: Words) -> Iterator[SitePage]:
    study, heads = bundle.summary, bundle.contents.pages
    first, bodies = heads[0], dict(bundle.read(page.path for page in heads))
    methods, members = ([page for page in heads if page.role == role] for role in ("method", "member"))
    crumbs = [home, overview.herb_link(study.herb)]
    within = [*crumbs, Link(study.title, study.path)]
    contents = [Link(words("section.summary"), first.path)]
    for (anchor, _), link in zip(first.contents, own_contents(first), strict=True):
        contents += [Link(page.title, page.path) for page in methods] if anchor == DIGEST else [link]

    yield SitePage(
        first.path,
        first.title,
        bodies[first.path],
        contents,
        kicker=words(f"kind.{study.kind}") if study.kind else "",
        simulated=study.simulated,
        crumbs=crumbs,
        downloads=downloads(words, study, f"{study.base}/appendix.pdf" in bundle.contents.files),
    )
    for number, page in enumerate(methods):
        yield SitePage(
            page.path,
            page.title,
            bodies[page.path],
            contents,
            simulated=study.simulated,
            crumbs=within,
            neighbours=_neighbours(methods, number),
        )

    if dates := {batch.name: batch.date for batch in study.batches}:
        members.sort(key=lambda page: (not dates[page.title], dates[page.title], natural(page.title)))
    elsewhere: dict[str, list[Link]] = {}
    for other in overview.herbs[study.herb]:
        for batch in other.batches if other is not study else ():
            elsewhere.setdefault(batch.name, []).append(Link(other.title, batch.path))
    for number, page in enumerate(members):
        yield SitePage(
            page.path,
            page.title,
            bodies[page.path],
            own_contents(page),
            kicker=words("head.batch" if dates else "head.column"),
            simulated=study.simulated,
            crumbs=within,
            elsewhere=elsewhere.get(page.title, []) if dates else [],
            neighbours=_neighbours(members, number),
        )
