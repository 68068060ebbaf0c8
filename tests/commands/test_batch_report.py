"""fpatlas appendix --batch."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from fpatlas.evaluation.verdict import Review
from fpatlas.report.documents.batch_report import BatchReport
from fpatlas.report.documents.selection import warnings_in
from fpatlas.report.study import describe
from fpatlas.study.collection import find_studies
from fpatlas.study.kinds import load
from fpatlas.wording import Message, Words
from fpatlas.workers import Workers
from tests.assay_builders import SLOPE, TIME, assay_study, mixed, sample
from tests.builders import EXAMPLES, peak_study, results, run, trace_study, varied, write
from tests.print_builders import pdf_text, word_text, written


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    settings = "simulated = true\n[reference]\nbatches = ['S1', 'S2']\n[limits]\npm = [150, 200]\n"
    for batch, reason in (("S3", "A bubble"), ("S1", "A spike"), ("S4", "Unrelated")):
        settings += f"[[peaks.edits]]\nbatch = '{batch}'\ndelete = [7]\nreason = '{reason}'\n"
    return trace_study(tmp_path_factory.mktemp("report") / "study", 4, settings)


@pytest.mark.parametrize(("name", "read"), [("r.pdf", pdf_text), ("r.docx", word_text)])
def test_a_report_has_the_limits_edits_checksums_and_signatures(study, name, read):
    text = " ".join(read(written(study, name, "--batch", "S3")).split())
    for part in (
        "Test report: S3",
        "S3 does not conform",
        "150–200",
        "Fails",
        "Figure 1",
        "Tested by",
        "Approved by",
    ):
        assert part in text
    assert "simulated" in text and "A bubble" in text and "edited by hand: S1." in text
    assert sha256(study / "S3.csv") in text and sha256(study / "study.toml") in text
    assert not any(part in text for part in ("S4", "Unrelated", sha256(study / "S4.csv")))


def test_a_review_says_what_to_check_in_every_version(tmp_path):
    study = peak_study(tmp_path / "study", varied(3))
    found, words = results(study), Words()
    doubts = [Review("match", Message("pdf.changes_logged", {"n": 70 + n})) for n in range(3)]
    batches = [replace(batch, reviews=[doubt]) for batch, doubt in zip(found.batches, doubts, strict=True)]
    found = replace(found, batches=batches)
    report, summary = describe(found, found.folder, "study", words, found.folder.checksums())
    samples = load(find_studies(study).folders[0], Workers()).samples
    for sections, *_ in BatchReport(found, samples, report, summary, words, "S2").versions():
        told = [line for line in warnings_in(sections) if line.startswith("Review")]
        assert told == [f"Review: {words.say(doubts[1].message)}"]


def assay(tmp_path, replicates, more=""):
    """Every compound is at 30 mg/L."""
    runs = {f"A{n}": sample(**dict.fromkeys(SLOPE, 30 + n * 1e-7)) for n in range(replicates)}
    listed = {run: {"batch": "A", "replicate": run[1:]} for run in runs}
    standards = mixed([dict.fromkeys(SLOPE, level) for level in (10, 20, 40)])
    names = ", ".join(f"{name} = {TIME[name]}" for name in SLOPE)
    return assay_study(tmp_path / "study", runs, standards, f"[peaks]\nnames = {{ {names} }}\n{more}", listed)


@pytest.mark.parametrize(("replicates", "arithmetic"), [(2, True), (90, False)])
def test_it_keeps_to_three_pages_and_says_what_has_given_way(tmp_path, replicates, arithmetic):
    study = assay(tmp_path, replicates)
    path = written(study, "r.pdf", "--batch", "A")
    text = pdf_text(path)
    assert len(PdfReader(path).pages) <= 3 and "30.00" in text and "Approved by" in text
    assert ("= 30.000 mg/L" in text) == arithmetic != ("no room here for the calculation" in text)
    own = sorted(sha256(study / f"A{n}.csv") for n in range(replicates))
    joint = hashlib.sha256("".join(f"{one}\n" for one in own).encode()).hexdigest()
    assert all(one in text for one in own) if arithmetic else joint in text


def test_edits_are_never_dropped_to_save_pages(tmp_path):
    reasons = [f"Reason{n}. " + "The baseline was disturbed here. " * 12 for n in range(40)]
    edits = (
        f"[[peaks.edits]]\nbatch = 'S1'\ndelete = [{n + 1}]\nreason = '{r}'\n" for n, r in enumerate(reasons)
    )
    batches = {"S1": 100 + np.arange(50), "S2": 200 + np.arange(50)}
    study = peak_study(tmp_path / "study", batches, "".join(edits), times=np.arange(1.0, 51))
    result = run("appendix", study, "-o", tmp_path / "r.pdf", "--batch", "S1", "-j", 1)
    text = pdf_text(tmp_path / "r.pdf")
    assert f"has {len(PdfReader(tmp_path / 'r.pdf').pages)} pages" in result.output
    assert all(f"Reason{n}." in text for n in range(40))


def test_the_batch_is_found_among_several_studies_or_refused(tmp_path):
    studies, output = tmp_path / "studies", tmp_path / "r.pdf"
    peak_study(studies / "one", varied(2))
    peak_study(studies / "two", varied(3))
    for path, name, told in (
        (studies, "S1", "one and two each have"),
        (studies, "s3", 'Did you mean "S3"'),
        (EXAMPLES / "danshen-standard", "S1", "no batches"),
    ):
        result = run("appendix", path, "-o", output, "--batch", name, "-j", 1)
        assert result.exit_code == 1 and told in result.output and not output.exists()
    assert "Study two" in pdf_text(written(studies, "r.pdf", "--batch", "S3"))


def test_several_batches_follow_one_another_each_with_its_own_page_numbers(study):
    text = pdf_text(written(study, "r.pdf", "--batch", "S4", "--batch", "S3"))
    assert 0 <= text.index("Test report: S4") < text.index("Test report: S3")
    assert text.count("Page 1 of") == text.count("Approved by") == 2


def test_a_report_has_only_its_own_warnings_and_each_once(tmp_path):
    study = peak_study(tmp_path / "study", varied(5), "[reference]\nbatches = ['S1', 'S2', 'S3']")
    write(study / "batches.csv", "batch\nS1\nS2\nS3\n")
    listed = pdf_text(written(study, "r.pdf", "--batch", "S1"))
    unlisted = pdf_text(written(study, "r.pdf", "--batch", "S4"))
    assert "not in batches.csv" not in listed
    assert unlisted.count("not in batches.csv") == 1 and "S4 is not in" in unlisted and "S5" not in unlisted
