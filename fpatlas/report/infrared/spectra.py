"""The spectra over one another, and their named bands."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.signal import find_peaks

from fpatlas.data import Array
from fpatlas.evaluation.infrared.results import Infrared, InfraredBatch
from fpatlas.methods._statistics import rsd
from fpatlas.report.blocks import Column, Figure, Section, Table
from fpatlas.report.figures import traces
from fpatlas.report.figures.look import PALETTE
from fpatlas.report.figures.traces import Curve, Labels
from fpatlas.report.sections.verdicts import verdict_badge
from fpatlas.report.writer import Writer, number_column

_MOST_OVERLAID = 80
_MOST_BANDS = 14
_SAME_BAND = 15  # cm⁻¹: a maximum this near a named band is that band.


def curve_of(study: Infrared, name: str, values: Array) -> Curve:
    """With a break at each gap in the axis."""
    grid, gaps = study.reference.grid, np.flatnonzero(np.diff(study.reference.stretch)) + 1
    return Curve(
        name,
        np.insert(grid, gaps, (grid[gaps] + grid[gaps - 1]) / 2),
        np.insert(values, gaps, np.nan),
    )


def _groups(w: Writer, batches: Sequence[InfraredBatch]) -> list[str]:
    """What the colours of an overlay tell apart: the groups if they are few, else the verdicts."""
    groups = [batch.entry.group for batch in batches]
    if all(groups) and 1 < len(set(groups)) <= len(PALETTE):
        return groups
    return [verdict_badge(w, batch.verdict).text for batch in batches]


def band_labels(study: Infrared) -> Labels:
    """The named bands, then the most prominent others."""
    tops, found = find_peaks(study.spectrum, prominence=0.02 * np.ptp(study.spectrum))
    prominent = study.reference.grid[tops[np.argsort(-found["prominences"], kind="stable")[:_MOST_BANDS]]]
    others = [top for top in prominent if all(abs(top - at) > _SAME_BAND for at in study.bands.values())]
    texts = [[f"{at:.0f}", name] for name, at in study.bands.items()] + [[f"{top:.0f}"] for top in others]
    return Labels(np.array([*study.bands.values(), *others]), texts)


def _bands_table(w: Writer, study: Infrared) -> Table | None:
    if not study.bands:
        return None
    grid, at = study.reference.grid, list(study.bands.values())
    heights = np.array([np.interp(at, grid, b.spectrum) * b.to_reference_mass for b in study.batches])
    return w.table(
        "bands",
        w("caption.bands"),
        w.column("band", list(study.bands)),
        Column("wavenumber", w("axis.wavenumber"), at, "{:g}".format, numeric=True),
        number_column("absorbance", w("axis.absorbance"), np.interp(at, grid, study.spectrum)),
        w.number("rsd", rsd(heights), 1),
        anchor="band-",
    )


def _overlay(w: Writer, study: Infrared, slopes: bool) -> Figure:
    shown = sorted(
        sorted(study.batches, key=lambda batch: batch.cosine)[:_MOST_OVERLAID], key=lambda b: not b.conforms
    )
    some = w("caption.least_similar", n=len(shown)) if len(shown) < len(study.batches) else ""
    groups: dict[str, list[Curve]] = {}
    for batch, group in zip(shown, _groups(w, shown), strict=True):
        curve = curve_of(study, batch.name, batch.slope if slopes else batch.spectrum)
        groups.setdefault(group, []).append(curve)
    draw = partial(
        traces.spectra,
        reference=curve_of(study, w("axis.reference_spectrum"), study.slope if slopes else study.spectrum),
        groups=groups,
        bands=None if slopes else band_labels(study),
        y_label=w("axis.slope" if slopes else "axis.absorbance"),
    )
    name, zoom = ("derivative", None) if slopes else ("overlay", (f"{w.base}/traces.js", None))
    caption = w.words.sentences(w(f"caption.infrared_{name}"), some)
    return w.figure(name, caption, draw, "reference_spectrum", zoom=zoom)


def derivative_figure(w: Writer, study: Infrared) -> Figure:
    return _overlay(w, study, slopes=True)


def spectra_section(w: Writer, study: Infrared) -> Section:
    grid, settings = study.reference.grid, study.settings.infrared
    origins: dict[str, list[str]] = {}
    for batch in study.batches:
        origins.setdefault(w.words.say(batch.origin), []).append(batch.name)
    read = [
        w.rich("infrared.read_as", names=w.links(names), how=how) if len(origins) > 1 else [how]
        for how, names in origins.items()
    ]
    treated = [
        w.rich("infrared.smoothed", n=settings.smoothing)
        if settings.smoothing
        else w.rich("infrared.unsmoothed"),
        w.rich(f"infrared.baseline_{settings.baseline}"),
        w.rich("infrared.gaps", n=int(np.ptp(study.reference.stretch)))
        if np.ptp(study.reference.stretch)
        else [],
    ]
    columns = {"wavenumber": grid, "absorbance": study.spectrum, "derivative": study.slope}
    table = w.table("reference_spectrum", "", *(Column(key, None, values) for key, values in columns.items()))
    return w.section(
        "spectra",
        w.paragraph(*read, *treated),
        _overlay(w, study, slopes=False),
        _bands_table(w, study),
        table,
    )
