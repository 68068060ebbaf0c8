import re

import numpy as np
import pytest

import fpatlas
from fpatlas.report.numbers import Fixed, fixed
from tests.builders import AREAS, EXAMPLES, contents, described, peak_study, rows_of, text_of, varied, write

THIN = {
    "one batch": {"A": AREAS},
    "one peak": {name: ([5], [area]) for name, area in zip("ABCDEFG", range(1, 8), strict=True)},
    "no common peak": {f"S{n}": ([3.0 * n], [n]) for n in range(1, 8)},
    "nothing varies": dict.fromkeys("ABCDEFG", AREAS),
    "one peak never varies": {name: np.r_[300, areas[1:]] for name, areas in varied(8).items()},
}


@pytest.mark.parametrize(
    ("case", "reason"),
    list(
        zip(
            THIN,
            ["its own reference", "at least two", "No peak is in every", "do not differ", "not vary"],
            strict=True,
        )
    ),
)
def test_a_method_that_cannot_apply_says_why(tmp_path, case, reason):
    study = peak_study(tmp_path / "s", THIN[case])
    write(study / "batches.csv", "batch,date\n" + "".join(f"{name},2024-01-01\n" for name in THIN[case]))
    made = contents(
        fpatlas.build(study, tmp_path / "atlas", strict=True, appendix=True).index.parent / "studies/s"
    )
    assert reason in made["consistency.html" if case == "one peak never varies" else "index.html"].decode()
    assert not [
        name
        for name, data in made.items()
        if name.endswith(("html", "csv", "svg")) and re.search(rb"\b(nan|inf)\b", data)
    ]


def test_a_page_answers_first():
    lead = "13 of 15 batches conform; S12 and S14 do not. The similarity is too low "
    lead += "mainly because of peaks 12 (Salvianolic acid B) and X1."
    assert text_of(described(EXAMPLES / "danshen-hplc")[0].pages[0]).startswith(lead)


def test_simulated_data_are_labelled_on_every_page_and_figure(atlas):
    for path in (path for ending in ("html", "svg") for path in (atlas / "studies").rglob(f"*.{ending}")):
        study = path.relative_to(atlas).parts[1]
        real = study in ("houttuynia-oil", "danshen-standard") or study.startswith("chp-")
        assert ("Simulated data" in path.read_text(encoding="utf-8")) != real, path


def test_a_formula_is_set_beside_its_herbs(atlas):
    (row,) = [
        row
        for row in rows_of(atlas / "herbs/Example granule/tables/formula.csv")
        if row["figure"] == "area_rsd_mean"
    ]
    for study in ("granule", "herb-a", "herb-b", "herb-c"):
        assert float(row[f"formula-{study} after"]) < float(row[f"formula-{study} before"])


@pytest.mark.parametrize(
    ("value", "shown"), [(0.89996, "0.89996"), (0.90004, "0.90004"), (0.9, "0.900"), (0.95, "0.950")]
)
def test_rounding_never_hides_which_side_of_a_limit_a_value_is_on(value, shown):
    assert fixed(value, 3, [0.9]) == shown
    assert Fixed(3, [0.9]).each(np.array([value])) == [shown]


def test_a_column_of_numbers_is_shown_as_each_is_alone():
    values = [1234.5678, 2.675, 0.001, 0.0, -0.001, -1.5, 3, None, np.nan, np.inf]
    shown = ["1,234.57", "2.67", "0.00", "0.00", "0.00", "−1.50", "3.00", "—", "—", "—"]
    assert Fixed(2).each(values) == [fixed(value, 2) for value in values] == shown


def test_chinese_pages_and_figures_need_no_chinese_font(tmp_path):
    study = peak_study(tmp_path / "s", varied(7))
    folder = fpatlas.build(study, tmp_path / "atlas", language="zh", strict=True).index.parent / "studies/s"
    page = "".join(
        path.read_text(encoding="utf-8")
        for path in sorted(folder.glob("*.html"))
        if path.stem != "provenance"
    )
    assert all(term in page for term in ("对照指纹图谱", "共有峰", "相似度", "相对保留时间", "总量统计矩"))
    assert not re.search(r"\b(the|and|with|batch)\b", re.sub(r"<[^>]*>", " ", page))
    figure = (folder / "figures/overlay.svg").read_text(encoding="utf-8")
    assert "<text" not in figure and "NotoSansCJK" in figure
    curves = re.findall(r"C([^A-Za-z\"]+)", " ".join(re.findall(r' d="([^"]*)"', figure)))
    assert curves and all(len(numbers.split()) == 6 for numbers in curves)
    assert list(rows_of(folder / "tables/grades.csv")[0])[:2] == ["batch", "sm"]
