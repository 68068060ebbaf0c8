"""One study's results as data frames and figures, for notebooks. Nothing is written."""

from __future__ import annotations

import datetime
import os
import posixpath
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fpatlas.errors import InputError
from fpatlas.wording import LANGUAGES, Words
from fpatlas.workers import Workers

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from fpatlas.data import Array
    from fpatlas.evaluation.studies import Results
    from fpatlas.report.blocks import Table


@dataclass(frozen=True)
class StudyResult:
    """``tables`` has a frame for each CSV file of the atlas, by the file's name without its ending.

    ``traces`` has the aligned traces or the spectra, a column per batch, indexed by time or wavenumber.
    """

    kind: str
    tables: dict[str, pd.DataFrame]
    warnings: list[str]
    traces: pd.DataFrame | None
    _drawings: Mapping[str, Callable[[], Figure]] = field(default_factory=dict, repr=False, compare=False)

    @property
    def figures(self) -> list[str]:
        """The names of the figures: those of the atlas's SVG files, such as ``cosine`` or ``batches/S1``."""
        return list(self._drawings)

    def figure(self, name: str) -> Figure:
        """A new matplotlib Figure, as wide as the text of a page, to restyle and to save with ``savefig``.

        Raises KeyError for a name that is not in ``figures``.
        """
        if name not in self._drawings:
            raise KeyError(f"This study has no figure {name!r}. It has: {_in_short(self.figures)}")
        return self._drawings[name]()


def _in_short(names: Sequence[str]) -> str:
    """Of the figures that every batch has, only the first is named."""
    folders: dict[str, list[str]] = {}
    for name in names:
        folders.setdefault(name[: name.find("/") + 1] or name, []).append(name)
    return ", ".join(
        first + (f" and {len(rest)} more like it" if rest else "") for first, *rest in folders.values()
    )


def evaluate(folder: str | os.PathLike[str], *, language: str | None = None) -> StudyResult:
    """The results of one study folder. Raises InputError if it cannot be processed.

    folder: the study's folder. Nothing is written to it.
    language: of the warnings and figures, "en" or "zh".
    """
    from fpatlas.evaluation import studies
    from fpatlas.render.figures import editable
    from fpatlas.render.spreadsheets import exported
    from fpatlas.report.figures.look import Style
    from fpatlas.report.study import describe, describe_monograph
    from fpatlas.study.collection import find_studies
    from fpatlas.study.kinds import load
    from fpatlas.study.monograph.alone import monograph_alone

    if language not in (None, *LANGUAGES):
        raise ValueError(f"language must be one of {LANGUAGES}")
    collection = find_studies(Path(folder))
    if len(collection.folders) > 1:
        raise InputError.at(str(folder), "study.several", names=[f.name for f in collection.folders])
    (study,), workers = collection.folders, Workers()
    words, traces = Words(language or collection.settings.language), None
    if monograph := monograph_alone(study):
        report, summary = describe_monograph(monograph, study, "study", words, study.checksums())
    else:
        results = studies.evaluate(load(study, workers), workers)
        report, summary = describe(results, study, "study", words, study.checksums())
        traces = _traces(results)
    tables = {posixpath.basename(t.path).removesuffix(".csv"): _frame(t) for t in exported(report.pages)}
    style = Style(words.language, summary.simulated, printed=True)
    drawings = {
        figure.path.removeprefix("study/figures/").removesuffix(".svg"): partial(editable, figure.draw, style)
        for figure in report.figures()
    }
    return StudyResult(summary.kind, tables, summary.warnings, traces, drawings)


def _frame(table: Table) -> pd.DataFrame:
    """Built by position, since a batch may have the name of another column."""
    import pandas as pd

    frame = pd.DataFrame({number: _typed(column.values[:]) for number, column in enumerate(table.exported)})
    return frame.set_axis([column.key for column in table.exported], axis="columns")


def _typed(values: Sequence[Any] | Array) -> Any:
    """Whole numbers and booleans keep their type where some are missing. What is undefined is missing."""
    import numpy as np
    import pandas as pd

    column = pd.Series(values)
    known = [value for value in column if value is not None] if column.dtype == object else []
    if column.dtype.kind == "f":
        whole = all(value is None or isinstance(value, int | np.integer) for value in values)
        return column.astype("Int64") if whole and len(column) else column.where(np.isfinite(column))
    if known and all(isinstance(value, bool | np.bool_) for value in known):
        return column.astype("boolean")
    if known and all(isinstance(value, datetime.date) for value in known):
        return pd.to_datetime(column)
    return column.astype(float) if column.dtype == object and len(column) and not known else column


def _traces(results: Results) -> pd.DataFrame | None:
    import pandas as pd

    from fpatlas.evaluation.chromatography.injections import aligned_trace
    from fpatlas.evaluation.chromatography.results import Chromatography
    from fpatlas.evaluation.infrared.results import Infrared

    if isinstance(results, Infrared):
        axis = pd.Index(results.reference.grid, name="wavenumber")
        return pd.DataFrame({batch.name: batch.spectrum for batch in results.batches}, index=axis)
    if isinstance(results, Chromatography) and results.reference.trace:
        with_trace = [batch for batch in results.batches if batch.aligned is not None]
        aligned = {batch.name: aligned_trace(results.reference, batch.replicates) for batch in with_trace}
        axis = pd.Index(results.reference.trace.time, name="time")
        return pd.DataFrame(aligned, index=axis) if aligned else None
    return None
