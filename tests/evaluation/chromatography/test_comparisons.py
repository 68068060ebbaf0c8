"""The methods that look at several batches together, from a study folder to its tables and sentences."""

from dataclasses import replace

import numpy as np
import pytest

from fpatlas.evaluation.history import MarkedValues, history
from fpatlas.render.figures import drawn
from fpatlas.report.atlas.formula import formula_section
from fpatlas.report.blocks import Figure, Table
from fpatlas.report.chromatography.characteristic import characteristic_section
from fpatlas.report.chromatography.composition import composition_section
from fpatlas.report.figures.look import Style
from fpatlas.report.sections.history import history_section
from fpatlas.report.writer import Writer
from fpatlas.wording import Words
from simulation.files import write_table
from tests.builders import (
    AREAS,
    column,
    described,
    keyed,
    matrix,
    paper,
    peak_study,
    results,
    tables,
    text_of,
    varied,
    write,
)

WRITER = Writer(Words(), "study")


def fixed(count):
    return f"[reference]\nbatches = {[f'S{n + 1}' for n in range(count)]}\n"


def dated(folder, masses):
    rows = (f"{name},2024-01-{day + 1:02},{mass}\n" for day, (name, mass) in enumerate(masses.items()))
    write(folder / "batches.csv", "batch,date,mass\n" + "".join(rows))


def said(folder):
    return "".join(text_of(page) for page in described(folder)[0].pages)


@pytest.mark.parametrize("settings", [fixed(8), ""])
def test_a_reference_batch_at_six_times_the_content(tmp_path, settings):
    batches = varied(8)
    batches["S3"] = 6 * AREAS
    dated(peak_study(tmp_path, batches, settings), dict.fromkeys(batches, 1))
    found = tables(tmp_path)
    row = keyed(found["consistency"])["S3"]
    assert (row["in_reference"], row["consistent"]) == ("true", "false")
    assert float(row["probability"]) > 0.05 > float(row["left_out_probability"])
    assert float(row["content_percent"]) == pytest.approx(600, rel=0.03)
    signals = {(r["batch"], r["figure"]) for r in found["history_signals"] if r["signal"] == "control"}
    assert signals == {("S3", "pm"), ("S3", "total_area")}
    assert ("S3 is a reference batch, but differs" in said(tmp_path)) == bool(settings)


def test_sample_mass_corrects_consistency_and_history(tmp_path):
    batches = varied(10) | {"Weak": AREAS, "Heavy": 1.25 * AREAS}
    masses = dict.fromkeys(batches, 3) | {"Weak": 4, "Heavy": 3.75}
    dated(peak_study(tmp_path, batches, fixed(10)), masses)
    found = tables(tmp_path)
    rows = keyed(found["consistency"])
    assert (rows["Weak"]["consistent"], rows["Heavy"]["consistent"]) == ("false", "true")
    assert float(rows["Weak"]["content_percent"]) == pytest.approx(75, abs=1)
    signals = {(r["batch"], r["figure"]) for r in found["history_signals"] if r["signal"] == "control"}
    assert signals == {("Weak", "pm"), ("Weak", "total_area")}


def test_the_finding_names_an_absent_and_a_raised_peak(tmp_path):
    peak_study(tmp_path, varied(10) | {"Odd": AREAS * np.array([1, 0, 1, 1, 1.6, 1])}, fixed(10))
    assert "Common peak 2 was not found. Compared with the reference batches, peak 5 is high." in said(
        tmp_path
    )


def test_zhou_table_2_and_the_share_in_common_peaks(tmp_path):
    """What the paper's nine common compounds leave of 100 % is given to a peak of the batch's own."""
    printed = paper("zhou2021-table2-percent-areas")
    names = [key for key in printed[0] if key.startswith("HC")]
    percent = matrix(printed, names).T
    areas = np.hstack([percent, np.diag(100 - percent.sum(axis=1))]) * np.c_[1:16]
    times = np.r_[column(printed, "time"), 40:55]
    write_table(
        write(tmp_path / "areas.csv", ""), ["time", *names], np.column_stack([times, areas.T]).tolist()
    )
    study = results(tmp_path)
    table = next(b for b in composition_section(WRITER, study).blocks if isinstance(b, Table))
    found = {column.key: column.values for column in table.columns}
    assert np.column_stack([found[str(n + 1)] for n in range(9)]) == pytest.approx(percent)
    assert [min(found["common_percent"]), max(found["common_percent"])] == pytest.approx(
        [20.74, 74.13], abs=0.03
    )


def test_the_deviation_and_its_probability(tmp_path):
    """Equal spreads, 3.92 SD from the reference: the paper's D = 1.96, TQSMS = 0.05 and pV = 95 %."""
    batches = {"S1": ([10, 12], [1, 1]), "Late": ([13.92, 15.92], [1, 1])}
    row = keyed(tables(peak_study(tmp_path, batches, fixed(1)))["moments"])["Late"]
    found = [float(row[key]) for key in ("deviation", "tqsms", "variable_probability")]
    assert found == pytest.approx([1.96, 0.05, 0.95], abs=1e-4)


CHARACTERISTIC = """
[peaks]
names = {Main = 10}
marker = "Main"
[characteristic]
peaks = [{name = "A", relative_retention = 0.2}, {name = "B", relative_retention = 0.45, min_area = 0.4}]
"""


def test_the_characteristic_chromatogram_is_a_grid(tmp_path):
    batches = {"S1": AREAS, "S2": AREAS * [0, 1, 1, 1, 1, 1], "S3": AREAS * [1, 0.5, 1, 1, 1, 1]}
    section = characteristic_section(WRITER, results(peak_study(tmp_path, batches, CHARACTERISTIC)))
    retention, area, pairs = (block for block in section.blocks if isinstance(block, Table))

    def cells(table):
        shown = [[column.show(value) for value in column.values] for column in table.shown[2:]]
        return [[getattr(cell, "text", cell) for cell in row] for row in zip(*shown, strict=True)]

    assert cells(retention) == [["0.200", "0.450"], ["Fails: not found", "0.450"], ["0.200", "0.450"]]
    assert [row[1] for row in cells(area)] == ["0.480", "0.480", "0.240 Fails"]
    assert (len(pairs), pairs.shown) == (6, [])


def test_repeatability_allows_for_the_mass_weighed(tmp_path):
    masses = {"R1": 0.8, "R2": 1.0, "R3": 1.2}
    peak_study(tmp_path, {"S1": AREAS} | {name: mass * AREAS for name, mass in masses.items()})
    rows = "".join(f"{name},repeatability,{mass}\n" for name, mass in masses.items())
    write(tmp_path / "batches.csv", "batch,role,mass\nS1,,1\n" + rows)
    assert column(tables(tmp_path)["validation"], "repeatability") == pytest.approx(0, abs=1e-9)


def test_a_marked_value_keeps_its_mark_in_the_history(tmp_path):
    batches = varied(3)
    dated(peak_study(tmp_path, batches), dict.fromkeys(batches, 1))
    study = results(tmp_path)
    values = MarkedValues(np.array([3.1, 0.2, 3.3]), ["", "below_range", ""])
    charted = history(study.folder, study.batches, [("content", "A", values, {}, (3, None))])
    writer = replace(WRITER, pages={name: f"study/{name}.html" for name in batches})
    figure, signals, table = (
        b
        for b in history_section(writer, study.batches, charted, True).blocks
        if isinstance(b, Figure | Table)
    )
    assert "circled" in figure.caption and b"Uncertain value" in drawn(figure.draw, Style("en"))
    assert ["0.200 (below the range)"] in [list(column.values) for column in signals.shown]
    assert (table.columns[-1].key, table.columns[-1].values) == ("content A mark", values.marks)


def test_a_formula_is_set_beside_its_herbs(tmp_path):
    """The second batch has twice the first's areas: a total of 1.5 ± 0.707 times the first's."""
    found = []
    for name, scale in (("Formula", 1), ("Herb", 3)):
        peak_study(tmp_path / name, {"S1": scale * AREAS, "S2": 2 * scale * AREAS})
        found.append(described(tmp_path / name)[1])
    blocks = formula_section(WRITER, found, []).blocks
    means = {column.key: column.values for column in [b for b in blocks if isinstance(b, Table)][-1].columns}
    totals = np.array(means["figure"]) == "auc"
    assert means["mean_after"][totals] == pytest.approx(AREAS.sum() * np.array([1.5, 4.5]))
    assert means["sd_before"][totals] == pytest.approx(AREAS.sum() * np.array([1, 3]) / np.sqrt(2))
    pictures = [drawn(b.draw, Style("en")) for b in blocks if isinstance(b, Figure)]
    assert len(pictures) == 4 and all(b"Herb" in svg and b"nan" not in svg for svg in pictures)


def test_a_table_without_times_gives_no_number_that_needs_them(tmp_path):
    runs = varied(9)
    rows = [[name, *areas] for name, areas in runs.items()]
    write_table(write(tmp_path / "areas.csv", ""), ["batch", *(f"Peak {n + 1}" for n in range(6))], rows)
    roles = "".join(f"{name},{'precision' * (name > 'S7')}\n" for name in runs)
    write(tmp_path / "batches.csv", "batch,role\n" + roles)
    write(tmp_path / "study.toml", CHARACTERISTIC.replace("10", "4"))
    found = tables(tmp_path)
    assert [found[name] for name in ("moments", "tqsms", "families", "characteristic")] == [[]] * 4
    assert {row["moments"] for row in found["batches"]} == {""}
    judged = {row["figure"] for row in found["validation"]}
    assert judged == {"peaks", "auc", "entropy", "information", "relative_area"}
    assert len(found["consistency"]) == len(found["percent_areas"]) == 7
    assert said(tmp_path).count("This needs retention times") >= 3
