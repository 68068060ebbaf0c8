"""The gallery, a herb's monograph and the index of compounds."""

import re
from functools import partial

import numpy as np
import pytest

from fpatlas.render.figures import drawn
from fpatlas.render.html import page_body
from fpatlas.render.spreadsheets import exported, table_csv
from fpatlas.report.atlas.gallery import home_page
from fpatlas.report.atlas.herb_page import herb_page
from fpatlas.report.atlas.indexes import index_pages
from fpatlas.report.atlas.outline import outline_of, thumbnail
from fpatlas.report.atlas.overview import Overview
from fpatlas.report.atlas.summary import BatchLine, PeakLine, Summary
from fpatlas.report.figures.look import Style
from fpatlas.report.figures.traces import Curve, Labels, labelled, stack
from fpatlas.study.settings import AtlasSettings
from fpatlas.wording import Words
from tests.builders import AREAS, EXAMPLES, described, parse, peak_study, varied


def study(name, herb, verdicts=(), kind="chromatography", contents=(), **more):
    batches = [
        BatchLine(
            name=f"B{n}",
            path=f"{name}/B{n}.html",
            date="",
            group="",
            conforms=verdict == "conforms",
            verdict=verdict,
            decision="",
            outcome=verdict,
            cosine=0.99,
            grade=1,
            contents=contents[n] if contents else {},
        )
        for n, verdict in enumerate(verdicts)
    ]
    settings = {"limits": {"similarity": 0.9}}
    return Summary(
        name=name, base=name, herb=herb, title=name, kind=kind, batches=batches, settings=settings, **more
    )


def overview(*studies):
    return Overview(AtlasSettings(), studies, Words())


def html(page):
    return page_body(page, Words(), {})


def rows(page):
    return parse(table_csv(exported([page])[0]).decode())


def test_the_gallery_calls_a_herb_good_only_if_every_batch_was_judged_and_conforms():
    home = home_page(
        overview(
            study("a", "Good", ["conforms"] * 2),
            study("b", "Doubted", ["conforms", "review"]),
            study("c", "Broken", ["conforms"]),
            study("d", "Broken", kind="", problems=["No files."]),
            study("e", "Lone", ["conforms"], alone=True, state="One batch"),
            study("f", "Poor", ["fails", "review"]),
        )
    )
    (gallery,) = home.sections[1].blocks
    assert {tile.link.text: [(b.text, b.tone) for b in tile.states] for tile in gallery.tiles} == {
        "Good": [("2 conform", "good")],
        "Doubted": [("1 conforms", "good"), ("1 for review", "warn")],
        "Broken": [("1 conforms", "good"), ("1 study not processed", "bad")],
        "Lone": [("One batch", "plain")],
        "Poor": [("1 for review", "warn"), ("1 does not conform", "bad")],
    }
    assert [tile.link.text for tile in gallery.tiles if "all_conform" in tile.tags] == ["Good"]
    assert "4 of 7 batch results conform. 2 need review." in html(home)
    assert " ".join(rows(home)[0]).startswith("herb study kind batches conforming processed simulated")


def test_a_herbs_batches_show_review_and_never_a_marked_content_as_a_plain_number():
    contents = [{"Rutin (%)": pair} for pair in ((2.5, ""), (9.125, "above_range"), (None, "not_detected"))]
    page = herb_page(overview(study("a", "H", ["conforms", "review", "fails"], contents=contents)), "H")
    assert [(row["conforms"].lower(), row["verdict"], row["Rutin (%)"]) for row in rows(page)] == [
        ("true", "conforms", "2.5"),
        ("false", "review", "9.125 (above the range)"),
        ("false", "fails", "not detected"),
    ]
    for said in ("Review", "9.125 (above the range)", "not detected"):
        assert f'<span class="badge warn">{said}</span>' in html(page)


def test_the_compound_index_joins_spellings_and_tells_herbs_standards_and_spectra_apart():
    def peak(name, place, **more):
        return [PeakLine(name=name, label="3", target="x.html#peak-3", place=place, **more)]

    (page,) = index_pages(
        overview(
            study("a", "A", peaks=peak("Tanshinone IIA", 12.5)),
            study("b", "B", peaks=peak("tanshinone ⅡA", None) + peak("Tanshinone I", 9)),
            study("c", "C", kind="standard", peaks=peak("Tanshinone IIA", 20, spectrum="c.html")),
            study("d", "D", kind="infrared", peaks=peak("Tanshinone IIA", 1670)),
        )
    )
    other, joined = page.sections[0].blocks[2].entries
    assert (other.name, joined.name) == ("Tanshinone I", "Tanshinone IIA")
    assert [[f"{herb.text} {place.text}" for herb, place, _ in finds] for finds in joined.finds] == [
        ["A peak 3, 12.50 min", "B peak 3"],
        ["C peak 3, 20.00 min"],
        ["C UV spectrum", "D band at 1670 cm⁻¹"],
    ]


def test_a_monograph_has_the_fingerprint_its_named_peaks_conditions_and_limits(tmp_path):
    settings = "[conditions]\ncolumn = 'C18'\n[limits]\nsimilarity = 0.950\n"
    settings += "[peaks]\nmarker = 'M'\nnames = {M = 10, Early = 4.5}"
    report, summary = described(peak_study(tmp_path / "s", varied(3), settings))
    assert [(p.label, p.name, p.place, p.relative_retention, p.target) for p in summary.peaks] == [
        ("2", "Early", pytest.approx(4.5), pytest.approx(0.45), "study/peaks.html#peak-2"),
        ("4", "M", pytest.approx(10), pytest.approx(1), "study/peaks.html#peak-4"),
    ]
    text = html(herb_page(overview(summary), "s"))
    assert summary.plate.target in [figure.path for figure in report.figures()]
    assert summary.thumbnail in report.files
    for part in (
        summary.plate.target,
        "C18",
        "≥\u00a00.950",
        "fpatlas check run.cdf --reference reference.json",
    ):
        assert part in text


def test_a_lone_batch_that_misses_a_limit_is_not_hidden(tmp_path):
    _, summary = described(peak_study(tmp_path / "s", {"A": AREAS}, "[limits]\ntotal_area = [1, 2]"))
    assert summary.tone == "bad" and "1 does not conform" in html(home_page(overview(summary)))


def test_a_standards_best_columns_are_positive_ones():
    _, summary = described(EXAMPLES / "danshen-standard")
    ranked = sorted((c for c in summary.columns if c.rank is not None), key=lambda column: column.rank)
    counts = [[*column.recommendations.values()].count("positive") for column in ranked]
    assert counts == sorted(counts, reverse=True) and counts[0] == 4 and counts[-1] > 0


@pytest.mark.parametrize(("reverse", "across"), [(False, 150), (True, 450)])
def test_a_thumbnail_keeps_a_peak_of_one_point_in_its_place_and_a_gap_open(reverse, across):
    x = np.linspace(0, 40, 20_001)
    y = np.where(np.abs(x - 30) < 2, np.nan, np.arange(len(x)) == 5001)
    path = re.search(r' d="([^"]+)"', thumbnail(outline_of(Curve("", x, y)), "", reverse).decode())[1]
    points = np.array(re.findall(r"[\d.]+", path), float).reshape(-1, 2)
    assert points[points[:, 1].argmin()] == pytest.approx([across, 6], abs=1)
    assert path.count("M") == 2


@pytest.mark.parametrize("timed", [True, False])
def test_peak_numbers_are_never_drawn_as_minutes(timed):
    curve = Curve("", np.array([1.0, 2, 3]), np.ones(3), sticks=True, timed=timed)
    labels = Labels(curve.x, [["1"], ["2"], ["3"]])
    for draw in (partial(labelled, curve=curve), partial(stack, reference=curve, batches=[curve])):
        assert (b"(min)" in drawn(partial(draw, labels=labels, y_label="Area"), Style("en"))) == timed
