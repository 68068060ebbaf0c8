import pytest

from tests.builders import (
    AREAS,
    EXAMPLES,
    column,
    keyed,
    parse,
    results,
    rows_of,
    run,
    trace_study,
    write,
    write_trace,
)
from tests.readers.samples import SHIMADZU, SIGNAL, TIME


@pytest.mark.parametrize(
    "arguments",
    [
        ["build"],
        ["build", "no such folder"],
        ["build", ".", "--jobs", "0"],
        ["appendix", ".", "-o", "a.txt"],
        ["mend"],
    ],
)
def test_wrong_usage_exits_with_2(arguments):
    assert run(*arguments).exit_code == 2


def test_read_prints_a_trace_or_the_files_peaks(tmp_path):
    path = write(tmp_path / "a.txt", SHIMADZU)
    rows = parse(run("read", path).stdout)
    assert (list(rows[0]), column(rows, "time")) == (["time", "signal"], pytest.approx(TIME))
    assert column(rows, "signal") == pytest.approx(SIGNAL)
    assert run("read", path, "--peaks").stdout.startswith("time,area,")


def test_read_prints_a_column_per_wavelength_unless_one_is_chosen():
    path = EXAMPLES / "ginkgo-dad" / "G1.nc"
    whole, one = (parse(run("read", path, *more).stdout) for more in ([], ["--channel", "260"]))
    assert list(whole[0])[:3] == ["time", "210", "215"]
    assert column(one, "signal") == pytest.approx(column(whole, "260"))


def test_a_bad_file_exits_with_1_in_the_readers_language(tmp_path):
    result = run("read", write(tmp_path / "a.csv", ""), "--language", "zh")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "a.csv" in result.stderr and "文件" in result.stderr


def test_init_writes_a_study_that_builds_and_never_overwrites(tmp_path):
    (trace_study(tmp_path) / "study.toml").unlink()
    write_trace(tmp_path / "=S4.csv")
    assert run("init", tmp_path).exit_code == 0
    assert [row["file"] for row in rows_of(tmp_path / "batches.csv")] == [
        "'=S4.csv",
        "S1.csv",
        "S2.csv",
        "S3.csv",
    ]
    assert [batch.name for batch in results(tmp_path).batches] == ["=S4", "S1", "S2", "S3"]
    write(tmp_path / "study.toml", "herb = 'Mine'")
    run("init", tmp_path)
    assert (tmp_path / "study.toml").read_text() == "herb = 'Mine'"


@pytest.fixture
def danshen(atlas):
    return atlas / "studies/danshen-standard/standard.json"


def test_identify_snaps_its_anchors_and_follows_their_line(danshen, tmp_path):
    """On this column every time is 1.1 St + 0.5, and only six of the compounds are there."""
    times = [1.1 * time + 0.5 for time in (2.98, 7.071, 14.21, 17.13, 22.03, 26.09)]
    path = write_trace(tmp_path / "run.csv", times, AREAS, end=32, points=4000)
    anchors = ["--anchor", "Caffeic acid=8.2", "--anchor", "salvianolic acid b=24,8"]
    rows = parse(run("identify", danshen, path, *anchors, "--figure", tmp_path / "run.svg").stdout)
    assert list(rows[0])[:3] == ["compound", "predicted", "found"]
    assert float(keyed(rows, "compound")["Rosmarinic acid"]["predicted"]) == pytest.approx(
        1.1 * 15.58 + 0.5, abs=0.005
    )
    assert column([row for row in rows if row["found"]], "found") == pytest.approx(times, abs=0.005)
    assert "Lithospermic acid" in (tmp_path / "run.svg").read_text(encoding="utf-8")


def test_identify_doubts_a_wrong_anchor(atlas):
    study = EXAMPLES / "simulated-standard"
    truth = {row["compound"]: row["Sim01"] for row in rows_of(study / "assignments.csv")}
    for second, doubted in (("Compound I", False), ("Compound H", True)):
        anchors = [f"--anchor=Compound C={truth['Compound C']}", f"--anchor=Compound I={truth[second]}"]
        result = run(
            "identify", atlas / "studies/simulated-standard/standard.json", study / "Sim01.cdf", *anchors
        )
        assert ("you chose the right peaks" in result.stderr) == doubted


def test_identify_takes_a_list_of_times_and_one_anchor(danshen, tmp_path):
    rows = parse(
        run(
            "identify",
            danshen,
            write(tmp_path / "p.csv", "time\n5.96\n34.26\n"),
            "--anchor",
            "Lithospermic acid=34.3",
        ).stdout
    )
    assert (float(rows[0]["predicted"]), rows[0]["found"]) == (pytest.approx(5.96), "5.96")


@pytest.mark.parametrize(("method", "swapped"), [("lctrs", False), ("lctrs_pda", True), ("refined", True)])
def test_identify_with_spectra(atlas, method, swapped):
    study = EXAMPLES / "simulated-standard"
    truth = {row["compound"]: row["Sim05"] for row in rows_of(study / "assignments.csv")}
    anchors = [f"--anchor={name}={truth[name]}" for name in ("Compound A", "Compound K")]
    standard = atlas / "studies/simulated-standard/standard.json"
    rows = parse(
        run(
            "identify",
            standard,
            study / "Sim05.cdf",
            "--spectra",
            study / "Sim05.nc",
            *anchors,
            "--method",
            method,
        ).stdout
    )
    assert (
        (float(rows[3]["found"]) > float(rows[4]["found"]))
        == (float(rows[3]["spectral_match"]) > 0.95)
        == swapped
    )


@pytest.mark.parametrize(
    ("more", "status", "message"),
    [
        (["--anchor", "Cafeic acid=7"], 1, 'Did you mean "Caffeic acid"'),
        (["--anchor", "Caffeic acid=12"], 1, "No peak lies near 12"),
        (["--anchor", "Caffeic acid=22", "--anchor", "Salvianolic acid B=7"], 1, "opposite order"),
        (["--anchor", "Caffeic acid=7", "--method", "rrt_pda"], 1, "needs spectra"),
        (["--anchor", "Caffeic acid=7", "--method", "lctrs"], 2, "two reference substances"),
        (["--anchor", "Caffeic acid"], 2, "NAME=MINUTES"),
    ],
)
def test_identify_explains_what_is_wrong(danshen, tmp_path, more, status, message):
    result = run("identify", danshen, write(tmp_path / "p.csv", "time,area\n7,1\n22,2\n"), *more)
    assert (result.exit_code, message in result.stderr) == (status, True)
