"""The indices of each spectrum, and the clusters that they form."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fpatlas.data import Array
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.methods._infrared import COMPOSITES, InfraredIndices
from fpatlas.methods._statistics import column_mean, rsd
from fpatlas.report.blocks import Column, Section
from fpatlas.report.chromatography.moments import mixed_column
from fpatlas.report.figures import grids
from fpatlas.report.writer import Writer, number_column
from fpatlas.wording import Message

_ODD_SHARE = 0.1


def _odd_ones(study: Infrared) -> list[int]:
    """Batches in a cluster that is alone or holds at most a tenth of the study."""
    if isinstance(study.clusters, Message):
        return []
    labels = study.clusters.labels
    small = np.bincount(labels)[labels] <= max(1, _ODD_SHARE * len(labels))
    return [row for row, odd in zip(study.clustered, small, strict=True) if odd]


def _index_table(study: Infrared) -> tuple[list[str], Array]:
    known = [
        batch.indices.values if isinstance(batch.indices, InfraredIndices) else {} for batch in study.batches
    ]
    keys = next((list(values) for values in known if values), [])
    return keys, np.array([[values.get(key, np.nan) for key in keys] for values in known])


def index_columns(w: Writer, keys: Sequence[str]) -> list[Column]:
    def meaning(key: str) -> str:
        name, _, variant = key.partition("_")
        return w(f"index.{variant}", name=name) if name in COMPOSITES and variant else w(f"index.{key}")

    return [w.column("index", keys), Column(None, w("head.meaning"), keys, meaning)]


def indices_section(w: Writer, study: Infrared) -> Section:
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
            *index_columns(w, keys),
            mixed_column(w, "mean", column_mean(table)),
            w.number("rsd", rsd(table), 1),
        ),
        w.method("indices", "sun"),
    )


def clusters_section(w: Writer, study: Infrared) -> Section:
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
