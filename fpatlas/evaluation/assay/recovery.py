"""Recovery from spiked runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fpatlas.errors import InputError
from fpatlas.evaluation.assay.contents import Reading
from fpatlas.evaluation.verdict import Check, require_batches
from fpatlas.methods._statistics import column_mean, rsd
from fpatlas.study.amounts import Amounts
from fpatlas.study.batch_list import Entry
from fpatlas.study.folder import Folder
from fpatlas.study.settings import Settings
from fpatlas.wording import Message

Readings = Sequence[tuple[Entry, Mapping[str, Reading]]]


@dataclass(frozen=True)
class Spike:
    """Concentrations in the solution that was injected. ``source`` is what was spiked."""

    run: str
    source: str
    native: float
    added: float
    found: Reading

    @property
    def recovery(self) -> float:
        return 100 * (self.found.concentration - self.native) / self.added


@dataclass(frozen=True)
class Recovery:
    """``check`` holds the mean recovery, with the limits if there are any."""

    compound: str
    spikes: list[Spike]
    check: Check
    rsd: float


def recoveries(folder: Folder, settings: Settings, amounts: Amounts, readings: Readings) -> list[Recovery]:
    """``readings`` are those of the batches' runs and of the recovery runs."""
    purity = {name.casefold(): value for name, value in settings.assay.purity.items()}
    spikes: dict[str, list[Spike]] = {}
    for entry, own in readings:
        row = amounts.of(entry) if entry.role == "recovery" else None
        if row is None or not row.held:
            continue
        source = _unspiked(folder, amounts, entry, readings)
        for name, added in row.held.items():
            read = {key.casefold(): key for key in own}.get(name.casefold())
            if read is None or np.isnan(added):
                raise InputError.at(amounts.file, "assay.spike_unknown", row.line, name=name, run=entry.label)
            native = [_as_prepared(theirs[read], own[read]) for _, theirs in source]
            spike = Spike(
                entry.label,
                source[0][0].name if source else "",
                float(np.mean(native)) if native else np.nan,
                added * (entry.purity or purity.get(name.casefold()) or _line_purity(own[read])) / 100,
                own[read],
            )
            spikes.setdefault(read, []).append(spike)
    found = []
    for name, own_spikes in spikes.items():
        values, (low, high) = (
            np.array([s.recovery for s in own_spikes]),
            settings.assay.recovery or (None, None),
        )
        check = Check("recovery", float(column_mean(values)), low, high, name, settings.limits.rounding)
        found.append(Recovery(name, own_spikes, check, float(rsd(values))))
        if np.isfinite(check.value) and not check.passed:
            folder.notes.append(Message("warn.recovery", {"name": name, "value": check.value}))
    return found


def _line_purity(reading: Reading) -> float:
    """The purity of the reference substance that was added, taken from the same sequence's standards."""
    analyte = reading.analyte
    return analyte.line.purity if analyte and analyte.factor is None else 100.0


def _as_prepared(native: Reading, spiked: Reading) -> float:
    """The unspiked concentration, had the sample been weighed and made up as the spiked one was."""
    theirs, own = native.preparation, spiked.preparation
    if bool(theirs.entry.mass) != bool(own.entry.mass):
        return native.concentration * theirs.dilution / own.dilution
    # The same material has the same moisture, whether or not its row repeats it.
    ratio = (own.entry.mass or 1.0) / (theirs.entry.mass or 1.0) * theirs.dilution / own.dilution
    return (
        native.concentration * ratio * (theirs.volume / own.volume if theirs.volume and own.volume else 1.0)
    )


def _unspiked(folder: Folder, amounts: Amounts, entry: Entry, readings: Readings) -> Readings:
    """The runs of the material that this run was made from; none if nothing says which that is."""
    batches = list(dict.fromkeys(own.name for own, _ in readings if own.role == "batch"))
    if stated := folder.settings.assay.spiked:
        require_batches(folder, [stated], batches, "[assay] spiked")
    bare = [
        (own, read)
        for own, read in readings
        if own.role == "recovery" and own.group == entry.group and (row := amounts.of(own)) and not row.held
    ]
    # S1 begins the name "S1 spiked", but not "S12 spiked".
    begins = [n for n in batches if entry.name.startswith(n) and not entry.name[len(n) :][:1].isdigit()]
    name = entry.group if entry.group in batches else stated
    if not name and bare:
        return bare
    name = name or max(begins, key=len, default=batches[0] if len(batches) == 1 else None)
    if name is None:
        folder.notes.append(Message("warn.which_spiked"))
    return [(own, read) for own, read in readings if own.name == name and own.role == "batch"]
