"""Correction factors: given in the settings, carried by a digital standard, or measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.assay.lines import Line
from fpatlas.evaluation.assay.names import known_name
from fpatlas.evaluation.sequences.measured import StudySequences
from fpatlas.evaluation.standard.standard_file import read_factors
from fpatlas.methods._statistics import rsd
from fpatlas.readers.tables.headers import wavelength
from fpatlas.study.concentration_units import concentration_unit
from fpatlas.study.folder import Folder
from fpatlas.wording import Message

_SAME_WAVELENGTH = 1.0  # nm: a detector's accuracy.
# A given factor that differs by more than this share from the measured one is wrong, or is its reciprocal.
_MOST_FACTOR_DIFFERENCE = 0.1


@dataclass(frozen=True)
class Factor:
    """A compound's factor in the sequence of the line that it is ``against``.

    ``own`` is the compound's own line there, if it has one; then ``measured`` is known too.
    """

    name: str
    against: Line
    factor: float
    rsd: float
    origin: Literal["given", "standard", "measured"]
    own: Line | None = None
    measured: float = np.nan


def check_factors(study: StudySequences, calibrated: Sequence[str]) -> None:
    """Refuse any of the study's own factors that no sequence could use.

    ``calibrated`` are the compounds that have a calibration line in at least one sequence.
    """
    folder, known = study.folder, {name.casefold() for name in calibrated}
    for name, given in folder.settings.assay.factors.items():
        against = known_name(folder, given.against, calibrated, "[assay] factors")
        if name.casefold() == against.casefold():
            raise InputError.at(folder.settings_file, "assay.factor_chain", name=name, other=against)
        if given.factor is None and name.casefold() not in known:
            raise InputError.at(folder.settings_file, "assay.factor_unmeasured", name=name)
        has_time = any(sequence.target(name, study.channel_of(name)) for sequence in study.sequences)
        if not (has_time or folder.settings.peaks.standard):
            raise InputError.at(folder.settings_file, "assay.factor_no_peak", name=name)


def find_factors(study: StudySequences, lines: Sequence[Line], unit: str) -> list[Factor]:
    """The correction factors that apply with the calibration lines of one sequence."""
    folder, assay = study.folder, study.settings.assay
    by_name = {line.name.casefold(): line for line in lines}
    spelt = [*study.reference.names.values(), *(study.amounts.compounds if study.amounts else ())]
    spelling = {name.casefold(): name for name in spelt}

    factors: dict[str, Factor] = {}
    for name, given in assay.factors.items():
        against = by_name.get(given.against.casefold())
        if against is None or (given.factor is None and name.casefold() not in by_name):
            continue
        used = _wavelength(study, name)
        if assay.wavelength and used and abs(assay.wavelength - used) > _SAME_WAVELENGTH:
            raise InputError.at(
                folder.settings_file, "assay.other_wavelength", stated=assay.wavelength, used=used
            )
        factors[name.casefold()] = Factor(
            spelling.get(name.casefold(), name),
            against,
            given.factor or np.nan,
            given.rsd or np.nan,
            "given" if given.factor else "measured",
        )
    for name, line, value, spread in _from_digital_standard(study, by_name, unit):
        own_name = spelling.get(name.casefold(), name)
        factors.setdefault(name.casefold(), Factor(own_name, line, value, spread, "standard"))

    # The ratio of two responses is a constant only where both are proportional to the amount.
    if assay.fit != "log":
        marker = by_name.get(study.reference.names.get(study.reference.marker, "").casefold(), lines[0])
        usual = next((factor.against for factor in factors.values()), marker)
        for line in (line for line in lines if line is not usual):
            factors.setdefault(line.name.casefold(), Factor(line.name, usual, np.nan, np.nan, "measured"))
    return [_with_own(folder, factor, by_name.get(name)) for name, factor in factors.items()]


def _wavelength(study: StudySequences, name: str) -> float | None:
    """The wavelength at which the compound is measured, if it is known."""
    channel = study.channel_of(name)
    return study.reference.wavelength if channel is None else wavelength(channel)


def _from_digital_standard(
    study: StudySequences, lines: dict[str, Line], unit: str
) -> list[tuple[str, Line, float, float]]:
    """The digital standard's factors, each converted to be relative to a compound calibrated here."""
    folder = study.folder
    written = folder.settings.peaks.standard
    stored = read_factors(folder.source(folder.find(written, folder.settings_file))) if written else []
    known = concentration_unit(unit)
    carried = []
    for against in dict.fromkeys(factor.against for factor in stored):
        group = [factor for factor in stored if factor.against == against]
        values = {against: (1.0, np.nan)} | {f.compound: (f.factor, f.rsd or np.nan) for f in group}
        base = next((name for name in values if name.casefold() in lines), None)
        used = _wavelength(study, base or against) or study.settings.assay.wavelength
        told = {"names": list(values), "stated": group[0].wavelength, "used": used, "unit": unit}
        if base is None:
            folder.notes.append(Message("warn.factors_uncalibrated", told))
        elif any(f.wavelength and used and abs(f.wavelength - used) > _SAME_WAVELENGTH for f in group):
            folder.notes.append(Message("warn.factors_wavelength", told))
        elif known and any(factor.molar != known.molar for factor in group):
            folder.notes.append(Message("warn.factors_unit", told))
        else:
            if not used and told["stated"]:
                folder.notes.append(Message("warn.factors_no_wavelength", told))
            carried += [
                (name, lines[base.casefold()], value / values[base][0], spread if base == against else np.nan)
                for name, (value, spread) in values.items()
                if name != base
            ]
    return carried


def _with_own(folder: Folder, factor: Factor, own: Line | None) -> Factor:
    if own is None:
        return factor
    values = _measured(own, factor.against)
    measured = float(values.mean())
    factor = replace(factor, own=own, measured=measured, rsd=float(rsd(values)))
    if factor.origin == "measured":
        return replace(factor, factor=measured)
    if abs(factor.factor / measured - 1) > _MOST_FACTOR_DIFFERENCE:
        told = {"name": own.name, "given": factor.factor, "measured": measured}
        folder.notes.append(Message("warn.factor_differs", told))
    return factor


def _measured(own: Line, against: Line) -> Array:
    """The factor in each run that contains both compounds.

    If no run does, it is calculated at each level from the other compound's mean response.
    """
    theirs = dict(zip(against.runs, against.area / against.concentration, strict=True))
    responses = dict(zip(own.runs, own.area / own.concentration, strict=True))
    together = [theirs[run] / response for run, response in responses.items() if run in theirs]
    return np.array(together or [np.mean([*theirs.values()]) / response for response in responses.values()])
