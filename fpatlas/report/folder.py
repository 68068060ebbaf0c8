"""A study folder of any kind to its report."""

from fpatlas.evaluation.studies import evaluate
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Report
from fpatlas.report.public.study import describe_public
from fpatlas.report.study import describe, describe_monograph
from fpatlas.study.folder import Folder
from fpatlas.study.inputs import Inputs
from fpatlas.study.kinds import load
from fpatlas.study.monograph.alone import monograph_alone
from fpatlas.wording import Words
from fpatlas.workers import Workers


def described(
    folder: Folder, base: str, words: Words, inputs: Inputs, workers: Workers, public: bool = False
) -> tuple[Report, Summary]:
    """All that is read for it is added to ``inputs``."""
    with inputs.watched():
        monograph = monograph_alone(folder)
        study = None if monograph else load(folder, workers)
        results = evaluate(study, workers) if study else None
    with inputs.watched():
        if study is None or results is None:
            assert monograph
            report, summary = describe_monograph(monograph, folder, base, words, inputs.checksums)
        elif public:
            report, summary = describe_public(study, results, base, words)
        else:
            report, summary = describe(results, folder, base, words, inputs.checksums)
    inputs.require_unchanged()
    summary.inputs = inputs.checksums
    return report, summary
