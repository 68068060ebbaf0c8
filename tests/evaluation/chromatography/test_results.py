import numpy as np
import pytest

from simulation.files import write_table
from tests.builders import (
    AREAS,
    EXAMPLES,
    TIMES,
    column,
    copy_of,
    described,
    keyed,
    matrix,
    paper,
    peak_study,
    refusal,
    results,
    rows_of,
    tables,
    text_of,
    trace_study,
    varied,
    warnings_of,
    write,
    write_trace,
)

PINNED = "[reference]\nbatches = ['S1']\n"


def test_similarity_is_over_the_peaks_in_the_batch_or_the_reference(tmp_path):
    batches = {
        "S1": ([2, 5, 9], [30, 40, 10]),
        "S2": ([2, 5, 14], [30, 40, 20]),
        "S3": ([2, 5, 9, 20], [30, 40, 10, 1]),
    }
    found = tables(peak_study(tmp_path, batches, PINNED + "[limits]\nsimilarity = 0.95"))
    row = keyed(found["similarity"])["S2"]
    assert float(row["cosine"]) == pytest.approx(2500 / np.sqrt(2600 * 2900))
    assert float(row["correlation"]) == pytest.approx(np.corrcoef([30, 40, 10, 0], [30, 40, 0, 20])[0, 1])
    assert [row["passed"] for row in found["similarity"]] == ["true", "false", "true"]
    assert [(row["peak"], row["frequency"]) for row in found["areas"]] == [
        ("1", "3"),
        ("2", "3"),
        ("3", "2"),
        ("X1", "1"),
        ("X2", "1"),
    ]


def test_results_do_not_depend_on_the_order_or_names_of_batches(tmp_path):
    rng = np.random.default_rng(0)
    runs = [
        (TIMES + rng.normal(0, 0.05), areas * (rng.random(6) > 0.1))
        for areas in varied(13, spread=0.3).values()
    ]
    first = tables(peak_study(tmp_path / "a", {f"S{n}": run for n, run in enumerate(runs)}))
    second = tables(peak_study(tmp_path / "b", {f"S{n}": run for n, run in enumerate(runs[::-1])}))
    for name, key in (
        ("similarity", "cosine"),
        ("grades", "pm"),
        ("consistency", "distance"),
        ("moments", "tqsms"),
    ):
        assert column(first[name], key) == pytest.approx(column(second[name], key)[::-1])


def test_content_limits_catch_what_the_cosine_passes(tmp_path):
    settings = (
        PINNED + "[peaks]\nnames = {Main = 10}\n[limits]\npm = [80, 120]\nareas = {Main = [2000, 3000]}"
    )
    peak_study(tmp_path, {"S1": AREAS, "S2": AREAS / 2, "S3": AREAS * 1.1}, settings)
    assert [row["conforms"] for row in tables(tmp_path)["batches"]] == ["true", "false", "true"]
    write(tmp_path / "batches.csv", "batch,mass\nS1,100\nS2,50\nS3,110\n")
    assert column(tables(tmp_path)["grades"], "pm") == pytest.approx([100, 100, 100])


def test_a_tripled_small_peak_is_caught_and_named_although_the_cosine_passes(tmp_path):
    batches = varied(13)
    batches["S13"] *= [1, 1, 3, 1, 1, 1]
    peak_study(
        tmp_path, batches, f"[peaks]\nnames = {{Minor = 7}}\n[reference]\nbatches = {list(batches)[:12]}"
    )
    found = tables(tmp_path)
    assert float(found["similarity"][-1]["cosine"]) > 0.99
    assert found["consistency"][-1]["consistent"] == "false"
    assert "peak 3 (Minor) is high" in text_of(described(tmp_path)[0].pages[-1])


def test_the_page_says_when_verdicts_disagree(tmp_path):
    report, _ = described(peak_study(tmp_path, {"S1": AREAS, "S2": AREAS * 0.4}, PINNED))
    assert ["disagree" in text_of(page) for page in report.pages[1:]] == [False, True]


def test_standards_name_peaks_and_blanks_remove_them(tmp_path):
    trace_study(tmp_path, settings="[peaks]\nmarker = 'Rutin'")
    write_trace(tmp_path / "Rutin.csv", [2.04, 13.52], [300, 200])
    write_trace(tmp_path / "Solvent.csv", [2.04], [290])
    write(tmp_path / "batches.csv", "batch,role\nS1,\nS2,\nS3,\nRutin,standard\nSolvent,blank\n")
    found = tables(tmp_path)
    assert column(found["blank_peaks"], "time") == pytest.approx([2.04], abs=0.01)
    assert [row["name"] for row in found["areas"]] == ["", "", "", "Rutin", ""]
    assert column(found["common_peaks"], "relative_retention") == pytest.approx(
        (TIMES[1:] + 0.04) / 13.54, abs=1e-3
    )


def test_ranges_and_edits(tmp_path):
    edit = "[[peaks.edits]]\nbatch = 'S2'\ndelete = [10.0]\nadd = [[4, 7.6]]\nreason = 'Bubble'"
    found = tables(trace_study(tmp_path, settings=f"[peaks]\nrange = [3, 19]\nexclude = [[13, 14]]\n{edit}"))
    first, second = ([row for row in found["peaks"] if row["batch"] == name] for name in ("S1", "S2"))
    assert column(first, "time") == pytest.approx([4.52, 7.02, 10.02, 17.02], abs=0.01)
    assert column(second, "area") == pytest.approx([1350, 900], rel=0.1)
    assert [row["reason"] for row in found["edits"]] == ["Bubble", "Bubble"]


def test_an_edit_that_finds_no_peak_is_an_error(tmp_path):
    assert "no peak there" in refusal(
        trace_study(tmp_path, settings="[[peaks.edits]]\nbatch = 'S2'\ndelete = [8.5]")
    )


def test_anchors_and_window_override_the_automatic_matching(tmp_path):
    batches = {"S1": AREAS, "S2": (TIMES * 1.1 + 1, AREAS * 1.01)}
    assert (
        len(
            tables(
                peak_study(tmp_path, batches, "[peaks]\nanchors = [4.5, 17]\nmax_drift = 3\nwindow = 0.4")
            )["areas"]
        )
        == 6
    )
    batches = {"S1": AREAS, "S2": (TIMES + [0, 0, 0.1, 0, 0, 0], AREAS)}
    assert len(tables(peak_study(tmp_path, batches, PINNED))["areas"]) == 6
    assert len(tables(peak_study(tmp_path, batches, PINNED + "[peaks]\nwindow = 0.02"))["areas"]) == 7


def test_integration_is_never_mixed(tmp_path):
    write(trace_study(tmp_path) / "S4.csv", "time,area\n2,300\n4.5,1200\n")
    assert "integrated in the same way" in refusal(tmp_path)


def test_a_name_with_no_peak_is_pointed_out(tmp_path):
    assert '"Ghost"' in warnings_of(peak_study(tmp_path, varied(2), "[peaks]\nnames = {Ghost = 8.5}"))


def test_validation_runs_are_judged_but_are_not_batches(tmp_path):
    runs = {f"P{n}": AREAS * [factor, 1, 1, 1, 1, 1] for n, factor in enumerate((0.9, 1, 1.1))}
    peak_study(tmp_path, varied(3) | runs, "[validation]\nrelative_area = 8")
    write(
        tmp_path / "batches.csv",
        "batch,role\nS1,\nS2,\nS3,\n" + "".join(f"{name},precision\n" for name in runs),
    )
    found = tables(tmp_path)
    failed = [row for row in found["validation"] if row["passed"] == "false"]
    assert [(row["figure"], row["peak"], float(row["precision"])) for row in failed] == [
        ("relative_area", "1", pytest.approx(10))
    ]
    assert list(keyed(found["similarity"])) == ["S1", "S2", "S3"]


def test_the_danshen_example_shows_its_simulated_faults():
    found = tables(EXAMPLES / "danshen-hplc")
    assert [row["batch"] for row in found["batches"] if row["conforms"] == "false"] == ["S12", "S14"]
    assert [(r["batch"], r["name"]) for r in found["characteristic"] if r["passed"] == "false"] == [
        ("S12", "Rosmarinic acid")
    ]
    assert float(keyed(found["grades"])["S15"]["pm"]) == pytest.approx(62, abs=8)
    assert ("S15", "pm", "control") in [
        (r["batch"], r["figure"], r["signal"]) for r in found["history_signals"]
    ]


def test_the_tablet_example_falls_into_its_two_clusters():
    consistent = results(EXAMPLES / "tablet-71").consistency.result.consistent
    assert consistent[:45].mean() > 0.8
    assert not consistent[45:].any()


def test_the_whole_matrix_sees_what_one_wavelength_hardly_does():
    row = keyed(tables(EXAMPLES / "ginkgo-dad")["dad_similarity"])["G7"]
    assert 1 - float(row["matrix"]) > 2 * (1 - float(row["single"]))


def test_a_study_names_its_peaks_from_a_standard(tmp_path):
    study = copy_of(EXAMPLES / "danshen-hplc", tmp_path)
    write(study / "standard.json", described(EXAMPLES / "danshen-standard")[0].files["study/standard.json"])
    write(
        study / "study.toml",
        "[peaks]\nstandard = 'standard.json'\nnames = {'Caffeic acid' = 7.1, 'Salvianolic acid B' = 22}",
    )
    named = keyed(tables(study)["areas"], "name")
    for row in paper("wang2021-table5-compounds"):
        assert float(named[row["compound"]]["time"]) == pytest.approx(float(row["standard_time"]), abs=0.15)


def test_li_table_1_through_a_build(tmp_path, built):
    peaks, printed, names = (
        paper("li2024-table1-areas"),
        paper("li2024-table1-families"),
        [f"S{n}" for n in range(1, 16)],
    )
    write_table(write(tmp_path / "li" / "areas.csv", ""), peaks[0], (row.values() for row in peaks))
    found = rows_of(built(tmp_path / "li", "li") / "studies/li/tables/families.csv")[:2]
    assert (round(float(found[0]["end"]), 2), column(found, "time").round(2).tolist()) == (0.89, [0.65, 1.12])
    assert matrix(found, names) == pytest.approx(matrix(printed, names), abs=0.011)


def test_zhou_table_4_through_a_build(tmp_path, built):
    """Two equal peaks, one standard deviation either side of MRT, have exactly the printed moments."""
    printed = paper("zhou2021-table3-moments")
    sides = column(printed, "mrt")[:, None] + np.sqrt(column(printed, "vrt"))[:, None] * [-1, 1]
    batches = {
        row["batch"]: (times, [float(row["auc"]) / 2] * 2) for row, times in zip(printed, sides, strict=True)
    }
    folder = built(peak_study(tmp_path / "zhou", batches), "zhou") / "studies/zhou/tables"
    assert matrix(rows_of(folder / "tqsms.csv"), batches) == pytest.approx(
        matrix(paper("zhou2021-table4-tqsms"), batches), abs=1e-4
    )
    assert float(keyed(rows_of(folder / "moments.csv"))["HC-12"]["mean_tqsms"]) == pytest.approx(
        0.6150, abs=1e-4
    )
