"""What a diode array adds: identity, purity and resolution, against simulated spectra."""

import numpy as np
import pytest

from benchmarks.herbs import NOISE, TIME, Extract
from simulation.files import write_pda
from tests.builders import described, write
from tests.herb_builders import batches, edit, near, peaks_of, verdicts

WAVELENGTHS = np.arange(220.0, 381, 10)
BANDS = {3.0: 240, 5.5: 300, 8.0: 270, 10.0: 330, 12.5: 255, 14.0: 285}
HERB = Extract.of(dict(zip(BANDS, (200, 350, 1200, 300, 450, 250), strict=True)))
USUAL = (HERB, [*BANDS.values()])
CLOCK = TIME[:1601:2]


def spectrum(band):
    """1 at 260 nm, where the areas are stated."""
    shape = np.exp(-0.5 * ((WAVELENGTHS - band) / 20) ** 2) + 0.3 * np.exp(-(WAVELENGTHS - 220) / 60)
    return shape / shape[WAVELENGTHS == 260]


def study(folder, others, settings="", reference=USUAL, roles=None):
    """A run is an extract and the band of each of its compounds."""
    rng = np.random.default_rng(0)
    runs = {f"R{n}": (reference[0].batch(rng, 0.03, 0.3), reference[1]) for n in range(3)} | others
    write(
        folder / "study.toml",
        f"simulated = true\n[data]\nchannel = '260'\n[reference]\nbatches = ['R0', 'R1', 'R2']\n{settings}",
    )
    for name, (extract, bands) in runs.items():
        signal = extract.shapes(CLOCK) @ np.array([spectrum(band) for band in bands])
        write_pda(folder / f"{name}.nc", CLOCK, WAVELENGTHS, signal + rng.normal(0, NOISE, signal.shape))
    if roles:
        write(folder / "batches.csv", "batch,role\n" + "".join(f"{n},{roles.get(n, '')}\n" for n in runs))
    return folder


def test_another_spectrum_in_the_markers_place_goes_to_review(tmp_path):
    impostor = (HERB, [*(BANDS | {8.0: 320}).values()])
    others = {"G": USUAL, "W": impostor, "Said": impostor}
    folder = study(tmp_path, others, edit("Said", "assign = [[8.0, 'none']]"))
    assert verdicts(folder) == {"G": "conforms", "W": "review doubtful_match", "Said": "fails similarity"}
    assert "a different spectrum" in "\n".join(described(folder)[1].reviews)


def test_purity_shows_a_compound_hidden_under_a_peak(tmp_path):
    rows = peaks_of(study(tmp_path, {"S": (HERB + Extract.of({8.04: 150}), [*BANDS.values(), 330])}), "S")
    purity = {time: float(near(rows, time)["purity"]) for time in BANDS}
    assert purity.pop(8.0) < 0.99 and min(purity.values()) > 0.995


@pytest.mark.parametrize("apart", [0.05, 0.1])
def test_spectra_resolve_a_pair_that_the_reference_has_apart(tmp_path, apart):
    bands = [*BANDS.values(), 330]
    closer = HERB + Extract.of({8.0 + apart: 500})
    guide = (Extract.of({8.0 + apart: 500}), [330]), (Extract.of({8.0: 900}), [270])
    others = {
        "S": (closer.scaled(8 + apart, 0.6), bands),
        "Lacking": (HERB, bands[:-1]),
        "A": guide[0],
        "B": guide[1],
    }
    folder = study(tmp_path, others, reference=(closer, bands), roles={"A": "standard", "B": "standard"})
    for name, truth in (("S", [1200, 300]), ("Lacking", [1200])):
        found = [float(r["area"]) for r in peaks_of(folder, name) if abs(float(r["time"]) - 8) < 0.3]
        assert found == pytest.approx(truth, rel=0.05)


def test_a_marker_made_up_by_a_coeluting_compound_does_not_conform(tmp_path):
    wrong = HERB.scaled(8, 0.3) + Extract.of({8.02: 840})
    assert not batches(study(tmp_path, {"W": (wrong, [*BANDS.values(), 310])}))["W"].conforms
