"""The pages of an infrared study and of its batches."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.signal import find_peaks

from fpatlas.data import Array
from fpatlas.evaluation.infrared.reference_file import write_infrared
from fpatlas.evaluation.infrared.results import Infrared, InfraredBatch
from fpatlas.evaluation.json_file import Origin
from fpatlas.methods._grades import Grade
from fpatlas.methods._infrared import COMPOSITES, InfraredIndices
from fpatlas.methods._statistics import column_mean, rsd
from fpatlas.report import grades, numbers, provenance, verdicts
from fpatlas.report.blocks import Block, Card, Cards, Column, Page, Report, Section, Table
from fpatlas.report.chromatography.moments import mixed_column
from fpatlas.report.figures import grids, traces
from fpatlas.report.figures.look import PALETTE
from fpatlas.report.figures.traces import Curve, Labels
from fpatlas.report.history import history_section
from fpatlas.report.similarity import similarity_section
from fpatlas.report.writer import Writer, number_column, shown_only
from fpatlas.report.zoom import zoom_script
from fpatlas.wording import Message

_MOST_OVERLAID = 80
_MOST_BANDS = 14
_ODD_SHARE = 0.1


def infrared_report(w: Writer, study: Infrared, title: str, checksums: dict[str, str]) -> Report:
    batches, reference, settings = study.batches, study.reference, study.settings
    slopes = [
        w.number("derivative_cosine", [batch.derivative_cosine for batch in batches], 3),
        w.number("derivative_sm", [batch.derivative_sm for batch in batches], 3),
    ]
    left_out = max((batch.grade.left_out for batch in batches if isinstance(batch.grade, Grade)), default=0)
    basis = w.note("grade.on_points", n=len(reference.grid), left_out=left_out)
    sections = [
        _summary(w, study),
        _spectra_section(w, study),
        w.section("batches", verdicts.batch_table(w, batches, grades.grade_column(w, batches))),
        grades.grades_section(w, batches, basis, all(reference.masses) and bool(batches[0].entry.mass)),
        similarity_section(
            w, batches, np.array([batch.spectrum for batch in batches]), slopes, "infrared_similarity"
        ),
        _indices_section(w, study),
        _clusters_section(w, study),
        history_section(w, batches, study.history, settings.reference.pinned),
        provenance.conditions_section(w, settings),
        provenance.provenance_section(w, study.folder, settings, "infrared", checksums),
    ]
    curves = [_curve(study, batch.name, batch.spectrum) for batch in batches]
    top = _curve(study, w("axis.reference_spectrum"), study.spectrum)
    files = {
        f"{w.base}/reference.json": write_infrared(
            reference, study.origin or Origin.of(study.folder), settings
        ),
        f"{w.base}/traces.js": zoom_script(top, curves, w("axis.wavenumber"), w("axis.absorbance"), True),
    }
    pages = [_batch_page(w, study, batch) for batch in batches]
    return Report([Page(f"{w.base}/index.html", title, sections), *pages], files)


def _curve(study: Infrared, name: str, values: Array) -> Curve:
    """With a break at each gap in the axis."""
    grid, gaps = study.reference.grid, np.flatnonzero(np.diff(study.reference.stretch)) + 1
    return Curve(
        name,
        np.insert(grid, gaps, (grid[gaps] + grid[gaps - 1]) / 2),
        np.insert(values, gaps, np.nan),
    )


def _odd_ones(study: Infrared) -> list[int]:
    """Batches in a cluster that is alone or holds at most a tenth of the study."""
    if isinstance(study.clusters, Message):
        return []
    labels = study.clusters.labels
    small = np.bincount(labels)[labels] <= max(1, _ODD_SHARE * len(labels))
    return [row for row, odd in zip(study.clustered, small, strict=True) if odd]


def _summary(w: Writer, study: Infrared) -> Section:
    batches, grid = study.batches, study.reference.grid
    least = min(batches, key=lambda batch: np.nan_to_num(batch.correlation, nan=2))
    span = w("page.between", low=f"{grid[-1]:.0f}", high=f"{grid[0]:.0f}")
    cards = [
        verdicts.conformity_card(w, batches),
        grades.grades_card(w, batches),
        Card(
            w("infrared.least_alike"),
            least.name,
            w("infrared.its_correlation", value=numbers.fixed(least.correlation, 4)),
            target=w.pages[least.name],
        ),
        Card(w("axis.wavenumber"), span, w("infrared.points", n=len(grid)), target=w.anchor("spectra")),
    ]
    return w.section(
        "summary",
        w.paragraph(verdicts.study_verdict(w, batches), style="lead"),
        *provenance.warnings(w, study.folder),
        Cards(cards if len(batches) > 1 else cards[:2] + cards[3:]),
        verdicts.reference_note(
            w, study.settings, study.reference.method, study.reference.names, study.origin
        ),
    )


def _groups(w: Writer, batches: Sequence[InfraredBatch]) -> list[str]:
    """What the colours of an overlay tell apart: the groups if they are few, else the verdicts."""
    groups = [batch.entry.group for batch in batches]
    if all(groups) and 1 < len(set(groups)) <= len(PALETTE):
        return groups
    return [w("verdict.conforms" if batch.conforms else "verdict.does_not_conform") for batch in batches]


def _spectra_section(w: Writer, study: Infrared) -> Section:
    grid, settings = study.reference.grid, study.settings.infrared
    shown = sorted(
        sorted(study.batches, key=lambda batch: batch.cosine)[:_MOST_OVERLAID], key=lambda b: not b.conforms
    )
    some = w("caption.least_similar", n=len(shown)) if len(shown) < len(study.batches) else ""
    tops, found = find_peaks(study.spectrum, prominence=0.02 * np.ptp(study.spectrum))
    tops = tops[np.argsort(-found["prominences"], kind="stable")[:_MOST_BANDS]]
    bands = Labels(grid[tops], [[f"{grid[top]:.0f}"] for top in tops])
    blocks: list[Block] = []
    for name, key, mean, labels in (
        ("overlay", "spectrum", study.spectrum, bands),
        ("derivative", "slope", study.slope, None),
    ):
        groups: dict[str, list[Curve]] = {}
        for batch, group in zip(shown, _groups(w, shown), strict=True):
            groups.setdefault(group, []).append(_curve(study, batch.name, getattr(batch, key)))
        reference = _curve(study, w("axis.reference_spectrum"), mean)
        y_label = w("axis.absorbance" if labels else "axis.slope")
        draw = partial(traces.spectra, reference=reference, groups=groups, bands=labels, y_label=y_label)
        zoom = (f"{w.base}/traces.js", None) if labels else None
        blocks.append(
            w.figure(
                name,
                w.words.sentences(w(f"caption.infrared_{name}"), some),
                draw,
                "reference_spectrum",
                zoom=zoom,
            )
        )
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
    return w.section("spectra", w.paragraph(*read, *treated), *blocks, table)


def _index_table(study: Infrared) -> tuple[list[str], Array]:
    known = [
        batch.indices.values if isinstance(batch.indices, InfraredIndices) else {} for batch in study.batches
    ]
    keys = next((list(values) for values in known if values), [])
    return keys, np.array([[values.get(key, np.nan) for key in keys] for values in known])


def _index_columns(w: Writer, keys: Sequence[str]) -> list[Column]:
    def meaning(key: str) -> str:
        name, _, variant = key.partition("_")
        return w(f"index.{variant}", name=name) if name in COMPOSITES and variant else w(f"index.{key}")

    return [w.column("index", keys), Column(None, w("head.meaning"), keys, meaning)]


def _indices_section(w: Writer, study: Infrared) -> Section:
    keys, table = _index_table(study)
    names = [batch.name for batch in study.batches]
    reasons = [(batch.name, batch.indices) for batch in study.batches if isinstance(batch.indices, Message)]
    lacking = (
        w.note("infrared.no_indices", names=w.links(n for n, _ in reasons), reason=reasons[0][1])
        if reasons
        else None
    )
    if not keys:
        return w.section("indices", lacking, w.table("indices", "", Column("batch", None, names)))
    left_out = [
        batch.indices.left_out if isinstance(batch.indices, InfraredIndices) else 0 for batch in study.batches
    ]
    columns = [
        number_column(key, key, values, 0 if key == "N_sp" else None)
        for key, values in zip(keys, table.T, strict=True)
    ]
    return w.section(
        "indices",
        w.text("infrared.indices"),
        lacking,
        w.table("indices", w("caption.indices"), w.names(names), *columns, w.number("left_out", left_out, 0)),
        w.note("infrared.left_out", n=sum(map(bool, left_out)), most=max(left_out))
        if any(left_out)
        else None,
        w.table(
            "index_summary",
            w("caption.index_summary"),
            *_index_columns(w, keys),
            mixed_column(w, "mean", column_mean(table)),
            w.number("rsd", rsd(table), 1),
        ),
        w.method("indices", "sun"),
    )


def _clusters_section(w: Writer, study: Infrared) -> Section:
    found = study.clusters
    if isinstance(found, Message):
        return w.section("clusters", w.not_applicable(found))
    odd, names = _odd_ones(study), [study.batches[row].name for row in study.clustered]
    flagged = [row in odd for row in study.clustered]
    leaves = [
        f"{name}{' ×' * out} ({label})" for name, out, label in zip(names, flagged, found.labels, strict=True)
    ]
    sizes = [str(size) for size in np.bincount(found.labels)[1:]]
    return w.section(
        "clusters",
        w.paragraph(
            w.rich("infrared.clusters", n=len(sizes), sizes=sizes),
            w.rich("infrared.odd", names=w.links(study.batches[row].name for row in odd))
            if odd
            else w.rich("infrared.no_odd"),
        ),
        w.figure(
            "dendrogram",
            w("caption.index_tree"),
            partial(
                grids.tree, linkage=found.tree, names=leaves, flagged=flagged, label=w("axis.average_linkage")
            ),
            "clusters",
        ),
        w.table(
            "clusters",
            w("caption.clusters"),
            w.names(names),
            w.number("cluster", found.labels, 0),
            w.flag("odd", flagged, "yes", "no"),
            folded=True,
        ),
        w.note("infrared.cluster_caution"),
    )


def _batch_page(w: Writer, study: Infrared, batch: InfraredBatch) -> Page:
    digits = numbers.similarity_digits(batch.correlation)
    slopes = w("infrared.derivative_sm", value=numbers.fixed(batch.derivative_sm, 3))
    cards = [
        *verdicts.check_cards(w, batch),
        *grades.grade_verdict(w, batch),
        Card(w("head.correlation"), numbers.fixed(batch.correlation, digits), target=w.anchor("similarity")),
        Card(
            w("head.derivative_cosine"),
            numbers.fixed(batch.derivative_cosine, 3),
            slopes,
            target=w.anchor("similarity"),
        ),
    ]
    difference = np.nan_to_num(batch.spectrum - study.spectrum)
    at = int(np.abs(difference).argmax())
    where = (
        w.text("infrared.above" if difference[at] > 0 else "infrared.below", at=study.reference.grid[at])
        if difference[at]
        else None
    )
    reference = _curve(study, w("axis.reference_spectrum"), study.spectrum)
    draw = partial(
        traces.spectrum_difference, batch=_curve(study, batch.name, batch.spectrum), reference=reference
    )
    name = w.figure_name(batch.name)
    figure = w.figure(
        name, w("caption.difference", name=batch.name), draw, zoom=(f"{w.base}/traces.js", batch.name)
    )
    if isinstance(batch.indices, Message):
        indices: Block = w.not_applicable(batch.indices)
    else:
        values = batch.indices.values
        columns = shown_only(
            *_index_columns(w, list(values)), mixed_column(w, "value", list(values.values()))
        )
        indices = Table(w.csv("indices"), w("caption.own_indices"), columns, folded=True)
    lead = w.paragraph(verdicts.batch_verdict(w, batch), style="lead")
    sections = [
        w.section(
            "summary",
            lead,
            *verdicts.warnings(w, batch),
            Cards(cards),
            verdicts.disagreement(w, cards),
            verdicts.batch_facts(w, batch),
        ),
        w.section("against_reference", where, figure, w.paragraph([w.words.say(batch.origin)])),
        grades.batch_grade_section(w, batch),
        w.section("indices", indices, printed=False),
    ]
    return Page(w.pages[batch.name], batch.name, sections)
