import pytest

import fpatlas
from tests.builders import (
    AREAS,
    TIMES,
    keyed,
    parse,
    peak_study,
    run,
    trace_study,
    varied,
    write,
    write_trace,
)


@pytest.fixture
def reference(tmp_path):
    study = trace_study(tmp_path / "theirs", settings="[limits]\npm = [80, 120]")
    write(study / "batches.csv", "batch,mass\nS1,500\nS2,500\nS3,500\n")
    folder = fpatlas.build(study, tmp_path / "atlas", strict=True).index.parent / "studies/theirs"
    assert "fpatlas check run.cdf --reference reference.json" in (folder / "index.html").read_text("utf-8")
    return folder / "reference.json"


def test_verdicts_of_a_folder_of_studies(tmp_path):
    pinned = '[reference]\nbatches = ["S1", "S2", "S3"]'
    peak_study(tmp_path / "one", varied(4) | {"odd": AREAS[::-1]}, pinned)
    write(tmp_path / "two" / "study.toml", "nonsense")
    result = run("check", tmp_path, "-j1")
    rows = keyed(parse(result.stdout))
    assert list(rows["S4"])[:7] == ["study", "batch", "verdict", "reasons", "cosine", "grade", "decision"]
    assert [rows["S4"][key] for key in ("study", "verdict", "reasons")] == ["one", "conforms", ""]
    assert [rows["odd"][key] for key in ("verdict", "reasons")] == ["fails", "similarity"]
    assert float(rows["odd"]["cosine"]) == pytest.approx(AREAS @ AREAS[::-1] / (AREAS @ AREAS), abs=0.02)
    assert result.exit_code == 1 and "two/study.toml" in result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["one", "two"]


def test_one_file_against_a_downloaded_reference(tmp_path, reference):
    own = write_trace(tmp_path / "downloads" / "mine.csv", TIMES + 0.03, AREAS / 2)
    write(own.with_name("broken.cdf"), "Files beside it are not read.")
    for more, expected in (([], ["fails", "pm"]), (["--mass", 250], ["conforms", ""])):
        result = run("check", own, "--reference", reference, *more)
        (row,) = parse(result.stdout)
        assert [row["batch"], row["verdict"], row["reasons"], result.exit_code] == ["mine", *expected, 0]


def test_csv_is_not_written_under_a_workbooks_name(tmp_path):
    write_trace(tmp_path / "mine" / "a.csv", TIMES, AREAS)
    result = run("check", tmp_path / "mine", "-o", tmp_path / "out.xlsx")
    assert result.exit_code == 2 and ".csv" in result.stderr and not (tmp_path / "out.xlsx").exists()


def test_a_folder_against_a_downloaded_reference_into_a_file_for_excel(tmp_path, reference):
    write_trace(tmp_path / "mine" / "丹参.csv", TIMES, AREAS[::-1])
    run("check", tmp_path / "mine", "--reference", reference, "-o", tmp_path / "out.csv")
    written = (tmp_path / "out.csv").read_text("utf-8")
    assert written.startswith("\ufeff") and keyed(parse(written))["丹参"]["verdict"] == "fails"


def test_one_file_needs_a_reference(tmp_path):
    result = run("check", write_trace(tmp_path / "mine.csv"))
    assert result.exit_code == 2 and "--reference" in result.stderr
