"""fpatlas appendix --short, and the table of common peaks that is copied from it."""

import pytest
from pypdf import PdfReader

from tests.builders import AREAS, EXAMPLES, column, copy_of, peak_study, tables, write
from tests.print_builders import pdf_text, written


def test_the_example_keeps_to_twenty_pages_in_a_submission_s_order(tmp_path):
    path = written(copy_of(EXAMPLES / "danshen-hplc", tmp_path), "short.pdf", "--short")
    pdf = PdfReader(path)
    assert len(pdf.pages) <= 20
    titles = " | ".join(entry.title for entry in pdf.outline[-1]).lower()
    wanted = ("conditions", "suitability", "calibration", "recovery", "reference", "specification", "results")
    places = [titles.index(word) for word in wanted]
    assert places == sorted(places)
    assert not any(word in titles for word in ("moments", "families", "grades", "history", "consistency"))


def test_a_research_method_is_printed_where_a_limit_rests_on_it(tmp_path):
    study = peak_study(tmp_path / "study", {f"S{n}": AREAS * (1 + n / 100) for n in range(4)})
    assert "Grades are calculated from" not in pdf_text(written(study, "short.pdf", "--short"))
    write(study / "study.toml", "[limits]\ngrade = 3")
    assert "Grades are calculated from" in pdf_text(written(study, "short.pdf", "--short"))


@pytest.mark.parametrize("reference", ["[reference]\nbatches = ['S1', 'S2', 'S3', 'S4', 'S5', 'S6']\n", ""])
def test_a_failed_batch_is_not_averaged_into_the_common_peaks(tmp_path, reference):
    wrong = AREAS * [9, 1, 1, 1, 1, 1]
    batches = {f"S{n}": AREAS * (1 + n / 100) for n in range(1, 7)} | {"W": wrong}
    rows = tables(peak_study(tmp_path / "study", batches, reference + "[peaks]\nmarker = 10.0"))[
        "common_peaks"
    ]
    assert column(rows, "relative_area") == pytest.approx(AREAS / AREAS[3])
    assert column(rows, "others_relative_area") == pytest.approx(wrong / wrong[3])
