"""Each doubt bounds a content, and stops a batch only where the bounds straddle its limit."""

import numpy as np
import pytest

from simulation.files import write_table
from tests.assay_builders import (
    MATRIX,
    assay_study,
    contents_of,
    one_level,
    sample,
    series,
    values_of,
    verdicts_of,
)
from tests.builders import gaussians, tables, warnings_of, write

CONFORMS, FAILS = ("conforms", ""), ("fails", "content")
AT_LEAST_10 = "[limits]\nsimilarity = 0.5\ncontents.A.min = 10\n"


def batches_of(*contents):
    return {f"S{number}": sample(A=content) for number, content in enumerate(contents, 1)}


def bounds_of(study, batch="S1"):
    row = contents_of(study)[batch, "A"]
    return float(row["least"]), float(row["most"] or "inf")


def test_weighings_that_disagree_bound_a_content_by_each(tmp_path):
    assay_study(tmp_path, batches_of(9.2, 10.5, 7), one_level(1, 1, 0.8, 0.8), AT_LEAST_10)
    assert bounds_of(tmp_path) == pytest.approx((9.2, 9.2 / 0.8))
    assert list(verdicts_of(tmp_path).values()) == [("review", "standards_disagree"), CONFORMS, FAILS]
    assert {(row["mark"], row["doubts"]) for row in contents_of(tmp_path).values()} == {
        ("doubtful", "standards_disagree")
    }


@pytest.mark.parametrize(("setting", "verdict"), [("", "conforms"), ("agreement = 1.0\n", "review")])
def test_standards_within_the_agreement_raise_no_doubt(tmp_path, setting, verdict):
    assay_study(tmp_path, batches_of(10.05), one_level(1.01, 0.99), setting + AT_LEAST_10)
    assert verdicts_of(tmp_path)["S1"][0] == verdict


@pytest.mark.parametrize(
    "response", [lambda c: 1000 * (c / 10) ** 1.3, lambda c: 100 * c * (1 - c / 100)], ids=["ELSD", "UV"]
)
def test_a_curved_response_matters_only_near_the_limit(tmp_path, response):
    standards = {f"L{c}": ({"A": c}, {10.0: response(c)}) for c in (5, 7.5, 10, 15, 20)}
    truths = (9.9, 10.1, 13, 7)
    batches = {f"S{n}": MATRIX | {10.0: response(c)} for n, c in enumerate(truths, 1)}
    assay_study(tmp_path, batches, standards, AT_LEAST_10)
    for batch, truth in zip(batches, truths, strict=True):
        least, most = bounds_of(tmp_path, batch)
        assert least <= truth * 1.002 and truth * 0.998 <= most
    below, above, *clear = verdicts_of(tmp_path).values()
    assert below[0] != "conforms" and above[0] != "fails" and clear == [CONFORMS, FAILS]
    assert "curved_calibration" in below[1] + above[1]


def test_the_scatter_of_a_sound_line_is_no_doubt(tmp_path):
    errors = zip((2.5, 5, 10, 20, 40), (1.008, 0.994, 1.005, 0.996, 1.003), strict=True)
    standards = {f"L{c}": ({"A": c}, {10.0: 100 * c * error}) for c, error in errors}
    assay_study(tmp_path, batches_of(10.1, 30), standards, AT_LEAST_10)
    assert [row["mark"] for row in contents_of(tmp_path).values()] == ["", ""]
    assert list(verdicts_of(tmp_path).values()) == [CONFORMS] * 2


def test_a_standard_off_the_line_is_a_doubt_for_the_values_near_it(tmp_path):
    standards = series("A", (5, 10, 15, 30, 40)) | {"Off": ({"A": 20}, {10.0: 1880})}
    assay_study(tmp_path, batches_of(18.8, 35), standards, "[limits.contents]\nA.max = 19.5")
    assert bounds_of(tmp_path)[1] == pytest.approx(20, rel=0.001)
    assert list(verdicts_of(tmp_path).values()) == [("review", "standards_disagree"), FAILS]
    assert contents_of(tmp_path)["S2", "A"]["mark"] == ""


@pytest.mark.parametrize("levels", [(16, 20), (5, 10, 20), (4, 6, 8, 10, 20)])
def test_a_top_standard_that_was_weighed_short_cannot_pass_a_batch(tmp_path, levels):
    """It steers the line, so it reads back well and the sample near it reads high."""
    standards = series("A", levels) | {"A20": ({"A": 20}, {10.0: 1780})}
    assay_study(tmp_path, batches_of(17), standards, "[limits.contents]\nA.min = 17.5")
    assert verdicts_of(tmp_path)["S1"][0] == "review" and bounds_of(tmp_path)[0] <= 17.001


@pytest.mark.parametrize(
    ("blank", "mark", "verdict"),
    [
        ({10.0: 80}, "doubtful", ("review", "carry_over")),
        ({10.0: 2}, "", CONFORMS),
        ({11.0: 80}, "", CONFORMS),
    ],
)
def test_a_blank_that_shows_the_compound_lowers_its_least_value(tmp_path, blank, mark, verdict):
    runs = batches_of(10.3, 13) | {"Blank": blank}
    assay_study(tmp_path, runs, one_level(1), AT_LEAST_10, {"Blank": {"role": "blank"}})
    assert bounds_of(tmp_path) == pytest.approx((10.3 - blank.get(10.0, 0) / 100, 10.3))
    assert contents_of(tmp_path)["S1", "A"]["mark"] == mark
    assert list(verdicts_of(tmp_path).values()) == [verdict, CONFORMS]


def internal_study(folder, samples, in_standards=1.0):
    """``samples`` are contents, each with its share of the usual internal standard. Volumes vary by 3 %."""
    volumes = iter(np.random.default_rng(1).normal(1, 0.03, 20))

    def injected(peaks, internal):
        volume = next(volumes)
        return {time: area * volume for time, area in (peaks | {12.0: 2000 * internal}).items()}

    standards = {
        run: (held, injected(peaks, in_standards)) for run, (held, peaks) in one_level(1, 1, 1).items()
    }
    batches = {f"S{n}": injected(sample(A=c), share) for n, (c, share) in enumerate(samples, 1)}
    settings = f"{AT_LEAST_10}[peaks]\nnames = {{ A = 10, IS = 12 }}\ninternal_standard = 'IS'"
    return [verdict for verdict, _ in verdicts_of(assay_study(folder, batches, standards, settings)).values()]


def test_an_unusual_internal_standard_is_doubted_either_way(tmp_path):
    samples = [(10.2, 1), (9.8, 1), (11, 1), (12, 1), (8, 0.75), (11, 1.3), (14, 0.75)]
    assert internal_study(tmp_path, samples) == [
        *("conforms", "fails", "conforms", "conforms"),
        *("review", "review", "conforms"),
    ]


def test_the_standards_may_be_the_runs_with_too_much_internal_standard(tmp_path):
    assert internal_study(tmp_path, [(6, 1)] * 8, in_standards=2) == ["review"] * 8


def clipped_study(folder, contents, levels, limit):
    """The detector clips at the height of a concentration of 12."""
    time, ceiling = np.linspace(0, 20, 2000), gaussians(np.array([10.0]), [10], [12000])[0]
    runs = {f"S{n}": MATRIX | {10.0: 1000 * c} for n, c in enumerate(contents, 1)}
    runs |= {f"L{level}": {10.0: 1000 * level} for level in levels}
    for seed, (name, peaks) in enumerate(runs.items()):
        signal = np.minimum(gaussians(time, list(peaks), list(peaks.values())), ceiling)
        signal += np.random.default_rng(seed).normal(0, 0.02, len(time))
        write_table(folder / f"{name}.csv", ["time", "signal"], zip(time, signal, strict=True))
    write(folder / "batches.csv", "batch,role\n" + "".join(f"L{level},calibration\n" for level in levels))
    write(folder / "amounts.csv", "batch,A\n" + "".join(f"L{level},{level}\n" for level in levels))
    write(folder / "study.toml", f"[limits]\nsimilarity = 0.5\ncontents.A = {{ {limit} }}")
    return folder


@pytest.mark.parametrize(
    ("limit", "verdict"), [("max = 17", ("review", "saturated")), ("min = 8", CONFORMS), ("max = 11", FAILS)]
)
def test_a_saturated_peak_is_at_least_its_area(tmp_path, limit, verdict):
    clipped_study(tmp_path, (18, 10), [10], limit)
    assert [row["mark"] for row in contents_of(tmp_path).values()] == ["doubtful", ""]
    assert list(verdicts_of(tmp_path).values()) == [verdict, CONFORMS]


def test_a_saturated_standard_is_left_out(tmp_path):
    assert values_of(clipped_study(tmp_path, [8], [2, 5, 10, 20], "min = 5")) == pytest.approx(
        {"A": 8}, 0.005
    )
    assert tables(tmp_path)["calibration"][0]["high"] == "10.0"
    assert "saturated in L20" in warnings_of(tmp_path)


def test_a_compound_is_not_absent_where_nothing_was_integrated(tmp_path):
    settings = "factors.B = { against = 'A', factor = 1, relative_retention = 1.9 }\n"
    limits = "[limits.contents]\nB.max = 15\n"
    assert (
        verdicts_of(assay_study(tmp_path, batches_of(12), series("A"), settings + limits))["S1"] == CONFORMS
    )
    assay_study(tmp_path, batches_of(12), series("A"), settings + limits + "[peaks]\nrange = [1, 18]")
    assert verdicts_of(tmp_path)["S1"][0] == "review"


@pytest.mark.parametrize(
    ("mass", "unit", "limit", "verdict"),
    [
        (200, "ug/mL", "A.min = 0.05", "conforms"),
        (0.2, "ug/mL", "A.min = 0.05", "review"),
        (2, "ug/mL", "A.min = 0.05", "review"),
        (2, "ug/mL", "A.min = 5", "conforms"),
        (200, "", "A.min = 0.05", "review"),
        (100, "mg/mL", "", "review"),
        (119, "mg/mL", "A.min = 98", "review"),
        (119, "mg/mL", "A = { min = 98, max = 102 }", "conforms"),
    ],
)
def test_an_implausible_content_never_conforms(tmp_path, mass, unit, limit, verdict):
    settings = f"{'' if unit else '[assay]'}\nvolume = 10\nreport = '%'\n[limits.contents]\n{limit}"
    assay_study(tmp_path, batches_of(12), series("A"), settings, {"S1": {"mass (mg)": mass}}, unit)
    assert verdicts_of(tmp_path)["S1"][0] == verdict
    assert contents_of(tmp_path)["S1", "A"]["mark"] == ("doubtful" if verdict == "review" else "")
