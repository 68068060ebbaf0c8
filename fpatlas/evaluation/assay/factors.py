"""Correction factors: given in the settings, carried by a digital standard, or measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fpatlas.data import Array
from fpatlas.errors import InputError
from fpatlas.evaluation.assay.compounds import Compound, known_name, named_peak
from fpatlas.evaluation.assay.lines import Line
from fpatlas.evaluation.chromatography.runs import StudyRuns
from fpatlas.evaluation.standard.standard_file import read_factors
from fpatlas.methods._statistics import rsd
from fpatlas.study.concentration_units import concentration_unit
from fpatlas.study.folder import Folder
from fpatlas.wording import Message

_SAME_WAVELENGTH = 1.0  # nm: a detector's accuracy.
_AGREES = 0.1  # A given factor further than this from the measured one is mistaken, or inverted.


@dataclass(frozen=True)
class Factor:
    """``own`` is the compound's own line, if it has one; then ``measured`` is known too."""

    compound: Compound
    against: Line
    factor: float
    rsd: float
    origin: Literal["given", "standard", "measured"]
    own: Line | None = None
    measured: float = np.nan


def find_factors(
    folder: Folder, runs: StudyRuns, lines: Sequence[Line], others: Sequence[Compound], unit: str
) -> list[Factor]:
    """``others`` are the compounds that calibration runs name without giving their amounts."""
    by_name = {line.name.casefold(): line for line in lines}
    unstated = {compound.name.casefold(): compound for compound in others}

    def compound_of(name: str) -> Compound:
        if name.casefold() in by_name:
            return by_name[name.casefold()].compound
        if (peak := named_peak(runs.reference, name)) is not None and name.casefold() not in unstated:
            return Compound(runs.reference.names[peak], peak, float(runs.reference.time[peak]))
        return unstated.get(name.casefold(), Compound(name, -1, np.nan))

    factors: dict[str, Factor] = {}
    for name, given in runs.settings.assay.factors.items():
        compound, is_own = compound_of(name), name in folder.settings.assay.factors
        unmeasured = given.factor is None and name.casefold() not in by_name
        if not is_own and (unmeasured or given.against.casefold() not in by_name):
            continue
        against = known_name(folder, given.against, [line.name for line in lines], "[assay] factors")
        if name.casefold() == against.casefold():
            raise InputError.at(folder.settings_file, "assay.factor_chain", name=name, other=against)
        if unmeasured:
            raise InputError.at(folder.settings_file, "assay.factor_unmeasured", name=name)
        if is_own and np.isnan(compound.time) and not compound.doubt:
            compound = _not_in_reference(folder, name)
        origin: Literal["given", "measured"] = "given" if given.factor else "measured"
        factor = Factor(
            compound, by_name[against.casefold()], given.factor or np.nan, given.rsd or np.nan, origin
        )
        factors[name.casefold()] = factor
    stated, used = runs.settings.assay.wavelength, runs.reference.wavelength
    if factors and stated and used and abs(stated - used) > _SAME_WAVELENGTH:
        raise InputError.at(folder.settings_file, "assay.other_wavelength", stated=stated, used=used)
    for name, line, value, spread in _carried(folder, runs, by_name, unit):
        factors.setdefault(name.casefold(), Factor(compound_of(name), line, value, spread, "standard"))
    usual = next((f.against for f in factors.values()), None) or max(
        lines, key=lambda line: line.compound.peak == runs.reference.marker >= 0
    )
    for line in lines:
        if line is not usual:
            factors.setdefault(line.name.casefold(), Factor(line.compound, usual, np.nan, np.nan, "measured"))
    return [_with_own(folder, factor, by_name.get(name)) for name, factor in factors.items()]


def _not_in_reference(folder: Folder, name: str) -> Compound:
    """A compound that no reference batch has is looked for at its typed time."""
    for typed, time in folder.settings.peaks.names.items():
        if typed.casefold() == name.casefold():
            return Compound(typed, -1, time)
    if folder.settings.peaks.standard:
        return Compound(name, -1, np.nan)
    raise InputError.at(folder.settings_file, "assay.factor_no_peak", name=name)


def _carried(
    folder: Folder, runs: StudyRuns, lines: dict[str, Line], unit: str
) -> list[tuple[str, Line, float, float]]:
    """The digital standard's factors, each turned to a compound that is calibrated here."""
    written = folder.settings.peaks.standard
    stored = read_factors(folder.source(folder.find(written, folder.settings_file))) if written else []
    used, known = runs.reference.wavelength or runs.settings.assay.wavelength, concentration_unit(unit)
    carried = []
    for against in dict.fromkeys(factor.against for factor in stored):
        group = [factor for factor in stored if factor.against == against]
        values = {against: (1.0, np.nan)} | {f.compound: (f.factor, f.rsd or np.nan) for f in group}
        base = next((name for name in values if name.casefold() in lines), None)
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
    if abs(factor.factor / measured - 1) > _AGREES:
        told = {"name": own.name, "given": factor.factor, "measured": measured}
        folder.notes.append(Message("warn.factor_differs", told))
    return factor


def _measured(own: Line, against: Line) -> Array:
    """f in each run that holds both compounds; failing those, at each level against the other's mean."""
    theirs = dict(zip(against.runs, against.area / against.concentration, strict=True))
    responses = dict(zip(own.runs, own.area / own.concentration, strict=True))
    together = [theirs[run] / response for run, response in responses.items() if run in theirs]
    return np.array(together or [np.mean([*theirs.values()]) / response for response in responses.values()])
