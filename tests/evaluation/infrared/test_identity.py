import numpy as np
import pytest

from benchmarks.infrared import EXTRACTS, SPECIES, identity_rates
from fpatlas.methods._identity import Blend
from tests.builders import (
    REAL_DATA,
    ROOT,
    column,
    copy_of,
    described,
    keyed,
    needs_real_data,
    refusal,
    results,
    rows_of,
    tables,
    text_of,
    warnings_of,
    write,
)
from tests.evaluation.infrared.builders import (
    AXIS,
    HERB,
    RELATIVE,
    herbs,
    listed_study,
    spectra_study,
    spectrum,
    write_spectrum,
)

REFERENCE = herbs(12)
TWO = {"good": spectrum(50), "wrong": spectrum(51, RELATIVE)}


def verdicts(folder):
    return {batch.name: (batch.verdict, batch.reasons) for batch in results(folder).batches}


def test_a_distance_is_that_of_the_closed_form_with_the_member_left_out():
    shapes = np.random.default_rng(0).normal(size=(6, 9))
    blend = Blend.of(shapes, np.ones(6, bool))
    others = shapes[1:] - shapes[1:].mean(axis=0)
    offset = shapes[0] - shapes[1:].mean(axis=0)
    squared = blend.ridge * offset @ np.linalg.solve(others.T @ others + blend.ridge * np.eye(9), offset)
    assert blend.compare(shapes[:1], np.array([0]))[0] == pytest.approx([np.sqrt(squared)])


def test_a_relative_is_stopped_although_its_cosine_passes(tmp_path):
    spectra = REFERENCE | herbs(40, "G", 100) | herbs(20, "W", 200, heights=RELATIVE)
    batches = results(spectra_study(tmp_path, spectra, REFERENCE)).batches
    good, wrong = ([b for b in batches if b.name[0] == letter] for letter in "GW")
    assert sum(batch.conforms for batch in good) >= 36
    assert min(batch.cosine for batch in wrong) > 0.99
    assert {(batch.verdict, batch.reasons) for batch in wrong} == {("review", "identity")}


@pytest.mark.parametrize(("setting", "verdict"), [("true", "fails"), ("false", "conforms")])
def test_the_setting_makes_it_decide_or_advise(tmp_path, setting, verdict):
    spectra_study(tmp_path, REFERENCE | TWO, REFERENCE, f"[limits]\nidentity = {setting}")
    found = tables(tmp_path)
    rows, identity = keyed(found["batches"]), keyed(found["identity"])
    assert (rows["good"]["verdict"], rows["wrong"]["verdict"]) == ("conforms", verdict)
    assert rows["wrong"]["reasons"] == ("identity" if setting == "true" else "")
    assert (identity["good"]["passed"], identity["wrong"]["passed"]) == ("true", "false")
    assert ("wrong fails the identity test" in warnings_of(tmp_path)) == (setting == "false")


@pytest.mark.parametrize(("change", "word"), [(0.15, "more"), (-0.15, "less")])
def test_the_band_responsible_is_named(tmp_path, change, word):
    odd = spectrum(50) + change * np.exp(-0.5 * ((AXIS - 1600) / 15) ** 2)
    spectra_study(tmp_path, REFERENCE | {"S": odd}, REFERENCE)
    assert f"absorbs {word} at 1600 cm⁻¹" in described(tmp_path)[1].reviews[0]


def test_too_much_of_the_way_in_which_the_reference_varies_is_stopped(tmp_path):
    def blended(seed, share):
        return spectrum(seed, HERB + share * (RELATIVE - HERB), spread=0.01)

    reference = {f"R{n}": blended(n, share) for n, share in enumerate(np.linspace(-0.3, 0.3, 12))}
    found = verdicts(
        spectra_study(tmp_path, reference | {"A": blended(50, 0.3), "B": blended(51, 3)}, reference)
    )
    assert (found["A"][0], found["B"][0]) == ("conforms", "review")


@pytest.mark.parametrize("count", [1, 3])
def test_wrong_members_are_named_and_vouch_for_nothing(tmp_path, count):
    bad = herbs(count, "X", 300, heights=2 * RELATIVE - HERB)
    spectra = REFERENCE | bad | {"good": TWO["good"], "wrong": spectrum(51, 2 * RELATIVE - HERB)}
    found = verdicts(spectra_study(tmp_path, spectra, REFERENCE | bad))
    assert {name for name, (verdict, _) in found.items() if verdict != "conforms"} == {*bad, "wrong"}
    assert "Among the reference batches, X1" in warnings_of(tmp_path)


def test_without_a_pinned_reference_it_says_so_and_names_those_apart(tmp_path):
    spectra_study(tmp_path, REFERENCE | herbs(2, "X", 300, heights=2 * RELATIVE - HERB))
    said = warnings_of(tmp_path)
    assert "cannot tell plant species apart" in said and "X1 and X2 differ clearly" in said


@pytest.mark.parametrize("count", [1, 2])
def test_too_small_a_reference_says_so_and_stops_only_the_grossly_unlike(tmp_path, count):
    spectra = herbs(count) | TWO | {"gross": spectrum(52, HERB + 3 * (RELATIVE - HERB))}
    found = verdicts(spectra_study(tmp_path, spectra, herbs(count)))
    assert (found["good"][0], found["gross"]) == ("conforms", ("review", "identity"))
    assert "No identity test was made" in warnings_of(tmp_path)
    assert keyed(tables(tmp_path)["identity"])["good"]["passed"] == ""
    found = verdicts(spectra_study(tmp_path, spectra, herbs(count), "[limits]\nidentity = true"))
    assert (found["good"], found["gross"]) == (("review", "identity"), ("fails", "identity"))


def test_a_small_reference_is_called_weak(tmp_path):
    assert "only 4 reference spectra" in warnings_of(spectra_study(tmp_path, herbs(4) | TWO, herbs(4)))


def test_a_very_noisy_reference_is_called_weak(tmp_path):
    reference = herbs(6, noise=0.15)
    assert "differ so much" in warnings_of(spectra_study(tmp_path, reference, reference))


def test_amount_spacing_noise_air_and_a_slightly_shorter_range_change_nothing(tmp_path):
    spectra_study(tmp_path, REFERENCE, REFERENCE)
    for name, heights in (("good", HERB), ("wrong", RELATIVE)):
        write_spectrum(tmp_path / f"{name} weak.csv", spectrum(50, heights, amount=0.4) + 0.2)
        write_spectrum(tmp_path / f"{name} noisy.csv", spectrum(50, heights, noise=0.004))
        write_spectrum(tmp_path / f"{name} air.csv", spectrum(50, heights) + 0.2 * (abs(AXIS - 2345) < 25))
        for form, axis in (
            ("fine", (650, 3800, 0.96)),
            ("coarse", (690, 3720, 8)),
            ("short", (800, 3300, 4)),
        ):
            write_spectrum(
                tmp_path / f"{name} {form}.csv", spectrum(50, heights, np.arange(*axis)), np.arange(*axis)
            )
    passed = {b.name: b.identity.passed for b in results(tmp_path).batches if not b.in_reference}
    assert passed == {name: name.startswith("good") for name in passed} and len(passed) == 12


def test_a_spectrum_without_the_telling_range_is_not_passed(tmp_path):
    spectra_study(tmp_path, REFERENCE, REFERENCE)
    write_spectrum(tmp_path / "S.csv", TWO["wrong"][AXIS > 1800], AXIS[AXIS > 1800])
    assert verdicts(tmp_path)["S"] == ("review", "identity")
    assert "was not tested" in described(tmp_path)[1].reviews[0]


def test_a_shared_reference_gives_the_same_figures(tmp_path):
    first = spectra_study(tmp_path / "first", REFERENCE | TWO, REFERENCE)
    second = spectra_study(tmp_path / "second", TWO, settings="[reference]\nfile = 'reference.json'")
    write(second / "reference.json", described(first)[0].files["study/reference.json"])
    ours, theirs = ([keyed(tables(f)["identity"])[name] for name in TWO] for f in (first, second))
    for key in ("distance", "limit"):
        assert column(theirs, key) == pytest.approx(column(ours, key), rel=1e-4)
    assert verdicts(second)["wrong"] == ("review", "identity")


def test_a_stored_reference_of_format_1_says_that_it_is_too_small():
    assert "No identity test" in warnings_of(ROOT / "tests" / "stored" / "1" / "judged-infrared")


def measured(name, seed, heights=(HERB, HERB, HERB), masses=(1, 1, 1)):
    runs = enumerate(zip(heights, masses, strict=True))
    noise = np.random.default_rng(seed).normal(0, 0.003, (len(masses), len(AXIS)))
    return [(name, n + 1, "", m, spectrum(seed, own, amount=m) + noise[n]) for n, (own, m) in runs]


def test_replicates_are_one_batch_at_one_mass_and_a_wrong_one_does_not_hide(tmp_path):
    rows = [row for n in range(8) for row in measured(f"R{n}", n)]
    rows += measured("even", 50) + measured("uneven", 50, masses=(0.7, 1.1, 1.6))
    rows += measured("mixed", 52, (HERB, RELATIVE, HERB))
    listed_study(tmp_path, rows, [f"R{n}" for n in range(8)])
    study = results(tmp_path)
    batches = {batch.name: batch for batch in study.batches}
    assert (len(study.reference.names), len(batches)) == (8, 11)
    assert batches["uneven"].pm == pytest.approx(batches["even"].pm, abs=0.2)
    assert [name for name, batch in batches.items() if not batch.conforms] == ["mixed"]
    assert batches["mixed"].identity.passed and batches["mixed"].replicates.cosine > 0.98
    assert (batches["mixed"].reasons, batches["mixed"].identity.strays) == ("replicates", ["mixed (2)"])
    assert keyed(tables(tmp_path)["replicates"])["uneven"]["replicates"] == "3"
    assert "mixed (2) fails the identity test" in text_of(described(tmp_path)[0].pages[0])


def test_replicates_of_unlike_amount_are_sent_to_review(tmp_path):
    rows = [("S", 1, "", "", spectrum(0)), ("S", 2, "", "", spectrum(0, amount=1.4))]
    assert verdicts(listed_study(tmp_path, rows))["S"] == ("review", "replicates")


def test_a_median_reference_is_corrected_for_mass(tmp_path):
    rows = [(f"R{m}", "", "", m, spectrum(m, amount=m, spread=0)) for m in (1, 2, 6)]
    listed_study(tmp_path, rows, settings="[reference]\nmethod = 'median'")
    assert column(tables(tmp_path)["grades"], "pm") == pytest.approx([100] * 3, abs=0.1)


@pytest.mark.parametrize(("rounding", "verdict"), [("none", "fails"), ("half-even", "conforms")])
def test_a_result_is_rounded_to_its_limit(tmp_path, rounding, verdict):
    spectra = {"R1": spectrum(0), "S": 0.897 * spectrum(0)}
    spectra_study(tmp_path, spectra, ["R1"], f"[limits]\npm = [90, 110]\nrounding = '{rounding}'")
    assert verdicts(tmp_path)["S"][0] == verdict


@pytest.mark.parametrize(
    "limit", ["foreign_percent = 0", "consistent = true", "contents = {A = {min = 1}}", "total_area = [1, 2]"]
)
def test_a_limit_on_peaks_is_refused(tmp_path, limit):
    spectra_study(tmp_path, herbs(2), settings=f"[limits]\n{limit}")
    assert limit.split()[0] in refusal(tmp_path)


def test_validation_spectra_are_judged_and_are_no_batches(tmp_path):
    rows = [("B", "", "", "", spectrum(0)), ("only", "", "repeatability", "", spectrum(9))]
    for role, amounts in (("precision", (0.99, 1, 1.01)), ("stability", (1, 0.9, 0.8))):
        rows += [(f"{role}{a}", "", role, "", a * spectrum(len(role) + len(rows))) for a in amounts]
    found = tables(listed_study(tmp_path, rows))
    assert [row["batch"] for row in found["batches"]] == ["B"]
    assert column(found["validation"], "pm_rsd") == pytest.approx([1, 100 / 9], rel=1e-3)
    assert [row["passed"] for row in found["validation"]] == ["true", "false"]
    assert "Repeatability: not judged" in text_of(described(tmp_path)[0].pages[0])


def test_bands_take_their_names_from_the_settings(tmp_path):
    settings = "[infrared]\nbands = { 'C=O' = 1736, 'O–H' = 3380, far = 400 }"
    spectra_study(tmp_path, {"S": spectrum(0, noise=0, spread=0)}, settings=settings)
    rows = tables(tmp_path)["bands"]
    assert [row["band"] for row in rows] == ["O–H", "C=O"]
    assert column(rows, "absorbance")[0] == pytest.approx(0.6, abs=1e-3)
    assert "far lies outside" in warnings_of(tmp_path)


@needs_real_data
@pytest.mark.parametrize("species", SPECIES)
def test_fifteen_coffees_tell_the_species_apart(species):
    rates = identity_rates("coffee", (species,), 15, draws=15, seed=1)
    assert rates.right >= 85 and rates.wrong <= 5


@needs_real_data
@pytest.mark.parametrize("pinned", [True, False])
def test_both_oils_are_stopped_among_saw_palmetto(tmp_path, pinned):
    folder = copy_of(REAL_DATA / "studies" / "saw-palmetto", tmp_path)
    extracts = [row["batch"] for row in rows_of(folder / "batches.csv") if row["group"] in EXTRACTS]
    write(folder / "study.toml", f"[reference]\nbatches = {extracts}" if pinned else "")
    assert {batch.name for batch in results(folder).batches if not batch.conforms} == {"SV_EPO", "TJ_OO"}
