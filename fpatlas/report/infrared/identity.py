"""The identity test, on the study's page and on a batch's."""

from functools import partial

import numpy as np

from fpatlas.evaluation.infrared.identity import ADVISED, Identity
from fpatlas.evaluation.infrared.results import Infrared, InfraredBatch
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Card, Column, Inline, Section, Text, Tone
from fpatlas.report.figures import identity as figures
from fpatlas.report.figures.traces import Curve, Labels
from fpatlas.report.writer import Writer

_DIGITS = 3
_GAP = 1.5  # Times the usual step between points.
_OUTCOMES: dict[bool | None, tuple[str, Tone]] = {
    True: ("passes", "plain"),  # Where the test decides, its limit has the green card.
    False: ("fails", "bad"),
    None: ("untested", "warn"),
}


def _badge(w: Writer, passed: bool | None) -> Badge:
    return w.badge(*_OUTCOMES[passed])


def _distance(found: Identity) -> str:
    return numbers.fixed(found.distance, _DIGITS, [None if found.untested else found.limit])


def identity_column(w: Writer, study: Infrared) -> Column | None:
    """For the table of batches, where the test is not among the limits already."""
    if study.settings.limits.identity or not study.settings.reference.pinned:
        return None
    passed = [batch.identity.passed for batch in study.batches]
    return Column(None, w("section.identity"), passed, partial(_badge, w))


def _answer(w: Writer, study: Infrared) -> list[list[Inline]]:
    failed, untested = (
        [batch.name for batch in study.batches if batch.identity.passed is outcome]
        for outcome in (False, None)
    )
    good, count = len(study.batches) - len(failed) - len(untested), len(study.batches)
    if not good and not failed:
        return [w.rich("identity.none_tested", reason=study.batches[0].identity.untested)]
    if study.settings.reference.pinned:
        found = [w.rich("identity.passing", good=good, n=count)]
        found.append(w.rich("identity.failing", names=w.links(failed)) if failed else [])
    else:
        found = [w.rich("identity.apart", names=w.links(failed)) if failed else w.rich("identity.none_apart")]
    return [*found, w.rich("identity.not_tested", names=w.links(untested)) if untested else []]


def identity_section(w: Writer, study: Infrared) -> Section:
    batches, count = study.batches, len(study.reference.names)
    found, names = [batch.identity for batch in batches], [batch.name for batch in batches]
    distances, limits = np.array([(one.distance, one.limit) for one in found]).T
    passed = [one.passed for one in found]
    columns = [
        w.names(names),
        Column("distance", None, distances),
        Column(None, w("head.shape_distance"), found, _distance, numeric=True),
        w.number("limit", limits, _DIGITS, "shape_limit"),
        w.column("passed", passed, partial(_badge, w)),
        Column("bands", None, [" ".join(f"{one.wavenumber[at]:.0f}" for at in one.bands) for one in found]),
        Column(None, w("head.bands_responsible"), found, lambda one: w.words.join(one.where)),
        w.flag(
            "in_reference", [batch.in_reference for batch in batches], "yes", "no", "in_reference_batches"
        ),
    ]
    lead = w.paragraph(*_answer(w, study))
    if all(outcome is None for outcome in passed):
        export = (Column(column.key, None, column.values) for column in columns if column.key)
        return w.section("identity", lead, w.table("identity", "", *export))
    draw = partial(
        figures.distances,
        names=names,
        distance=distances,
        limit=limits,
        members=np.array([batch.in_reference for batch in batches]),
    )
    role = {True: "decides", False: "advice", None: "review"}[study.settings.limits.identity]
    return w.section(
        "identity",
        lead,
        w.text(f"identity.{role}"),
        *(w.paragraph([w.words.say(caution)]) for caution in study.cautions),
        w.figure("identity", w("caption.identity_chart"), draw, "identity"),
        w.table("identity", w("caption.identity"), *columns),
        w.note("identity.below_advised", n=count, advised=ADVISED) if count < ADVISED else None,
        w.method("identity"),
    )


def identity_cards(w: Writer, study: Infrared, batch: InfraredBatch) -> list[Card]:
    """Where the test decides, it has the card of a limit."""
    found = batch.identity
    if study.settings.limits.identity or (found.passed and not study.settings.reference.pinned):
        return []
    badge = _badge(w, found.passed)
    limit = f"≤\u00a0{found.limit:.{_DIGITS}f}"
    note = "" if found.untested else w("page.against_limit", value=_distance(found), limit=limit)
    return [Card(w("section.identity"), badge.text, note, badge.tone, f"{w.pages[batch.name]}#identity")]


def batch_identity(w: Writer, batch: InfraredBatch) -> Section:
    found = batch.identity
    if found.untested:
        return w.section("identity", Text([w.words.say(found.untested)], "note"), printed=False)
    values = {"distance": _distance(found), "limit": numbers.fixed(found.limit, _DIGITS)}
    among = w.rich("identity.among_members") if batch.in_reference else []
    if found.passed:
        return w.section("identity", w.paragraph(w.rich("identity.within", **values), among), printed=False)
    x, y = found.wavenumber, found.unexplained / np.abs(found.unexplained).max()
    steps = np.diff(x)
    gaps = np.flatnonzero(steps > _GAP * np.minimum(np.r_[np.inf, steps[:-1]], np.r_[steps[1:], np.inf])) + 1
    draw = partial(
        figures.unexplained,
        curve=Curve(batch.name, np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan)),
        bands=Labels(x[found.bands], [[f"{x[at]:.0f}"] for at in found.bands]),
        heights=y[found.bands],
    )
    name = w.figure_name(batch.name).replace("batches/", "identity/", 1)
    return w.section(
        "identity",
        w.paragraph(w.rich("identity.beyond", bands=found.where, **values), among),
        w.figure(name, w("caption.unexplained", name=batch.name), draw, "identity"),
    )
