import re

import pytest

from tests.assay_builders import (
    MATRIX,
    assay_study,
    contents_of,
    mixed,
    sample,
    series,
    values_of,
    verdicts_of,
)
from tests.builders import (
    EXAMPLES,
    REAL_DATA,
    described,
    keyed,
    needs_real_data,
    refusal,
    rows_of,
    run,
    tables,
    warnings_of,
    write,
)

LOOSE = "[limits]\nsimilarity = 0.1\n"
BY_HAND = """volume = 50
report = "%"
purity = { A = 98 }
factors = { B = { against = "A", factor = 1.25 } }
[peaks]
names = { B = 7.0 }
[limits]
contents = { A = { min = 0.89 }, Both = { sum = ["A", "B"], min = 1.56 } }
"""


def by_hand(folder, more=""):
    """The line is area = 50000 c + 20, with c at 98 % of what amounts.csv states."""
    standards = {f"L{i}": ({"A": c}, {10.0: 49000 * c + 20}) for i, c in enumerate((0.02, 0.04, 0.08))}
    runs = {"a": MATRIX | {10.0: 2020, 7.0: 1216}, "b": MATRIX | {10.0: 2120, 7.0: 1256}}
    listed = {
        name: {"batch": "S1", "replicate": name, "mass (g)": mass, "dilution": 2, "moisture": 10}
        for name, mass in (("a", 0.5), ("b", 0.52))
    }
    return assay_study(folder, runs, standards, BY_HAND + more, listed, "mg/mL")


def test_a_study_worked_out_by_hand(tmp_path):
    # A: 0.040 and 0.042 mg/mL, times 50 mL times 2, over 450 and 468 mg of dry sample.
    # B: 1.25 times its areas is 1520 and 1570, which read 0.030 and 0.031 mg/mL.
    a, b = (400 / 450 + 420 / 468) / 2, (300 / 450 + 310 / 468) / 2
    assert values_of(by_hand(tmp_path)) == pytest.approx({"A": a, "B": b, "Both": a + b})
    row = contents_of(tmp_path)["S1", "A"]
    assert (float(row["concentration"]), row["unit"], row["in_range"]) == (pytest.approx(0.041), "%", "true")
    assert verdicts_of(tmp_path) == {"S1": ("fails", "content")}


def test_rounding_to_the_limits_digits_lets_1_558_meet_1_56(tmp_path):
    assert verdicts_of(by_hand(tmp_path, "rounding = 'half-even'")) == {"S1": ("conforms", "")}


@pytest.mark.parametrize("language", ["en", "zh"])
def test_a_reviewer_can_redo_each_step_on_the_batchs_page(tmp_path, language):
    page = described(by_hand(tmp_path), language)[0].pages[1]
    section = next(section for section in page.sections if section.anchor == "contents")
    steps = [block.parts[0] for block in section.blocks if getattr(block, "style", "") == "formula"]
    assert len(steps) == 11
    for step in steps:
        *_, worked, result = re.sub(r" (mg/mL|mL|mg|%)", "", re.split("[:：]", step)[-1]).split(" = ")
        python = worked.translate(str.maketrans("×−[]", "*-()"))
        assert eval(python) == pytest.approx(float(result), rel=1e-4)


@needs_real_data
def test_contents_are_rounded_as_the_published_examples(tmp_path):
    for number, row in enumerate(rows_of(REAL_DATA / "answers" / "rounding-half-even.csv")):
        # A limit has only decimals, so an interval of 100 is one of 1 in a unit 100 times as large.
        scale = max(float(row["interval"]), 1)
        value, limit = abs(float(row["value"])) / scale, row["rounded"].lstrip("-")
        limit = f"{float(limit) / scale:g}" if scale > 1 else limit
        settings = f"{LOOSE}rounding = 'half-even'\ncontents = {{ A = {{ min = {limit}, max = {limit} }} }}"
        standards = series("A", (value / 2, value * 2))
        study = assay_study(tmp_path / str(number), {"S1": sample(A=value)}, standards, settings)
        assert verdicts_of(study)["S1"][0] == "conforms", row


@pytest.mark.parametrize(
    ("level", "limit", "mark", "verdict"),
    [
        (12, "min = 10", "", ("conforms", "")),
        (9, "min = 10", "", ("fails", "content")),
        (2, "min = 10", "below_range", ("fails", "content")),
        (2, "min = 1", "below_range", ("review", "content_range")),
        (2, "min = 3", "below_range", ("review", "content;content_range")),
        (2, "max = 10", "below_range", ("conforms", "")),
        (60, "min = 10", "above_range", ("conforms", "")),
        (60, "max = 80", "above_range", ("review", "content_range")),
        (60, "max = 30", "above_range", ("fails", "content")),
        (0, "min = 10", "not_detected", ("fails", "content")),
        (0, "max = 10", "not_detected", ("conforms", "")),
    ],
)
def test_a_marked_value_needs_review_only_where_the_verdict_rests_on_it(
    tmp_path, level, limit, mark, verdict
):
    batches = {"S1": sample(A=level) if level else MATRIX, "S2": sample(A=15)}
    assay_study(tmp_path, batches, series("A"), f"{LOOSE}contents = {{ A = {{ {limit} }} }}")
    row = contents_of(tmp_path)["S1", "A"]
    assert (row["mark"], row["in_range"]) == (mark, "false" if mark else "true")
    assert verdicts_of(tmp_path)["S1"] == verdict


def test_an_open_content_does_not_lift_another_failure(tmp_path):
    batches = {"S1": sample(A=2) | {12.0: 9000}, "S2": sample(A=5)}
    assay_study(tmp_path, batches, series("A"), "[reference]\nbatches = ['S2']\n[limits.contents]\nA.min = 3")
    assert verdicts_of(tmp_path)["S1"][0] == "fails"


def test_a_value_below_the_loq_is_marked_on_every_page(tmp_path):
    # Residuals of 20, -20, -20 and 20 leave the slope at 100: the SD is 28.28 and the LOQ 2.828.
    standards = {
        f"L{c}": ({"A": c}, {10.0: 100 * c + e}) for c, e in ((2, 20), (6, -20), (10, -20), (14, 20))
    }
    assay_study(tmp_path, {"S1": sample(A=2.5)}, standards)
    assert float(tables(tmp_path)["calibration"][0]["loq"]) == pytest.approx(2 * 2**0.5)
    for page in described(tmp_path)[0].pages:
        table = next(b for b in page.blocks() if getattr(b, "path", "").endswith("/contents.csv"))
        assert list(table.shown[1].values) == ["2.500 (below the LOQ)"]


def test_one_level_in_two_weighings_is_a_line_through_the_origin(tmp_path):
    standards = {"a": ({"A": 10.0}, {10.0: 1010}), "b": ({"A": 10.2}, {10.0: 1009.8})}
    assay_study(tmp_path, {"S1": sample(A=7), "S2": sample(A=30)}, standards)
    found = contents_of(tmp_path)
    assert (float(found["S1", "A"]["content"]), found["S1", "A"]["mark"]) == (pytest.approx(7), "")
    assert found["S2", "A"]["mark"] == "above_range"


def test_a_mistyped_level_stops_the_verdicts_that_rest_on_it(tmp_path):
    standards = series("A") | {"A20": ({"A": 2}, {10.0: 2000})}
    assay_study(tmp_path, {"S1": sample(A=15)}, standards, "[limits.contents]\nA.min = 10")
    assert verdicts_of(tmp_path)["S1"] == ("review", "content;content_doubtful")
    assert "not a straight line" in warnings_of(tmp_path)


@pytest.mark.parametrize(("typed", "verdict"), [(100, "conforms"), (103, "conforms"), (125, "review")])
def test_a_mistyped_top_standard_is_caught_though_r_stays_high(tmp_path, typed, verdict):
    standards = {f"L{c}": ({"A": c}, {10.0: 100 * c}) for c in (6.25, 12.5, 25, 50)}
    standards["Top"] = ({"A": typed}, {10.0: 10000})
    assay_study(tmp_path, {"S1": sample(A=90)}, standards, "[limits.contents]\nA.min = 80")
    assert verdicts_of(tmp_path)["S1"][0] == verdict


def test_a_forgotten_moisture_stops_only_that_batch(tmp_path):
    listed = {"S1": {"mass": 500, "moisture": 10}, "S2": {"mass": 500}}
    settings = "volume = 50\nreport = '%'\n[limits.contents]\nA.max = 0.2"
    assay_study(tmp_path, {"S1": sample(A=15), "S2": sample(A=14)}, series("A"), settings, listed, "ug/mL")
    assert verdicts_of(tmp_path) == {"S1": ("conforms", ""), "S2": ("review", "content_doubtful")}


def test_grams_taken_for_milligrams_cannot_pass(tmp_path):
    settings = "volume = 50\nreport = '%'\n[limits.contents]\nA.min = 0.1"
    assay_study(tmp_path, {"S1": sample(A=15)}, series("A"), settings, {"S1": {"mass (mg)": 0.3}})
    assert verdicts_of(tmp_path)["S1"] == ("review", "content_doubtful")
    assert "mass (g)" in warnings_of(tmp_path)


def test_an_internal_standard_cancels_the_injected_volume(tmp_path):
    def injected(peaks, volume):
        return {time: area * volume for time, area in (peaks | {12.0: 5000}).items()}

    volumes = (1.2, 0.8, 1.1, 0.9)
    standards = {k: (held, injected(peaks, v)) for (k, (held, peaks)), v in zip(series("A").items(), volumes)}  # noqa: B905
    settings = "[peaks]\nnames = { IS = 12.0 }\ninternal_standard = 'IS'"
    assay_study(tmp_path, {"S1": injected(sample(A=15), 0.7)}, standards, settings)
    assert values_of(tmp_path) == pytest.approx({"A": 15})
    write(tmp_path / "A20.csv", "peak,time,area\n1,10,2000")
    assert '"A20" lacks the internal standard' in refusal(tmp_path)


@pytest.mark.parametrize(("second", "verdict"), [(15.3, "conforms"), (19, "review")])
def test_replicates_must_agree_on_each_content(tmp_path, second, verdict):
    runs = {"a": sample(A=30, B=15), "b": sample(A=30, B=second)}
    listed = {name: {"batch": "S1", "replicate": name} for name in runs}
    assert verdicts_of(assay_study(tmp_path, runs, series("B"), "", listed))["S1"][0] == verdict


@pytest.mark.parametrize(
    ("settings", "listed", "message"),
    [
        ("report = '%'\nvolume = 10", {}, 'batches.csv, line 2: "S1" has no mass'),
        ("report = '%'", {"mass": 100}, 'line 2: "S1" has no volume'),
        ("purity = { A = 0.99 }", {}, "a percentage"),
        ("purity = { AA = 99 }", {}, 'Did you mean "A"'),
        ("[limits.contents]\nAA.min = 1", {}, 'Did you mean "A"'),
        ("[limits.contents]\nA = { min = 2, max = 1 }", {}, "not be above the maximum"),
        ("factors.B = { against = 'A', factor = 2 }", {}, "no peak has that name"),
        ("factors.B = { against = 'A' }", {}, "has no value"),
        ("[suitability]\nplates = 100", {}, "no run to test them on"),
    ],
)
def test_impossible_settings_name_the_remedy(tmp_path, settings, listed, message):
    assert message in refusal(
        assay_study(tmp_path, {"S1": sample(A=9)}, series("A"), settings, {"S1": listed})
    )


def test_a_content_by_mass_needs_concentrations_by_mass(tmp_path):
    assay_study(tmp_path, {"S1": sample(A=9)}, series("A"), "report = '%'", unit="mM")
    assert "needs concentrations by mass" in refusal(tmp_path)


def test_own_limits_without_a_calibration_are_refused(tmp_path):
    assert "cannot be tested" in refusal(
        assay_study(tmp_path, {"S1": MATRIX}, {}, "[limits.contents]\nA.min = 1")
    )


@pytest.fixture
def shared(tmp_path):
    ours = assay_study(tmp_path / "ours", {"S1": sample(A=15)}, series("A"), "[limits.contents]\nA.min = 10")
    return write(tmp_path / "theirs" / "reference.json", described(ours)[0].files["study/reference.json"])


def test_inherited_limits_that_cannot_be_tested_do_not_pass_in_silence(shared):
    pinned = "[reference]\nfile = 'reference.json'\n"
    theirs = assay_study(shared.parent, {"T1": sample(A=9)}, {}, pinned)
    assert verdicts_of(theirs) == {"T1": ("review", "not_assayed")}
    checked = run("check", theirs / "T1.csv", "--reference", shared)
    assert ",conforms," in checked.stdout and "were not tested" in checked.stderr
    write(theirs / "study.toml", pinned + "[limits]\ncontents = {}")
    assert verdicts_of(theirs) == {"T1": ("conforms", "")}
    assert verdicts_of(assay_study(theirs, {"T1": sample(A=9)}, series("A"), pinned)) == {
        "T1": ("fails", "content")
    }
    assert "are in mg/L" in refusal(
        assay_study(theirs, {"T1": sample(A=9)}, series("A"), pinned, unit="mg/mL")
    )


def test_measured_factors_and_their_error(tmp_path):
    # B's areas are 40 c + 40, so f is 100 c / (40 c + 40) at each level.
    standards = mixed([{"A": c, "B": c} for c in (9, 19, 39)])
    standards = {name: (held, peaks | {7.0: peaks[7.0] + 40}) for name, (held, peaks) in standards.items()}
    assay_study(tmp_path, {"S1": sample(A=30) | {7.0: 840}}, standards, "[peaks]\nnames = { A = 10, B = 7 }")
    (row,) = tables(tmp_path)["factors"]
    f = (2.25 + 2.375 + 2.4375) / 3
    assert (row["compound"], row["against"], float(row["factor"])) == ("B", "A", pytest.approx(f))
    assert float(row["rsd"]) == pytest.approx(4.055, abs=0.001)
    assert float(row["largest_error"]) == pytest.approx(100 * (f * 8.4 / 20 - 1))
    assert values_of(tmp_path)["B"] == pytest.approx(20)


def test_a_factor_given_as_its_reciprocal_is_pointed_out(tmp_path):
    settings = "factors.B = { against = 'A', factor = 0.4 }"
    assay_study(tmp_path, {"S1": sample(A=9, B=9)}, series("A") | series("B"), settings)
    assert "given as 0.4, but was measured as 2.5" in warnings_of(tmp_path)


def test_the_danshen_example_gives_its_simulated_lines():
    found = tables(EXAMPLES / "danshen-hplc")
    assert [row["batch"] for row in found["contents"] if row["passed"] == "false"] == ["S12"]
    slopes = {name: float(row["slope"]) for name, row in keyed(found["calibration"], "compound").items()}
    assert slopes == pytest.approx({"Rosmarinic acid": 26, "Salvianolic acid B": 16}, rel=0.01)
    assert [float(row["recovery"]) for row in found["recovery_summary"]] == pytest.approx([100, 100], abs=2)


def test_a_compound_fused_with_its_neighbour_cannot_pass_on_their_sum(tmp_path):
    apart = {time: (area, 0.15) for time, area in (MATRIX | {10.0: 900, 10.25: 900}).items()}
    fused = {time: (area, 0.15) for time, area in MATRIX.items()} | {10.12: (1800, 0.33)}
    settings = "[reference]\nbatches = ['S1', 'S2']\n[limits.contents]\nA.min = 15"
    assay_study(tmp_path, {"S1": apart, "S2": apart | {2.0: (310, 0.15)}, "S3": fused}, series("A"), settings)
    assert contents_of(tmp_path)["S3", "A"]["mark"] == "doubtful"
    assert [verdict for verdict, _ in verdicts_of(tmp_path).values()] == ["fails", "fails", "review"]
