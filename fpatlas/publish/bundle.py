"""One study's finished files and page bodies, in a zip file that a later build can use again."""

import datetime
import hashlib
import sys
import traceback
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from fpatlas.errors import InputError
from fpatlas.report.blocks import Page
from fpatlas.report.summary import Summary
from fpatlas.study.folder import Folder
from fpatlas.wording import Words
from fpatlas.workers import Workers

_CONTENTS = "contents.json"


@dataclass(frozen=True)
class Options:
    """``paper`` and ``day`` are set where each study is to have its PDF."""

    language: str
    paper: str | None = None
    day: datetime.date | None = None


@dataclass(frozen=True)
class Order:
    """A study to render, and the zip file to write."""

    folder: Folder
    base: str
    checksums: dict[str, str]
    options: Options
    key: str
    path: Path


class PageHead(BaseModel):
    path: str
    title: str
    contents: list[tuple[str, str]]

    @classmethod
    def of(cls, page: Page) -> "PageHead":
        return cls(
            path=page.path, title=page.title, contents=[(s.anchor, s.title) for s in page.sections if s.title]
        )


class Contents(BaseModel):
    """``files`` has the SHA-256 of every finished file."""

    key: str
    summary: Summary
    pages: list[PageHead]
    files: dict[str, str]


@dataclass(frozen=True)
class Bundle:
    path: Path
    contents: Contents

    @property
    def summary(self) -> Summary:
        return self.contents.summary

    def read(self, names: Iterable[str]) -> Iterator[tuple[str, bytes]]:
        with zipfile.ZipFile(self.path) as archive:
            for name in names:
                yield name, archive.read(name)


def open_bundle(path: Path, key: str) -> Bundle | None:
    """None unless the file is there, whole, and made for this key."""
    try:
        with zipfile.ZipFile(path) as archive:
            contents = Contents.model_validate_json(archive.read(_CONTENTS))
            names = [*contents.files, *(page.path for page in contents.pages), _CONTENTS]
            whole = contents.key == key and archive.namelist() == names and archive.testzip() is None
    except Exception:  # Damage can surface as almost any error of the zip or JSON readers.
        return None
    return Bundle(path, contents) if whole else None


def render_study(order: Order, workers: Workers | None = None) -> Bundle:
    """A study that cannot be processed gets a page that says why."""
    from fpatlas.publish.rendering import render, render_failure

    words = Words(order.options.language)
    try:
        summary, pages, bodies, files = render(order, words, workers or Workers())
    except InputError as error:
        summary, pages, bodies, files = render_failure(order, words, error)
    except OSError:
        raise
    except Exception as error:
        traceback.print_exc(file=sys.stderr)
        failure = InputError.at(order.folder.name, "publish.bug", name=type(error).__name__)
        summary, pages, bodies, files = render_failure(order, words, failure)
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    # A failure may pass, as when a file was open in Excel, so it is never taken from the cache.
    contents = Contents(
        key="" if summary.problems else order.key, summary=summary, pages=pages, files=checksums
    )
    with zipfile.ZipFile(order.path, "w") as archive:
        for name, content in (
            *files.items(),
            *bodies.items(),
            (_CONTENTS, contents.model_dump_json().encode()),
        ):
            archive.writestr(name, content)
    return Bundle(order.path, contents)
