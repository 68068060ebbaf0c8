"""Inputs that would give a misleading number unless something is said."""

import numpy as np
import pytest

from simulation.files import write_table
from tests.builders import (
    AREAS,
    TIMES,
    column,
    described,
    gaussians,
    keyed,
    peak_study,
    refusal,
    tables,
    text_of,
    trace_study,
    varied,
    warnings_of,
    write,
    write_trace,
)

PINNED = "[reference]\nbatches = ['S1', 'S2', 'S3']\n"


def test_ordinary_batches_get_no_warning(tmp_path):
    assert warnings_of(trace_study(tmp_path, 5, PINNED)) == ""


def test_a_main_peak_out_of_step_is_rejected_or_pointed_out_on_its_page(tmp_path):
    trace_study(tmp_path, settings=PINNED)
    for shift in (0.35, 0.5, 0.7):
        write_trace(tmp_path / f"T{shift}.csv", TIMES + [0, 0, 0, shift, 0, 0])
    for page in described(tmp_path)[0].pages[4:]:
        assert "where it is expected" in text_of(page) or "does not conform" in text_of(page)


def test_drift_beyond_the_limit_is_named_as_such(tmp_path):
    peak_study(tmp_path, varied(3) | {"Late": (TIMES + 2.2, AREAS)}, PINNED)
    assert "shifted by up to 2.2 min" in warnings_of(tmp_path)


def test_a_blank_does_not_hide_a_peak_that_has_grown_far_beyond_it(tmp_path):
    peak_study(
        tmp_path,
        varied(3) | {"Bad": AREAS * [50, 1, 1, 1, 1, 1], "Blank": AREAS * [1, 0, 0, 0, 0, 0]},
        PINNED,
    )
    write(tmp_path / "batches.csv", "batch,样品类型\nS1,供试品\nS2,\nS3,\nBad,\nBlank,空白\n")
    assert [row["conforms"] for row in tables(tmp_path)["batches"]] == ["false", "true", "true", "true"]


def test_a_blanks_peak_that_the_reference_lacks_is_listed_with_its_batch(tmp_path):
    extra = (np.r_[TIMES, 19.0], np.r_[AREAS, 800])
    peak_study(tmp_path, varied(3) | {"New": extra, "Blank": ([19.0], [780])}, PINNED)
    write(tmp_path / "batches.csv", "batch,role\nS1,\nS2,\nS3,\nNew,\nBlank,blank\n")
    found = tables(tmp_path)
    assert [(float(row["time"]), row["batch"]) for row in found["blank_peaks"]] == [(19, "New")]
    assert len(found["areas"]) == len(TIMES)


def test_carry_over_in_a_blank_is_pointed_out(tmp_path):
    peak_study(tmp_path, varied(3) | {"Blank": AREAS * [0, 0, 0, 0.6, 0, 0]})
    write(tmp_path / "batches.csv", "batch,role\nS1,\nS2,\nS3,\nBlank,blank\n")
    assert "carry-over" in warnings_of(tmp_path)


def test_a_range_that_ends_on_a_peak_is_pointed_out(tmp_path):
    assert "ends on a peak" in warnings_of(trace_study(tmp_path, settings="[peaks]\nrange = [1, 10.04]"))


def test_a_saturated_peak_is_pointed_out(tmp_path):
    time = np.linspace(0, 20, 3000)
    signal = gaussians(time) + np.random.default_rng(0).normal(0, 0.01, 3000)
    write_table(tmp_path / "S.csv", ["time", "signal"], zip(time, np.minimum(signal, 130), strict=True))
    assert "flat top" in warnings_of(tmp_path)


def test_a_batch_without_its_anchor_is_still_judged(tmp_path):
    peak_study(tmp_path, varied(3) | {"Bad": AREAS * [1, 1, 1, 0, 1, 1]}, PINNED + "[peaks]\nanchors = [10]")
    assert keyed(tables(tmp_path)["similarity"])["Bad"]["passed"] == "false"
    assert "aligned automatically" in warnings_of(tmp_path)


@pytest.mark.parametrize("summary", ["Average", "SD", "RSD(%)", "对照指纹图谱", "峰面积RSD(%)", "匹配数目"])
def test_a_summary_column_is_not_a_batch(tmp_path, summary):
    write(tmp_path / "areas.csv", f"time,S1,S2,{summary}\n2,90,110,3\n5,180,220,1\n")
    assert column(tables(tmp_path)["grades"], "pm") == pytest.approx([90, 110])
    assert summary in warnings_of(tmp_path)


@pytest.mark.parametrize(("head", "message"), [("Area%", "percentages"), ("Area (uV*sec)", "one unit")])
def test_peak_lists_in_different_units(tmp_path, head, message):
    write(tmp_path / "A.csv", "time,Area (mAU*s)\n2,90\n5,180\n")
    write(tmp_path / "B.csv", f"time,{head}\n2,30\n5,70\n")
    assert message in refusal(tmp_path)


def test_grams_among_milligrams(tmp_path):
    write(peak_study(tmp_path, varied(3)) / "batches.csv", "batch,mass\nS1,500\nS2,0.5\nS3,510\n")
    assert 'line 3: The mass of "S2"' in refusal(tmp_path)


def test_two_injections_under_one_name(tmp_path):
    assert "line 8: The same peaks appear a second time" in refusal(
        peak_study(tmp_path, {"S1": (np.r_[TIMES, TIMES + 0.02], [*AREAS, *AREAS])})
    )


def test_a_shared_reference_that_is_not_in_use(tmp_path):
    write(peak_study(tmp_path, varied(2)) / "reference.json", "{}")
    assert "not in use" in warnings_of(tmp_path)
