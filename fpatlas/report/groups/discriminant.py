"""PLS-DA and OPLS-DA on the page. No peak is named or ranked there unless the permutation test passes."""

from dataclasses import replace
from functools import partial

import numpy as np

from fpatlas.evaluation.groups import Discrimination, GroupComparison
from fpatlas.report import numbers
from fpatlas.report.blocks import Block, Card, Cards, Column, Figure, Table
from fpatlas.report.figures import groups as figures
from fpatlas.report.groups.variables import Variables
from fpatlas.report.writer import Writer, number_column

_MOST_NAMED = 6
_MOST_BARS = 24
_MOST_UNFOLDED = 25
_MOST_MEANS_SHOWN = 4


def _name(models: Discrimination) -> str:
    return "OPLS-DA" if models.opls else "PLS-DA"


def answer(w: Writer, found: GroupComparison, models: Discrimination, variables: Variables) -> list[Block]:
    model, markers = models.model, variables.markers(models)
    kind = "peaks" if variables.wavenumbers is None else "bands"
    values = {
        "names": models.groups,
        "q2": numbers.fixed(model.q2, 2),
        "p": numbers.fixed(model.p, 3, [0.05]),
    }
    if not models.differ:
        sentences = [w.rich("groups.not_shown", **values), w.rich("groups.no_markers_named")]
    elif len(markers):
        named = [variables.called(place) for place in markers[:_MOST_NAMED]]
        sentences = [w.rich("groups.differ", **values), w.rich(f"groups.in_{kind}", names=named)]
    else:
        sentences = [w.rich("groups.differ", **values), w.rich("groups.no_single_marker")]
    cards = [
        Card("Q²", numbers.fixed(model.q2, 3), w("groups.q2_note", name=_name(models))),
        Card(
            w("groups.permutation_p"),
            numbers.fixed(model.p, 3, [0.05]),
            w("groups.p_note", n=len(model.permuted_q2)),
        ),
        Card(
            w(f"groups.marker_{kind}"),
            str(len(markers)) if models.differ else numbers.UNDEFINED,
            w("groups.marker_note"),
        ),
    ]
    blocks: list[Block] = [w.paragraph(*sentences, style="lead"), Cards(cards)]
    if left_out := [found.names[row] for row in np.setdiff1d(np.arange(len(found.names)), models.rows)]:
        blocks.append(w.note("groups.not_in_models", names=w.links(left_out)))
    if models.differ and len(models.groups) > 2:
        blocks.append(w.note("groups.not_every_pair"))
    return blocks


def evidence(w: Writer, found: GroupComparison, models: Discrimination, variables: Variables) -> list[Block]:
    model, name = models.model, _name(models)
    batches = figures.GroupedBatches(
        *([own[row] for row in models.rows] for own in (found.names, found.groups))
    )
    axes = [w("groups.latent", n=n) for n in (1, 2)]
    if models.opls:
        axes = [w("groups.predictive"), w("groups.orthogonal")]
    caption = w.words.sentences(
        w("groups.model_scores_caption", name=name), "" if models.differ else w("groups.noise_separates")
    )
    scores = partial(figures.scores, batches=batches, values=model.scores, labels=axes)
    shuffled = partial(figures.permutations, permuted=model.permuted_q2, q2=model.q2)
    return [
        _models_table(w, models),
        w.figure("discriminant-scores", caption, scores, "discriminant_scores"),
        w.figure("permutations", w("groups.permutations_caption", name=name), shuffled, "permutations"),
        *(_marker_figures(w, models, variables) if models.differ else []),
        *_variable_tables(w, models, variables),
        w.table(
            "discriminant_scores",
            "",
            Column("batch", None, batches.names),
            Column("group", None, batches.groups),
            *(Column(f"t{n}", None, own) for n, own in enumerate(model.scores.T, 1)),
        ),
        w.table("permutations", "", Column("q2", None, model.permuted_q2)),
        w.method("discriminant"),
    ]


def _models_table(w: Writer, models: Discrimination) -> Table:
    by_name = {"PLS-DA": models.pls} | ({"OPLS-DA": models.opls} if models.opls else {})
    counts = [str(models.pls.scores.shape[1])]
    counts += [f"1 + {models.opls.scores.shape[1] - 1}"] if models.opls else []
    headings = {"r2x": "R²X", "r2y": "R²Y", "q2": "Q²", "p": w("groups.permutation_p")}
    return w.table(
        "discriminant",
        w("groups.models_caption"),
        w.column("method", list(by_name)),
        Column(None, w("groups.fitted_components"), counts),
        *(
            number_column(key, label, [getattr(model, key) for model in by_name.values()], 3)
            for key, label in headings.items()
        ),
    )


def _marker_figures(w: Writer, models: Discrimination, variables: Variables) -> list[Figure]:
    model, labels = models.model, variables.labels
    if variables.wavenumbers is None:
        first = np.argsort(-model.vip, kind="stable")[:_MOST_BARS]
        names = [labels[place] for place in first]
        vip = partial(figures.importance, names=names, vip=model.vip[first], marked=models.is_marker[first])
    else:
        curves = {"VIP": model.vip}
        vip = partial(
            figures.along_spectrum, wavenumbers=variables.wavenumbers, curves=curves, y_label="VIP", level=1.0
        )
    made = [w.figure("vip", w("groups.vip_caption", name=_name(models)), vip, "vip")]
    if models.opls:
        s_plot = partial(
            figures.variables,
            x=model.covariance,
            y=model.correlation,
            names=labels,
            marked=np.isin(np.arange(len(labels)), variables.markers(models)),
            labels=[w("groups.covariance"), w("groups.correlation")],
        )
        low, high = models.groups
        made.append(w.figure("s-plot", w("groups.s_plot_caption", low=low, high=high), s_plot, "vip"))
    return made


def _variable_tables(w: Writer, models: Discrimination, variables: Variables) -> list[Table]:
    """vip.csv has every peak. The page shows the markers alone."""
    model, every = models.model, np.arange(len(variables.indexes))
    means = dict(zip(models.groups, models.means, strict=True))
    figures_by_key = {"vip": model.vip, "marker": models.is_marker, "adjusted_p": models.adjusted_p}
    figures_by_key |= (
        {"covariance": model.covariance, "correlation": model.correlation} if models.opls else {}
    )
    figures_by_key |= {f"mean {group}": own for group, own in means.items()}
    peak = replace(variables.columns(every)[0], label=None)
    tables = [w.table("vip", "", peak, *(Column(key, None, own) for key, own in figures_by_key.items()))]
    if len(markers := variables.markers(models)):
        highest, lowest = (
            [models.groups[row] for row in extreme(models.means[:, markers], axis=0)]
            for extreme in (np.argmax, np.argmin)
        )
        shown_means = means if len(means) <= _MOST_MEANS_SHOWN else {}
        tables.append(
            w.table(
                "vip",
                w("groups.markers_caption"),
                *(replace(column, key=None) for column in variables.columns(markers)),
                number_column(None, "VIP", model.vip[markers], 2),
                Column(None, w("groups.adjusted_p"), models.adjusted_p[markers], numbers.probability, True),
                Column(None, w("groups.highest_in"), highest),
                Column(None, w("groups.lowest_in"), lowest),
                *(
                    number_column(None, w("groups.mean_of", name=g), own[markers])
                    for g, own in shown_means.items()
                ),
                folded=len(markers) > _MOST_UNFOLDED,
            )
        )
    return tables
