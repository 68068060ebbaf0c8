import json

import pytest

import fpatlas
from simulation.files import write_table
from tests.assay_builders import assay_study, sample, series
from tests.builders import (
    AREAS,
    ROOT,
    TIMES,
    described,
    keyed,
    parse,
    rows_of,
    run,
    tables,
    text_of,
    varied,
    write,
)

REFERENCE = varied(5)
PINNED = f"simulated = true\n[reference]\nbatches = {[*REFERENCE]}\n"
WRONG = AREAS[::-1] * [9, 1, 1, 1, 1, 1]


def make_study(folder, second=1.3, more=None, settings=PINNED, mass=500):
    """All runs are in one file. The two injections of D differ in amount, which calls for review."""
    runs = {(name, ""): areas for name, areas in (REFERENCE | {"W": WRONG} | (more or {})).items()}
    runs |= {("D", "a"): AREAS, ("D", "b"): AREAS * second}
    rows = [(*key, *peak) for key, areas in runs.items() for peak in zip(TIMES, areas, strict=True)]
    write_table(folder / "peaks.csv", ["batch", "replicate", "time", "area"], rows)
    listed = [(*key, mass if key[0] == "D" else 500) for key in runs]
    write_table(folder / "batches.csv", ["batch", "replicate", "mass (mg)"], listed)
    write(folder / "study.toml", settings)
    return folder


@pytest.fixture
def study(tmp_path):
    (tmp_path / "herb").mkdir()
    return make_study(tmp_path / "herb")


def decide(study, batch="D", choice="--accept", by="Li Wei", reason="The second vial had evaporated."):
    return run("decide", study, batch, choice, "--by", by, "--reason", reason)


def checked(study, batch="D"):
    row = keyed(parse(run("check", study).stdout))[batch]
    return row["verdict"], row["decision"]


@pytest.mark.parametrize(("choice", "state"), [("--accept", "accepted"), ("--reject", "rejected")])
def test_a_decision_stands_beside_the_verdict_that_was_calculated(study, choice, state):
    assert checked(study) == ("review", "")
    assert "Review:" in run("check", study).stderr
    assert decide(study, choice=choice).exit_code == 0
    assert checked(study) == ("review", state)
    assert "Review:" not in run("check", study).stderr
    rows = keyed(tables(study)["batches"])
    assert (rows["D"]["verdict"], rows["D"]["conforms"], rows["D"]["decision"]) == ("review", "false", state)
    assert rows["S1"]["decision"] == ""


@pytest.mark.parametrize(
    ("batch", "by", "reason", "said"),
    [
        ("W", "Li", "Looks fine", "so it cannot be accepted"),
        ("S1", "Li", "Looks fine", "no review to decide"),
        ("d", "Li", "Looks fine", 'Did you mean "D"'),
        ("D", " ", "Looks fine", "a name and a reason"),
        ("D", "Li", "", "a name and a reason"),
    ],
)
def test_what_cannot_be_decided_is_refused_and_nothing_is_written(study, batch, by, reason, said):
    result = decide(study, batch, by=by, reason=reason)
    assert result.exit_code == 1 and said in result.stderr
    assert not (study / "decisions.json").exists()


@pytest.mark.parametrize(
    "change", [{"second": 1.31}, {"mass": 501}, {"settings": PINNED.replace("'S5'", "'W'")}]
)
def test_it_lapses_when_the_batch_s_data_or_result_change(study, change):
    decide(study)
    make_study(study, **change)
    assert checked(study)[1] == "lapsed"
    assert "is no longer valid" in run("check", study).stderr


def test_it_outlasts_other_batches_a_new_title_and_noise_in_the_last_digits(study):
    decide(study)
    make_study(study, more={"A1": AREAS * 1.02, "Z9": WRONG}, settings='title = "New"\n' + PINNED)
    stored = json.loads((study / "decisions.json").read_text(encoding="utf-8"))
    for figure in stored["decisions"][0]["result"]["figures"]:
        figure["value"] *= 1 + 1e-7
    write(study / "decisions.json", json.dumps(stored))
    assert checked(study) == ("review", "accepted")


def test_a_batch_that_conforms_after_a_rejection_must_be_decided_again(study):
    decide(study, choice="--reject")
    make_study(study, second=1.0)
    assert checked(study) == ("conforms", "lapsed")
    assert "5 of 7 batches conform; 1 to be decided again" in described(study)[1].state
    assert decide(study, reason="Injected again.").exit_code == 0
    assert checked(study) == ("conforms", "accepted")
    stored = json.loads((study / "decisions.json").read_text(encoding="utf-8"))
    assert [one["decision"] for one in stored["decisions"]] == ["rejected", "accepted"]


def test_an_accepted_batch_that_comes_to_fail_cannot_be_accepted_again(study):
    decide(study)
    make_study(study, second=1.0, settings=PINNED + "[limits]\npm = [200, 300]")
    assert checked(study) == ("fails", "lapsed")
    assert decide(study).exit_code == 1


@pytest.mark.parametrize(
    ("content", "said"), [('{"format": 2, "decisions": []}', "newer"), ('{"format": 1, "deci', "damaged")]
)
def test_a_newer_or_damaged_file_is_refused_and_kept(study, content, said):
    write(study / "decisions.json", content)
    for result in (run("check", study), decide(study)):
        assert result.exit_code == 1 and "decisions.json" in result.stderr and said in result.stderr
    assert (study / "decisions.json").read_text() == content


def test_the_atlas_shows_the_decision_wherever_it_shows_the_verdict(study, tmp_path):
    reason = "=1+1 <b>复测</b> {name}"
    decide(study, by="李伟", reason=reason)
    page = next(page for page in described(study)[0].pages if page.title == "D")
    assert "D was accepted on review" in text_of(page) and reason in text_of(page)
    built = fpatlas.build(study, tmp_path / "atlas", jobs=1, cache=False)
    assert "1 accepted on review" in built.states["herb"] and not built.reviews
    for path in ("index.html", "herbs/herb/index.html", "studies/herb/index.html"):
        html = (tmp_path / "atlas" / path).read_text(encoding="utf-8")
        assert "accepted on review" in html.lower() and "<b>复测" not in html
    (row,) = rows_of(tmp_path / "atlas/studies/herb/tables/decisions.csv")
    assert (row["by"], row["reason"]) == ("李伟", f"'{reason}")


def test_against_a_monograph_it_outlasts_a_batch_that_moves_the_mean(tmp_path):
    def make(batches):
        study = assay_study(tmp_path / "herb", batches, series("A"))
        write(study / "study.toml", "monograph = 'monograph.toml'")
        write(study / "monograph.toml", "[limits.contents]\nA = { max = 100 }")
        return study

    above_the_standards = {"D": sample(A=90), "S1": sample(A=20)}
    study = make(above_the_standards)
    assert decide(study, choice="--reject").exit_code == 0
    make(above_the_standards | {"S2": sample(A=6)})
    assert checked(study) == ("review", "rejected")


def test_a_stored_decision_of_the_first_format_still_stands():
    assert checked(ROOT / "tests" / "stored" / "1" / "decided") == ("review", "accepted")
