"""The agreement of replicates, for chromatographic and infrared studies."""

from collections.abc import Sequence

from fpatlas.evaluation.replicates import Agreement
from fpatlas.report.blocks import Section
from fpatlas.report.writer import Writer
from fpatlas.study.settings.assay import Replicates


def replicates_section(w: Writer, found: Sequence[Agreement], limits: Replicates) -> Section | None:
    if all(len(one.replicates) < 2 for one in found):
        return None
    table = w.table(
        "replicates",
        w("caption.replicates"),
        w.names([one.batch for one in found]),
        w.number("replicates", [len(one.replicates) for one in found], 0),
        w.number("cosine", [one.cosine for one in found], 4, limits=[limits.cosine]),
        w.number("rsd", [one.rsd for one in found], 2, limits=[limits.rsd]),
    )
    return w.section("replicates", table)
