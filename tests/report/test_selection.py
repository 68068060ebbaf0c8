"""[appendix] sections."""

import pytest

from fpatlas.report.blocks import Text
from fpatlas.report.documents.selection import is_table, name_of, plain_text, select
from fpatlas.study.settings.appendix import section_names
from fpatlas.wording import Words
from tests.builders import described, peak_study, refusal, varied


def study_with(tmp_path, sections, more=""):
    return peak_study(tmp_path / "study", varied(3), f"{more}\n[appendix]\nsections = {sections!r}")


def said(chosen):
    return " ".join(plain_text(block) for block in chosen.sections[0].blocks if isinstance(block, Text))


def test_an_extract_keeps_the_verdicts_and_says_that_it_is_one(tmp_path):
    chosen = select(*described(study_with(tmp_path, ["Similarity", "fingerprints"])), Words())
    assert list(map(name_of, chosen.sections)) == ["summary", "fingerprints", "batches", "similarity"]
    assert "extract" in said(chosen) and not chosen.pages and not chosen.remarks


def test_with_every_name_nothing_is_left_out(tmp_path):
    report, summary = described(study_with(tmp_path, section_names()))
    chosen = select(report, summary, Words())
    assert list(map(name_of, chosen.sections)) == [name_of(s) for s in report.pages[0].sections if s.printed]
    assert len(chosen.pages) == 3 and "extract" not in said(chosen)


@pytest.mark.parametrize("sections", [[], ["grades"]])
def test_a_section_that_verdicts_rest_on_is_not_dropped_in_silence(tmp_path, sections):
    chosen = select(*described(study_with(tmp_path, sections, "[limits]\ngrade = 3")), Words())
    for told in (said(chosen), " ".join(chosen.remarks)):
        assert ("not printed: Grades" in told) == (not sections)


def test_reviews_warnings_and_edits_cannot_be_left_out(tmp_path):
    edit = "[[peaks.edits]]\nbatch = 'S2'\ndelete = [7]\nreason = 'A bubble'"
    report, summary = described(study_with(tmp_path, [], edit))
    summary.reviews = [f"S{n}: look at peak {n}." for n in range(20)]
    summary.warnings = [f"Warning {n}." for n in range(20)]
    chosen = select(report, summary, Words())
    assert all(said(chosen).count(line) == 1 for line in summary.reviews + summary.warnings)
    assert is_table(chosen.sections[-1].blocks[0], "edits")


def test_a_section_that_the_study_lacks_is_told_of(tmp_path):
    chosen = select(*described(study_with(tmp_path, ["contents"])), Words())
    assert chosen.remarks == [
        "The sections chosen for printing ([appendix] sections) include contents, "
        "which this study does not have."
    ]


def test_an_unknown_name_is_refused_with_the_known_ones(tmp_path):
    told = refusal(study_with(tmp_path, ["fingerprints", "simlarity"]))
    assert all(part in told for part in ("study.toml", "simlarity", "similarity", "contents", "batch_pages"))
