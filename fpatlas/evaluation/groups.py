"""Do the groups of batches differ, and where? PCA, clustering and discriminant models of finished results."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.chromatography.results import Chromatography
from fpatlas.evaluation.infrared.results import Infrared
from fpatlas.evaluation.limit_checks import compares_with_reference
from fpatlas.evaluation.verdict import attempt
from fpatlas.methods._discriminant import Discriminant, opls_da, pls_da
from fpatlas.methods._pca import Pca, Scale, pca, scaled
from fpatlas.naming import natural
from fpatlas.readers.tables.headers import heading, squeeze
from fpatlas.study.batch_list import Entry
from fpatlas.study.folder import Folder
from fpatlas.study.settings.dossier import Groups
from fpatlas.wording import Message

LEVEL = 0.05
_FEWEST_WITHOUT_GROUPS = 6  # A study without groups gets PCA and clustering from this many batches on.
_MOST_PLS_COMPONENTS = 10
_METRICS = {"squared": "sqeuclidean"}


@dataclass(frozen=True)
class Discrimination:
    """``rows`` are the batches that the models rest on, and ``groups`` their groups' names, once each.

    ``means`` are groups by variables. ``adjusted_p`` is each variable's P from a one-way analysis of
    variance, after Benjamini and Hochberg's correction. ``opls`` is made for two groups only.
    """

    rows: Array
    groups: list[str]
    pls: Discriminant
    opls: Discriminant | None
    means: Array
    adjusted_p: Array

    @property
    def model(self) -> Discriminant:
        """The model that is reported: OPLS-DA for two groups, otherwise PLS-DA."""
        return self.opls or self.pls

    @property
    def differ(self) -> bool:
        """Do the groups differ? That needs a significant permutation test, and a Q² above 0."""
        return self.model.p <= LEVEL and self.model.q2 > 0

    @property
    def is_marker(self) -> Array:
        return np.asarray((self.model.vip > 1) & (self.adjusted_p < LEVEL) & self.differ)


@dataclass(frozen=True)
class GroupComparison:
    """``variables`` index the study's peaks, or the points of its spectra. ``values`` are scaled.

    ``groups`` has each batch's, or an empty text. The trees are SciPy's linkages, of the batches and of the
    peaks. ``discrimination`` is None if no batch has a group.
    """

    names: list[str]
    groups: list[str]
    variables: Array
    scale: Scale
    values: Array
    pca: Pca
    batch_tree: Array
    peak_tree: Array | None
    discrimination: Discrimination | Message | None


def compare_groups(study: Chromatography | Infrared) -> GroupComparison | Message | None:
    """None where it does not apply, and the reason where it should but cannot."""
    folder, settings = study.folder, study.folder.settings.groups
    names = [batch.name for batch in study.batches]
    groups = _groups_of(folder, [batch.entry for batch in study.batches])
    is_asked = bool(settings.model_fields_set) or len(set(groups) - {""}) > 1
    is_routine = isinstance(study, Chromatography) and not compares_with_reference(study.settings)
    if not is_asked and (len(names) < _FEWEST_WITHOUT_GROUPS or is_routine):
        return None
    table, variables = _table(study, settings)
    scale = settings.scale or ("centre" if isinstance(study, Infrared) else "unit")
    components: Pca | Message = Message("groups.too_few_peaks", {"n": len(variables)})
    if len(variables) > 1:
        components = attempt(pca, table, settings.components, scale)
    if isinstance(components, Message):
        return components if is_asked else None
    values = scaled(table, scale)
    discrimination = None
    if is_asked and any(groups):
        discrimination = _discriminate(folder, table, names, groups, scale)
    return GroupComparison(
        names=names,
        groups=groups,
        variables=variables,
        scale=scale,
        values=values,
        pca=components,
        batch_tree=_tree(values, settings),
        peak_tree=None if isinstance(study, Infrared) else _tree(values.T, settings),
        discrimination=discrimination,
    )


def _groups_of(folder: Folder, entries: Sequence[Entry]) -> list[str]:
    """Names that differ only in capitals or spaces are one group."""
    by = folder.settings.groups.by
    headings = {squeeze(key): key for entry in entries for key in entry.details}
    if squeeze(by) in headings:
        written = [entry.details.get(headings[squeeze(by)], "") for entry in entries]
    elif by == "group" or (heading(by).meaning == "group" and any(entry.group for entry in entries)):
        written = [entry.group for entry in entries]
    else:
        raise InputError.at(
            folder.settings_file, "groups.no_column", name=by, names=["group", *headings.values()]
        )
    spellings = {"".join(group.casefold().split()): group for group in sorted(written, reverse=True)}
    return [spellings["".join(group.casefold().split())] for group in written]


def _table(study: Chromatography | Infrared, settings: Groups) -> tuple[Array, Array]:
    """Batches by variables, at one sample mass, and the peak or spectral point that each variable is."""
    if isinstance(study, Infrared):
        table = np.array([batch.spectrum * batch.to_reference_mass for batch in study.batches])
        variables = np.flatnonzero(np.isfinite(table).all(axis=0))
        variables = variables[np.argsort(-study.reference.grid[variables])]
        if settings.snv and len(variables) > 1:
            known = table[:, variables]
            spread = known.std(axis=1, ddof=1, keepdims=True)
            table = (table - known.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, 1)
    else:
        table = study.amounts
        variables = (
            study.reference.common if settings.peaks == "common" else np.flatnonzero(table.any(axis=0))
        )
    return table[:, variables], variables


def _tree(rows: Array, settings: Groups) -> Array:
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import pdist

    metric = "euclidean" if settings.linkage == "ward" else _METRICS.get(settings.distance, settings.distance)
    # A constant row has no angle to any other, so it counts as unrelated.
    return np.asarray(linkage(np.nan_to_num(pdist(rows, metric), nan=1.0), settings.linkage))


def _discriminate(
    folder: Folder, table: Array, names: Sequence[str], groups: Sequence[str], scale: Scale
) -> Discrimination | Message:
    sizes = Counter(filter(None, groups))
    if alone := [group for group, size in sizes.items() if size == 1]:
        folder.notes.append(Message("groups.left_out", {"names": alone}))
    kept = sorted((group for group, size in sizes.items() if size > 1), key=natural)
    if len(kept) < 2:
        return Message("groups.too_few_groups")
    # Cross-validation goes by the order of the rows, which must not be that of the files.
    in_models = [row for row, group in enumerate(groups) if group in kept]
    rows = np.array(sorted(in_models, key=lambda row: (natural(groups[row]), natural(names[row]))))
    table, labels = table[rows], np.array([kept.index(groups[row]) for row in rows])
    permutations = folder.settings.groups.permutations
    # The number of components is fixed beforehand, since choosing it by Q² would bias the test.
    components = int(np.clip(len(kept) - 1, 2, _MOST_PLS_COMPONENTS))
    pls = attempt(pls_da, table, labels, components, permutations, scale)
    if isinstance(pls, Message):
        return pls
    opls = opls_da(table, labels, 1, permutations, scale) if len(kept) == 2 else None
    means = np.array([table[labels == label].mean(axis=0) for label in range(len(kept))])
    return Discrimination(rows, kept, pls, opls, means, _adjusted(_anova(table, means[labels], len(kept))))


def _anova(table: Array, fitted: Array, groups: int) -> Array:
    """For each column, the P of a one-way analysis of variance. ``fitted`` has each row's group mean."""
    between = ((fitted - table.mean(axis=0)) ** 2).sum(axis=0) / (groups - 1)
    within = ((table - fitted) ** 2).sum(axis=0) / (len(table) - groups)
    with np.errstate(all="ignore"):
        probability = fdtrc(groups - 1, len(table) - groups, between / within)
    return np.where(np.ptp(table, axis=0) > 0, probability, 1.0)


def _adjusted(probabilities: Array) -> Array:
    """Benjamini and Hochberg's adjustment for testing many peaks. scipy.stats is too slow to import."""
    falling = np.argsort(-probabilities, kind="stable")
    count, adjusted = len(falling), np.empty(len(falling))
    adjusted[falling] = np.minimum.accumulate(probabilities[falling] * count / np.arange(count, 0, -1))
    return adjusted
