"""What the theme shows around a study's pages: breadcrumbs, downloads and neighbours."""

import posixpath
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from fpatlas.naming import natural
from fpatlas.publish.bundle import Bundle
from fpatlas.report.blocks import Link
from fpatlas.report.overview import Overview
from fpatlas.wording import Words

_DOWNLOADS = ("appendix.pdf", "tables.xlsx", "reference.json", "standard.json")


@dataclass(frozen=True)
class SitePage:
    """A page's body, and what the theme shows around it."""

    path: str
    title: str
    body: bytes
    contents: Sequence[tuple[str, str]]
    kicker: str = ""
    simulated: bool = False
    crumbs: Sequence[Link] = ()
    downloads: Sequence[Link] = ()
    command: str = ""
    elsewhere: Sequence[Link] = ()
    neighbours: dict[str, Link] = field(default_factory=dict)


def study_pages(bundle: Bundle, overview: Overview, home: Link, words: Words) -> Iterator[SitePage]:
    study, (first, *rest) = bundle.summary, bundle.contents.pages
    methods = [page for page in rest if getattr(page, "role", "") == "method"]
    others = [page for page in rest if getattr(page, "role", "") != "method"]
    bodies = dict(bundle.read(page.path for page in bundle.contents.pages))
    crumbs = [home, overview.herb_link(study.herb)]
    downloads = [
        Link(words(f"download.{posixpath.splitext(name)[0]}"), f"{study.base}/{name}")
        for name in _DOWNLOADS
        if f"{study.base}/{name}" in bundle.contents.files
    ]
    kind = words(f"kind.{study.kind}") if study.kind else ""
    example = "spectrum.jdx" if study.kind == "infrared" else "run.cdf"
    command = f"fpatlas check {example} --reference reference.json" if study.batches else ""
    yield SitePage(
        first.path,
        first.title,
        bodies[first.path],
        first.contents,
        kind,
        study.simulated,
        crumbs,
        downloads,
        command,
    )

    for page in methods:
        within = [*crumbs, Link(study.title, study.path)]
        yield SitePage(page.path, page.title, bodies[page.path], page.contents, "", study.simulated, within)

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
