"""The assay of one sequence: its calibration and factors, then its samples. No other sequence is used."""

from collections.abc import Sequence
from dataclasses import dataclass

from fpatlas.evaluation.assay.areas import areas_in_samples
from fpatlas.evaluation.assay.contents import Analyte, Reading, prepared
from fpatlas.evaluation.assay.doubts import Doubt
from fpatlas.evaluation.assay.factors import Factor, find_factors
from fpatlas.evaluation.assay.internal_standard import with_usual_internal
from fpatlas.evaluation.assay.line_checks import CheckedLine
from fpatlas.evaluation.assay.lines import batches_before, fit_line
from fpatlas.evaluation.assay.names import in_sequence
from fpatlas.evaluation.assay.reading import Reader
from fpatlas.evaluation.assay.volumes import Volumes, volumes_of
from fpatlas.evaluation.sequences.measured import MeasuredSequence
from fpatlas.wording import Message

ByRun = dict[str, dict[str, Reading]]
"""By the label of a run, then by compound."""


@dataclass(frozen=True)
class CalibratedSequence:
    """``analytes`` says how each compound is quantified.

    ``by_factor`` has a second way, for compounds that have both their own line and a correction factor.
    """

    measured: MeasuredSequence
    volumes: Volumes
    lines: list[CheckedLine]
    factors: list[Factor]
    analytes: dict[str, Analyte]
    by_factor: dict[str, Analyte]


def calibrate_sequence(sequence: MeasuredSequence, unit: str) -> CalibratedSequence:
    study, notes = sequence.study, sequence.study.folder.notes
    # An internal standard is injected with the compound, so the volume cancels.
    volumes = Volumes() if study.internal.name else volumes_of(sequence.sequence, notes)
    names = [
        name for name in (study.amounts.compounds if study.amounts else []) if not study.internal.is_(name)
    ]
    lines = [line for name in names if (line := fit_line(sequence, name, volumes))]
    checked = {line.name: CheckedLine(line, study.settings.assay.agreement) for line in lines}
    notes.extend(in_sequence(sequence.name, note) for one in checked.values() for note in one.warnings())

    factors = find_factors(study, lines, unit) if lines else []
    analytes = {name: Analyte(name, line) for name, line in checked.items()}
    by_factor: dict[str, Analyte] = {}
    for factor in factors:
        analyte = Analyte(factor.name, checked[factor.against.name], factor.factor)
        (by_factor if factor.own else analytes)[factor.name] = analyte
    return CalibratedSequence(sequence, volumes, list(checked.values()), factors, analytes, by_factor)


def read_samples(calibrated: CalibratedSequence, compounds: Sequence[str], unit: str) -> tuple[ByRun, ByRun]:
    """Every compound's concentration in every batch run and recovery run.

    A compound that has both its own line and a correction factor is calculated in both ways.
    """
    sequence, study = calibrated.measured, calibrated.measured.study
    samples, assay = sequence.sequence.with_role("batch", "recovery"), study.settings.assay
    reader = _reader(calibrated) if calibrated.lines and samples else None
    own_way, second_way = ByRun(), ByRun()
    for sample in samples:
        # A recovery is a ratio of concentrations, so it needs neither mass nor volume.
        asked = assay if sample.entry.role == "batch" else assay.model_copy(update={"report": None})
        made = prepared(study.folder, asked, unit, sample.entry)
        own_way[sample.label], second_way[sample.label] = {}, {}
        for name in compounds:
            if reader and name in calibrated.analytes:
                own_way[sample.label][name] = reader.read(calibrated.analytes[name], made)
            else:
                key = "doubt.no_standard" if sequence.name else "doubt.no_sequence"
                message = Message(key, {"name": name, "sequence": sequence.name, "run": sample.label})
                own_way[sample.label][name] = Reading(made, doubts=[Doubt(message)])
            if reader and name in calibrated.by_factor:
                second_way[sample.label][name] = reader.read(calibrated.by_factor[name], made)
    return own_way, second_way


def _reader(calibrated: CalibratedSequence) -> Reader:
    sequence, study = calibrated.measured, calibrated.measured.study
    internal = study.internal.name
    areas = areas_in_samples(sequence, [*calibrated.analytes, *([internal] if internal else [])])
    bracket = study.settings.assay.bracket
    if bracket and not sequence.sequence.ordered:
        study.folder.notes.append(in_sequence(sequence.name, Message("warn.no_order")))
    return Reader(
        areas,
        with_usual_internal(sequence, areas.get(internal, {})) if internal else None,
        calibrated.volumes,
        batches_before(sequence) if bracket and sequence.sequence.ordered else None,
    )
