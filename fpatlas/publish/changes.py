"""The batches whose verdict is not the one that they had in the last atlas."""

import csv
import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from fpatlas.naming import file_names, first_file_names
from fpatlas.publish.manifest import Manifest
from fpatlas.render.spreadsheets import cell_text
from fpatlas.report.atlas.summary import Summary

_TABLE = "tables/batches.csv"
Changes = dict[str, dict[str, tuple[str, str]]]
"""By study and batch: the verdict before, and now."""


def changed_verdicts(
    atlas: Path, last: Manifest | None, studies: Sequence[Summary], checksums: Mapping[str, str]
) -> Changes:
    """They are read from the atlas itself, so neither the cache nor the version that built it matters.

    ``checksums`` are those of the new atlas's files.
    """
    names = list(last.studies) if last else [study.name for study in studies]
    # A long name had another address in the first release.
    addresses = (file_names(names), first_file_names(names))
    changes: Changes = {}
    for study in studies:
        table = f"{study.base}/{_TABLE}"
        if not study.batches or (last and last.outputs.get(table, "") == checksums.get(table)):
            continue
        before: dict[str, str] = {}
        for slugs in addresses:
            if study.name in slugs and not before:
                before = _verdicts(atlas / "studies" / slugs[study.name] / _TABLE)
        for batch in study.batches:
            if (was := before.get(cell_text(batch.name), batch.verdict)) != batch.verdict:
                changes.setdefault(study.name, {})[batch.name] = (was, batch.verdict)
    return changes


def _verdicts(table: Path) -> dict[str, str]:
    """The first release wrote ``conforms`` alone, and passed on a user's own column called "verdict"."""
    found = {}
    with suppress(OSError, ValueError, csv.Error):
        text = table.read_bytes().decode("utf-8-sig", errors="replace")
        headings, *rows = csv.reader(io.StringIO(text, newline=""))
        name, conforms = headings.index("batch"), headings.index("conforms")
        verdict = headings.index("verdict") if {"verdict", "reasons"} <= set(headings) else conforms
        for row in (row for row in rows if len(row) == len(headings)):
            other = "review" if row[verdict] == "review" else "fails"
            found[row[name]] = "conforms" if row[conforms].lower() == "true" else other
    return found
