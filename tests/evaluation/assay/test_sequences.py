"""Several sequences in one study, the amount injected, and the ways to calibrate."""

import re

import numpy as np
import pytest

from simulation.files import write_pda
from simulation.signals import peak_shapes
from tests.assay_builders import (
    MATRIX,
    assay_study,
    contents_of,
    one_level,
    sample,
    series,
    values_of,
    verdicts_of,
    write_rows,
)
from tests.builders import described, keyed, refusal, tables, warnings_of, write, write_trace

AT_LEAST_10 = "[limits.contents]\nA.min = 10\n"


def day(name, gain=1.0, stretch=1.0, contents=(9.6, 10.4)):
    """A sequence's batches, standards and rows of the list."""

    def as_run(peaks):
        return {stretch * time: gain * area for time, area in peaks.items()}

    batches = {f"{name}-{level}": as_run(sample(A=level)) for level in contents}
    standards = {f"{name}-{run}": (held, as_run(peaks)) for run, (held, peaks) in series("A").items()}
    return batches, standards, {run: {"sequence": name} for run in (*batches, *standards)}


def days_study(folder, *days, settings=AT_LEAST_10):
    batches, standards, listed = ({k: v for one in days for k, v in one[part].items()} for part in range(3))
    return assay_study(folder, batches, standards, settings, listed)


@pytest.mark.parametrize("names", ["", "[peaks]\nnames = { A = 10 }\n"])
def test_each_sequence_is_read_from_its_own_standards(tmp_path, names):
    days_study(tmp_path, day("March"), day("April", 0.88, 1.02), day("May", 1.1, 0.93), settings=names)
    found = contents_of(tmp_path)
    assert [(row["sequence"], row["mark"]) for row in found.values()] == [
        (name, "") for name in ("April", "March", "May") for _ in range(2)
    ]
    assert [float(row["content"]) for row in found.values()] == pytest.approx([9.6, 10.4] * 3)
    assert [row["sequence"] for row in tables(tmp_path)["calibration"]] == ["March", "April", "May"]
    assert '"A"' not in warnings_of(tmp_path)


def test_sequences_that_the_list_does_not_tell_apart_are_not_averaged(tmp_path):
    batches, standards, _ = day("March", contents=(9.6, 25))
    assay_study(
        tmp_path, batches, standards | day("April", 0.88)[1], "[limits]\nsimilarity = 0.5\n" + AT_LEAST_10
    )
    assert verdicts_of(tmp_path) == {
        "March-9.6": ("review", "standards_disagree"),
        "March-25": ("conforms", ""),
    }
    assert {row["mark"] for row in contents_of(tmp_path).values()} == {"doubtful"}


@pytest.mark.parametrize("sequence", ["April", ""])
def test_a_batch_without_standards_of_its_own_has_no_content(tmp_path, sequence):
    days_study(tmp_path, day("March"), ({"S9": sample(A=12)}, {}, {"S9": {"sequence": sequence}}))
    assert contents_of(tmp_path)["S9", "A"]["mark"] == "not_measured"
    assert [verdict for verdict, _ in verdicts_of(tmp_path).values()] == ["fails", "conforms", "review"]
    assert 'no standard for "A"' in warnings_of(tmp_path)


def test_a_new_sequence_changes_no_earlier_content(tmp_path):
    """With no pinned reference, and a new column whose extra peak lies beside the compound's."""
    rows, amounts = [], []

    def add(name, stretch, matrix, seed):
        times = stretch * np.array([10.0, *matrix])
        for number, level in enumerate((8, 12, 16)):
            areas = [100 * level, *matrix.values()]
            write_trace(tmp_path / f"{name}{number}.csv", times, areas, seed + number)
            write_trace(tmp_path / f"{name}L{number}.csv", times[:1], [110 * level], seed + 5 + number)
            rows.append({"batch": f"{name}{number}", "sequence": name})
            rows.append({"batch": f"{name}L{number}", "sequence": name, "role": "calibration"})
            amounts.append({"batch": f"{name}L{number}", "A": 1.1 * level})
        write_rows(tmp_path / "batches.csv", rows)
        write_rows(tmp_path / "amounts.csv", amounts)
        return {key: row for key, row in contents_of(tmp_path).items() if row["sequence"] == "M"}

    before = add("M", 1.0, MATRIX | {10.3: 400}, 0)
    assert [float(row["content"]) for row in before.values()] == pytest.approx([8, 12, 16], rel=0.02)
    assert add("A", 1.03, MATRIX | {9.75: 2000, 11.0: 900}, 10) == before


def volumes_study(folder, samples, standards=(10, 10, 10)):
    """Every solution of a sample holds 12, and the standards hold 5, 10 and 40."""
    batches = {
        f"S{n}": sample(A=12 * (volume or 10) / 10) | {2.0: 300 + n} for n, volume in enumerate(samples, 1)
    }
    runs = {
        f"L{level}": ({"A": level}, {10.0: 10 * level * (volume or 10)})
        for level, volume in zip((5, 10, 40), standards, strict=True)
    }
    listed = {
        run: {"injection_volume": volume or ""}
        for run, volume in zip((*batches, *runs), (*samples, *standards), strict=True)
    }
    return assay_study(folder, batches, runs, AT_LEAST_10, listed)


@pytest.mark.parametrize("standards", [(10, 10, 10), (20, 5, 10)])
def test_the_line_is_of_the_amount_injected(tmp_path, standards):
    volumes_study(tmp_path, (20, 10), standards)
    assert [float(row["content"]) for row in contents_of(tmp_path).values()] == pytest.approx([12, 12])


@pytest.mark.parametrize(
    ("samples", "standards", "marks"),
    [
        ((20, None), (10, 10, 10), ["", "doubtful"]),
        ((10, 10), (None, None, None), ["doubtful", "doubtful"]),
        ((10, None), (10, 10, None), ["", ""]),
    ],
)
def test_a_missing_injection_volume_is_never_guessed_in_silence(tmp_path, samples, standards, marks):
    volumes_study(tmp_path, samples, standards)
    assert [row["mark"] for row in contents_of(tmp_path).values()] == marks
    assert [verdict == "review" for verdict, _ in verdicts_of(tmp_path).values()] == list(map(bool, marks))
    assert "No injection volume is given" in warnings_of(tmp_path)


def elsd_study(folder, settings):
    """A = 1000 m^1.5. One solution of 0.5 gives m = 2.5 and 5, and the sample's 8 µL give m = 4."""
    standards = {"L5": ({"A": 0.5}, {10.0: 3952.847}), "L10": ({"A": 0.5}, {10.0: 11180.340})}
    listed = {run: {"injection_volume": volume} for run, volume in (("L5", 5), ("L10", 10), ("S1", 8))}
    return assay_study(folder, {"S1": MATRIX | {10.0: 8000}}, standards, settings, listed)


def test_an_elsd_on_two_points(tmp_path):
    limit = "[limits.contents]\nA.max = 0.495"
    assert values_of(elsd_study(tmp_path, f"fit = 'log'\n{limit}")) == pytest.approx({"A": 0.5})
    assert verdicts_of(tmp_path)["S1"] == ("fails", "content")
    assert values_of(elsd_study(tmp_path, limit)) == pytest.approx({"A": 3.9 / 8}, rel=1e-3)
    assert verdicts_of(tmp_path)["S1"] == ("review", "curved_calibration")
    assert "intercept" in warnings_of(tmp_path)


def test_a_logarithmic_line_needs_two_levels(tmp_path):
    assert "needs two levels" in refusal(
        assay_study(tmp_path, {"S1": MATRIX}, one_level(1, 1), "fit = 'log'")
    )


def bracketed_study(folder, gains=(1.0, 0.98, 0.96), settings="bracket = true\n", order=(1, 3, 5, 2, 4)):
    """The response falls steadily. Both samples hold 10.05."""
    batches = {"Early": sample(A=10.05 * np.mean(gains[:2])), "Late": sample(A=10.05 * np.mean(gains[1:]))}
    standards = one_level(*gains)
    listed = {run: {"order": place} for run, place in zip((*standards, *batches), order, strict=False)}
    return assay_study(folder, batches, standards, settings + AT_LEAST_10, listed)


def test_a_bracket_takes_the_standards_on_either_side(tmp_path):
    found = contents_of(bracketed_study(tmp_path))
    assert [(float(row["content"]), row["mark"]) for row in found.values()] == [
        (pytest.approx(10.05), "")
    ] * 2
    assert values_of(bracketed_study(tmp_path, settings=""), "Late")["A"] == pytest.approx(
        10.05 * 0.97 / 0.98
    )


def test_check_standards_correct_a_curve_without_bending_it(tmp_path):
    standards = series("A") | one_level(0.98)
    listed = {run: {"order": place} for place, run in enumerate([*series("A"), "S1", "Std1"], 1)}
    assay_study(tmp_path, {"S1": sample(A=30 * 0.99)}, standards, "bracket = true", listed)
    assert values_of(tmp_path) == pytest.approx({"A": 30})


def test_a_bracket_must_agree_and_be_closed(tmp_path):
    assert verdicts_of(bracketed_study(tmp_path, (1.0, 0.99, 0.9))) == {
        "Early": ("conforms", ""),
        "Late": ("review", "standards_disagree"),
    }
    assert verdicts_of(bracketed_study(tmp_path, order=(1, 3, 4, 2, 5)))["Late"][0] == "review"
    assert "needs the order of injection" in warnings_of(bracketed_study(tmp_path, order=()))


@pytest.mark.parametrize("study", [lambda folder: elsd_study(folder, "fit = 'log'"), bracketed_study])
def test_the_arithmetic_on_the_page_gives_the_content(tmp_path, study):
    page = described(study(tmp_path))[0].pages[1]
    section = next(section for section in page.sections if section.anchor == "contents")
    (step,) = (block.parts[0] for block in section.blocks if getattr(block, "style", "") == "formula")
    _, worked, result = re.sub(" (mg/L|µL)", "", step).split(" = ")
    python = worked.translate(str.maketrans("×−[]", "*-()")).replace("^", "**")
    assert eval(python, {"lg": np.log10}) == pytest.approx(float(result), rel=1e-4)


def test_the_purity_on_a_standards_row_goes_before_the_setting(tmp_path):
    listed = {run: {"purity": 90} for run in series("A")}
    assay_study(tmp_path, {"S1": sample(A=20)}, series("A"), "purity = { A = 50 }", listed)
    assert values_of(tmp_path) == pytest.approx({"A": 18})


def test_a_sum_is_multiplied_by_its_factor(tmp_path):
    limit = "[limits.contents]\nGlycosides = { sum = ['A', 'B'], times = 2.51, min = 55 }"
    assay_study(tmp_path, {"S1": sample(A=12, B=10)}, series("A") | series("B"), limit)
    assert values_of(tmp_path)["Glycosides"] == pytest.approx(22 * 2.51)
    assert verdicts_of(tmp_path)["S1"] == ("conforms", "")


@pytest.mark.parametrize(("second", "verdict"), [(12.4, ("conforms", "")), (12.6, ("review", "replicates"))])
def test_the_relative_deviation_of_duplicates(tmp_path, second, verdict):
    runs = {"a": sample(A=12), "b": sample(A=second)}
    listed = {name: {"batch": "S1", "replicate": name} for name in runs}
    assay_study(tmp_path, runs, series("A"), AT_LEAST_10 + "[replicates]\nrelative_deviation = 2.0", listed)
    found = float(contents_of(tmp_path)["S1", "A"]["relative_deviation"])
    assert found == pytest.approx(100 * (second - 12) / (second + 12))
    assert verdicts_of(tmp_path)["S1"] == verdict


def test_a_compound_is_assayed_at_its_own_wavelength(tmp_path):
    """B does not absorb at the fingerprint's 250 nm, where another compound lies on it."""
    time, wavelengths = np.linspace(0, 8, 600), np.arange(240.0, 400, 10)
    runs = {"S1": {(2, 250): 900, (4, 250): 1500, (6, 250): 800, (6, 370): 600}}
    runs["Mix"] = {(4, 250): 1000, (6, 370): 1000}
    for name, peaks in runs.items():
        centres, bands = np.array(list(peaks), float).T
        spectra = np.exp(-0.5 * ((wavelengths - bands[:, None]) / 15) ** 2)
        signal = peak_shapes(time, centres, np.full(len(peaks), 0.06)) * list(peaks.values()) @ spectra
        noise = np.random.default_rng(len(peaks)).normal(0, 0.02, signal.shape)
        write_pda(tmp_path / f"{name}.nc", time, wavelengths, signal + noise)
    write(tmp_path / "batches.csv", "batch,role\nS1,\nMix,calibration")
    write(tmp_path / "amounts.csv", "batch,A,B\nMix,10,10")
    settings = (
        "[data]\nchannel = '250'\n[peaks]\nnames = { A = 4, B = 6 }\n[assay]\nwavelengths = { B = 370 }"
    )
    write(tmp_path / "study.toml", settings)
    assert values_of(tmp_path) == pytest.approx({"A": 15, "B": 6}, rel=0.01)
    assert {row["mark"] for row in contents_of(tmp_path).values()} == {""}
    write(tmp_path / "study.toml", settings.replace("{ B = 370", "{ BB = 300, B = 370"))
    assert 'Did you mean "B"' in refusal(tmp_path)


SUITABILITY = """[peaks]
names = { A = 10, N = 10.4, C = 15 }
[suitability]
peaks = [{ peak = "A", plates = 50000 }, { peak = "C", plates = 100000 }]
pairs = [{ peaks = ["A", "N"], resolution = 2.0 }]
"""


@pytest.mark.parametrize(
    "april",
    [
        {10.0: (1000, 0.1), 10.4: (500, 0.1), 15.0: (900, 0.12)},
        {10.0: (1000, 0.1), 10.3: (500, 0.1), 15.0: (900, 0.1)},
        {10.0: (1500, 0.1), 15.0: (900, 0.1)},
        None,
    ],
    ids=["few plates", "poor resolution", "the pair is fused", "no suitability run"],
)
def test_suitability_is_judged_for_each_sequence(tmp_path, april):
    runs = {
        "March": {10.0: (1000, 0.1), 10.4: (500, 0.1), 15.0: (900, 0.1)},
        "April": april and april | {1.0: (9, 0.1)},
    }
    tests = [
        ({f"Q {name}": peaks}, {}, {f"Q {name}": {"role": "suitability", "sequence": name}})
        for name, peaks in runs.items()
        if peaks
    ]
    days_study(
        tmp_path, day("March", contents=[12]), day("April", 0.9, contents=[12]), *tests, settings=SUITABILITY
    )
    assert verdicts_of(tmp_path) == {"March-12": ("conforms", ""), "April-12": ("review", "suitability")}
    march = [row for row in tables(tmp_path)["suitability"] if row["sequence"] == "March" and row["low"]]
    found = {peak: float(row["value"]) for peak, row in keyed(march, "peak").items()}
    assert found == pytest.approx({"A": 55400, "C": 124650, "A / N": 2.36})
