"""The home page: a gallery of the herbs, and the table of all studies."""

from collections.abc import Sequence

from fpatlas.report.atlas.overview import HOME, PROVENANCE, Overview, lead, outcomes_of
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Badge, Column, Gallery, Page, Section, Table, Tile
from fpatlas.report.sections.decisions import DECIDED, TONES
from fpatlas.report.sections.provenance import versions_note
from fpatlas.report.writer import Writer

_STATES = ("all_conform", "fails", "review", "unprocessed")
_TAGGED = {"fails": ("fails", "rejected"), "review": ("review", "lapsed")}


def home_page(overview: Overview) -> Page:
    w = Writer(overview.words, "herbs")
    studies = [study for own in overview.herbs.values() for study in own]
    simulated = sum(study.simulated for study in studies)
    tiles = [_tile(w, overview, herb) for herb in _in_gallery(overview)]
    used = {tag for tile in tiles for tag in tile.tags}
    kinds = dict.fromkeys(study.kind for study in studies if study.kind)
    filters = {
        w("head.state"): {state: w(f"gallery.with_{state}") for state in _STATES if state in used},
        w("head.kind"): {kind: w(f"kind.{kind}") for kind in sorted(kinds)},
    }
    summary = w.section(
        "summary",
        *lead(w, studies, w.rich("home.lead", herbs=len(overview.herbs), n=len(studies))),
        w.note("home.simulated", n=simulated) if simulated else None,
    )
    views = [
        Section("gallery", "", [Gallery(tiles, filters)]),
        Section("table", "", [_table(w, overview, studies)]),
    ]
    return Page(HOME, overview.title, [summary, *views])


def provenance_page(overview: Overview, ignored: Sequence[str]) -> Page:
    """How the atlas was built. The footer leads here."""
    w = Writer(overview.words, "herbs")
    section = w.section(
        "summary",
        w.text("provenance.of_studies") if any(study.inputs for study in overview.studies) else None,
        w.text("warn.beside", names=list(ignored)) if ignored else None,
        versions_note(w),
    )
    return Page(PROVENANCE, w("section.provenance"), [section])


def _in_gallery(overview: Overview) -> list[str]:
    """Real herbs come first. A simulated ingredient is reached from its formula, unless it has a problem."""

    def is_simulated(herb: str) -> bool:
        return all(study.simulated for study in overview.herbs[herb])

    def is_left_out(herb: str) -> bool:
        has_problem = any(study.problems for study in overview.herbs[herb])
        return is_simulated(herb) and herb in overview.formulas and not has_problem

    return sorted((herb for herb in overview.herbs if not is_left_out(herb)), key=is_simulated)


def _tile(w: Writer, overview: Overview, herb: str) -> Tile:
    studies = overview.herbs[herb]
    counts, failed = outcomes_of(studies), sum(bool(study.problems) for study in studies)
    states = [
        Badge(w(f"decision.count_{said}" if said in DECIDED else f"gallery.{said}", n=counts[said]), tone)
        for said, tone in TONES.items()
        if counts[said]
    ]
    states += [Badge(w("gallery.unprocessed", n=failed), "bad")] if failed else []
    tags = [tag for tag, outcomes in _TAGGED.items() if any(counts[said] for said in outcomes)]
    tags += ["unprocessed"] * bool(failed)
    tags += ["all_conform"] * bool(counts and not tags)
    kinds = list(dict.fromkeys(study.kind for study in studies if study.kind))
    # A recorded curve makes a better likeness than sticks.
    drawn = [study for study in studies if study.outline]
    pictured = min(drawn, key=lambda study: bool(study.outline and study.outline.sticks), default=None)
    simulated = sum(study.simulated for study in studies)
    remark = (
        "page.simulated"
        if simulated == len(studies) or (pictured and pictured.simulated)
        else "gallery.partly"
    )
    compounds = [overview.compound(peak.name) for study in studies for peak in study.peaks]
    return Tile(
        link=overview.herb_link(herb),
        other_name=overview.other_name(herb),
        latin=overview.described(herb).latin,
        picture=pictured.thumbnail if pictured else "",
        remark=w(remark) if simulated else "" if pictured else w("gallery.no_picture"),
        kinds=" · ".join(w(f"gallery.{kind}") for kind in kinds),
        states=states or [Badge(studies[0].state, studies[0].tone)],
        tags=tags + kinds,
        also=" ".join(dict.fromkeys(name for compound in compounds for name in compound.names.values())),
    )


def _table(w: Writer, overview: Overview, studies: Sequence[Summary]) -> Table:
    herbs = [study.herb for study in studies]
    others = [overview.other_name(herb) for herb in herbs]
    return w.table(
        "studies",
        w("caption.studies"),
        w.column("herb", herbs, overview.herb_link),
        Column(None, w("head.other_name"), others) if any(others) else None,
        Column("study", None, [study.name for study in studies]),
        Column(None, w("head.study"), studies, overview.study_link),
        Column(None, w("head.state"), studies, lambda study: Badge(study.state, study.tone)),
        w.column("kind", [study.kind for study in studies], lambda kind: w(f"kind.{kind}") if kind else ""),
        Column("batches", None, [len(study.batches) for study in studies]),
        Column("conforming", None, [sum(batch.conforms for batch in study.batches) for study in studies]),
        Column("processed", None, [not study.problems for study in studies]),
        Column("simulated", None, [study.simulated for study in studies]),
        Column("review", None, [sum(b.verdict == "review" for b in study.batches) for study in studies]),
        *(
            Column(said, None, [sum(b.decision == said for b in study.batches) for study in studies])
            for said in DECIDED
        ),
        filters=("kind",),
    )
