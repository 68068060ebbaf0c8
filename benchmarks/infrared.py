"""How often the infrared identity test accepts the right material and the wrong one, on the real spectra."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from benchmarks.accuracy import REAL_DATA
from fpatlas.evaluation.infrared.identity import IdentityTest
from fpatlas.evaluation.infrared.preparation import Prepared
from fpatlas.evaluation.infrared.reference_file import InfraredReference
from fpatlas.processing.spectra import prepare
from fpatlas.study.batch_list import Entry
from fpatlas.wording import Message

SPECIES = ("Arabica", "Robusta")
EXTRACTS = ("adSrE", "pSrE")


@dataclass(frozen=True)
class Rates:
    """Percent accepted of the right and the wrong spectra, and stopped of the reference's right members."""

    right: float
    wrong: float
    members: float
    draws_on_target: float


@cache
def _spectra(study: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The wavenumbers, the spectra as the default settings prepare them, and their groups."""
    folder = REAL_DATA / "studies" / study
    with (folder / "batches.csv").open(encoding="utf-8") as file:
        groups = {row["batch"]: row["group"] for row in csv.DictReader(file)}
    names = (folder / "spectra.csv").read_text(encoding="utf-8").partition("\n")[0].split(",")[1:]
    grid, *rows = np.loadtxt(folder / "spectra.csv", delimiter=",", skiprows=1).T
    smoothed = [prepare(grid, np.zeros(len(grid), int), row, 9, "none") for row in rows]
    return grid, np.array(smoothed), np.array([groups[name] for name in names])


def _stopped(test: IdentityTest, spectrum: np.ndarray, member: int | None = None) -> bool:
    batch = Prepared(Entry(""), "", Message(""), [Entry("")], spectrum[None, :])
    return test.of(batch, member).passed is False


def identity_rates(
    study: str, groups: tuple[str, ...], pinned: int, mislabelled: int = 0, draws: int = 200, seed: int = 12
) -> Rates:
    """Over random references from these groups, of which ``mislabelled`` members are from the others.

    A draw is on target if at least 85 % of the right spectra are accepted and at most 5 % of the wrong.
    """
    grid, spectra, labels = _spectra(study)
    rng, rows, own = np.random.default_rng(seed), [], pinned - mislabelled
    for _ in range(draws):
        right, wrong = (rng.permutation(spectra[np.isin(labels, groups) == side]) for side in (True, False))
        members = np.vstack([right[:own], wrong[:mislabelled]])
        stretch = np.zeros(len(grid), int)
        test = IdentityTest(InfraredReference(grid, stretch, [""] * pinned, [None] * pinned, members, "mean"))
        good, bad = (
            1 - np.mean([_stopped(test, one) for one in rest]) for rest in (right[own:], wrong[mislabelled:])
        )
        apart = np.mean([_stopped(test, members[member], member) for member in range(own)])
        rows.append((good, bad, apart, good >= 0.85 and bad <= 0.05))
    return Rates(*(100 * np.mean(rows, axis=0)))


def _line(title: str, rates: Rates) -> str:
    return (
        f"Infrared, {title}: accepts {rates.right:.1f} % of the right material and {rates.wrong:.1f} % of"
        f" the wrong; stops {rates.members:.1f} % of its right members;"
        f" {rates.draws_on_target:.0f} % of draws on target"
    )


def report() -> Iterator[str]:
    if not REAL_DATA.is_dir():
        yield "Infrared: not measured, since FPATLAS_REAL_DATA names no folder."
        return
    for species in SPECIES:
        for pinned in (15, 10, 5, 3):
            yield _line(f"{pinned} {species} pinned", identity_rates("coffee", (species,), pinned))
        yield _line(f"14 {species} and 1 other pinned", identity_rates("coffee", (species,), 15, 1))
    for pinned in (10, 7, 5, 3):
        yield _line(f"{pinned} saw palmetto pinned", identity_rates("saw-palmetto", EXTRACTS, pinned))
    yield _line("9 saw palmetto and 1 oil pinned", identity_rates("saw-palmetto", EXTRACTS, 10, 1))
