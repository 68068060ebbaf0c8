"""The section on groups: the answer, PCA and the clustered heatmap, then the discriminant models."""

from dataclasses import replace
from functools import partial

import numpy as np

from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.groups import Discrimination, GroupComparison, compare_groups
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.report import numbers
from fpatlas.report.blocks import Block, Column, Figure, Inline, Section, Table
from fpatlas.report.figures import groups as figures
from fpatlas.report.groups import discriminant
from fpatlas.report.groups.variables import Variables
from fpatlas.report.writer import Values, Writer, number_column
from fpatlas.wording import Message


def groups_section(w: Writer, study: Chromatography | Infrared) -> Section | None:
    """It may add to the study's warnings, so it is made before the section that shows them."""
    found = compare_groups(study)
    if found is None:
        return None
    if isinstance(found, Message):
        return w.section("groups", w.not_applicable(found))
    variables, models = Variables(w, study, found.variables), found.discrimination
    settings = study.folder.settings.groups
    kind = ("snv" if settings.snv else "points") if isinstance(study, Infrared) else settings.peaks
    basis = w(f"groups.basis_{kind}", n=len(found.variables), scale=w(f"groups.scaled_{found.scale}"))
    blocks: list[Block | None] = []
    if isinstance(models, Discrimination):
        blocks += discriminant.answer(w, found, models, variables)
        blocks.append(w.paragraph(*_about_components(w, found)))
    else:
        blocks.append(w.paragraph(*_about_components(w, found), style="lead"))
        blocks.append(w.note("groups.no_models", reason=models) if models else w.note("groups.how_to_ask"))
    blocks += [
        w.note("groups.basis", basis=basis),
        *_pca_figures(w, found, variables),
        _heatmap(w, found, variables),
        *_pca_tables(w, found, variables),
        w.method("pca", components=found.pca.scores.shape[1], n=len(found.names)),
    ]
    if isinstance(models, Discrimination):
        blocks += discriminant.evidence(w, found, models, variables)
    return w.section("groups", *blocks)


def _about_components(w: Writer, found: GroupComparison) -> list[list[Inline]]:
    pca, kept = found.pca, found.pca.scores.shape[1]
    beyond = [found.names[row] for row in np.flatnonzero((pca.t2 > pca.t2_limit) | (pca.q > pca.q_limit))]
    return [
        w.rich("groups.components", n=kept, percent=100 * pca.explained[:kept].sum()),
        w.rich("groups.beyond", names=w.links(beyond)) if beyond else w.rich("groups.none_beyond"),
    ]


def _pca_figures(w: Writer, found: GroupComparison, variables: Variables) -> list[Figure]:
    pca, batches = found.pca, figures.GroupedBatches(found.names, found.groups)
    shown = min(pca.scores.shape[1], 2)
    axes = [w("axis.component", n=n + 1, percent=100 * pca.explained[n]) for n in range(shown)]
    if variables.wavenumbers is None:
        x, y = np.pad(pca.loadings, ((0, 0), (0, 1))).T[:2]
        unmarked = np.zeros(len(x), bool)
        loadings = partial(
            figures.variables, x=x, y=y, names=variables.labels, marked=unmarked, labels=[*axes, ""]
        )
    else:
        loadings = partial(
            figures.along_spectrum,
            wavenumbers=variables.wavenumbers,
            curves=dict(zip(axes, pca.loadings.T, strict=False)),
            y_label=w("groups.loading"),
            level=0.0,
        )
    scores = partial(figures.scores, batches=batches, values=pca.scores, labels=axes)
    diagnostics = partial(figures.diagnostics, batches=batches, pca=pca)
    return [
        w.figure("pca-scores", w("groups.scores_caption"), scores, "pca_scores"),
        w.figure("pca-loadings", w("groups.loadings_caption"), loadings, "pca_loadings"),
        w.figure("pca-diagnostics", w("groups.diagnostics_caption"), diagnostics, "pca_distances"),
    ]


def _heatmap(w: Writer, found: GroupComparison, variables: Variables) -> Figure:
    settings = variables.study.folder.settings.groups
    distance = "euclidean" if settings.linkage == "ward" else settings.distance
    draw = partial(
        figures.clustered_heatmap,
        batches=figures.GroupedBatches(found.names, found.groups),
        values=found.values,
        trees=(found.batch_tree, found.peak_tree),
        columns=variables.labels,
        labels=[
            w("head.peak" if variables.wavenumbers is None else "axis.wavenumber"),
            w("groups.scaled_value"),
        ],
    )
    caption = w(
        "groups.heatmap_caption",
        linkage=w(f"choice.groups_linkage_{settings.linkage}"),
        distance=w(f"choice.groups_distance_{distance}"),
    )
    return w.figure("clustered-heatmap", caption, draw, "agglomeration")


def _pca_tables(w: Writer, found: GroupComparison, variables: Variables) -> list[Table]:
    pca, count = found.pca, len(found.names)
    keys = [f"PC{n + 1}" for n in range(pca.scores.shape[1])]
    peak = replace(variables.columns(np.arange(len(found.variables)))[0], label=None)
    listed = min(len(pca.eigenvalues), max(len(keys), 5))
    clusters = [*found.names, *(f"#{step}" for step in range(1, count))]
    first, second = ([clusters[int(node)] for node in side] for side in found.batch_tree[:, :2].T)
    merges: dict[str, Values] = {
        "step": list(range(1, count)),
        "first": first,
        "second": second,
        "distance": found.batch_tree[:, 2],
    }
    return [
        w.table(
            "pca_variance",
            w("groups.variance_caption"),
            Column("component", w("groups.component"), list(range(1, listed + 1))),
            number_column("eigenvalue", w("groups.eigenvalue"), pca.eigenvalues[:listed]),
            number_column("percent", w("groups.explained"), 100 * pca.explained[:listed], 1),
            number_column("cumulative", w("groups.cumulative"), 100 * pca.explained.cumsum()[:listed], 1),
        ),
        w.table(
            "pca_distances",
            w(
                "groups.distances_caption",
                t2=numbers.fixed(pca.t2_limit, 2),
                q=numbers.fixed(pca.q_limit, numbers.digits_for([pca.q_limit], 3)),
            ),
            w.names(found.names),
            Column("group", w("head.group") if any(found.groups) else None, found.groups),
            *(number_column(None, key, scores) for key, scores in zip(keys[:4], pca.scores.T, strict=False)),
            number_column("t2", "T²", pca.t2, 2, [pca.t2_limit]),
            number_column("q", "Q", pca.q),
            Column("t2_limit", None, [pca.t2_limit] * count),
            Column("q_limit", None, [pca.q_limit] * count),
            folded=True,
        ),
        w.table(
            "pca_scores",
            "",
            Column("batch", None, found.names),
            *map(Column, keys, [None] * len(keys), pca.scores.T),
        ),
        w.table("pca_loadings", "", peak, *map(Column, keys, [None] * len(keys), pca.loadings.T)),
        w.table("agglomeration", "", *(Column(key, None, values) for key, values in merges.items())),
    ]
