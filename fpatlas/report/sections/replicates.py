"""The agreement of replicates, for chromatographic and infrared studies."""

from collections.abc import Sequence

from fpatlas.evaluation.replicates import Agreement, disagreement
from fpatlas.report import numbers
from fpatlas.report.blocks import Section
from fpatlas.report.writer import Writer
from fpatlas.study.settings.assay import Replicates


def replicates_section(w: Writer, found: Sequence[Agreement], limits: Replicates) -> Section | None:
    repeated = [one for one in found if len(one.replicates) > 1]
    if not repeated:
        return None
    agree = [not disagreement(one, limits) if len(one.replicates) > 1 else None for one in found]
    apart = [one.batch for one, agreed in zip(found, agree, strict=True) if agreed is False]
    cosines = [one.cosine for one in found]
    table = w.table(
        "replicates",
        w("caption.replicates"),
        w.names([one.batch for one in found]),
        w.number("replicates", [len(one.replicates) for one in found], 0),
        w.number("cosine", cosines, numbers.similarity_digits(cosines), limits=[limits.cosine]),
        w.number("rsd", [one.rsd for one in found], 2, limits=[limits.rsd]),
        w.flag("agree", agree, "agree", "disagree"),
    )
    return w.section(
        "replicates",
        w.text("assay.disagree", names=w.links(apart)) if apart else w.text("assay.agree", n=len(repeated)),
        table,
        w.method("replicates", cosine=numbers.plain(limits.cosine), rsd=numbers.plain(limits.rsd)),
    )
