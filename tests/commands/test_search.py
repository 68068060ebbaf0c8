"""fpatlas search, on an atlas of simulated herbs."""

import json

import numpy as np
import pytest

from benchmarks.herbs import random_herb, write_lists, write_traces
from fpatlas.commands.search import search
from tests.builders import described, parse, run, write
from tests.evaluation.infrared.builders import RELATIVE, herbs, spectra_study, spectrum, write_spectrum
from tests.herb_builders import HERB, OTHER, members, pinned, true_cosine

SHIFTED = HERB.batch(np.random.default_rng(9), 0.03).aged(0.03)


def publish(atlas, study):
    content = described(study)[0].files["study/reference.json"]
    return write(atlas / "studies" / study.name / "reference.json", content)


@pytest.fixture(scope="module")
def atlas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    for name, herb in (("herb", HERB), ("other", OTHER)):
        publish(folder / "atlas", pinned(folder / name, {}, reference=members(herb, 4), form="traces"))
    for name, spectra in (("leaf", herbs(12)), ("relative", herbs(12, heights=RELATIVE))):
        publish(folder / "atlas", spectra_study(folder / name, spectra, spectra))
    return folder / "atlas"


def trace_of(folder, extract):
    return write_traces(folder, {"Q": extract}) / "traces.csv"


def test_the_right_herb_is_first_and_the_other_fails(atlas, tmp_path):
    done = run("search", trace_of(tmp_path, SHIFTED), atlas)
    assert done.stdout.splitlines()[0] == "rank,study,herb,cosine,matched_peaks,verdict"
    rows = parse(done.stdout)
    assert [(row["rank"], row["study"], row["verdict"]) for row in rows] == [
        ("1", "herb", "conforms"),
        ("2", "other", "fails"),
    ]
    assert int(rows[0]["matched_peaks"]) == len(HERB.time)
    assert float(rows[0]["cosine"]) == pytest.approx(true_cosine(HERB, HERB), abs=0.005)
    assert "are simulated" in done.stderr


def test_none_is_a_possible_answer(atlas, tmp_path):
    done = run("search", trace_of(tmp_path, random_herb(np.random.default_rng(1))), atlas)
    assert {row["verdict"] for row in parse(done.stdout)} == {"fails"}
    assert "conforms to none" in done.stderr


@pytest.mark.parametrize("top", [None, 1])
def test_a_spectrum_finds_its_own_species(atlas, tmp_path, top):
    write_spectrum(tmp_path / "q.csv", spectrum(70, RELATIVE))
    hits, _ = search(tmp_path / "q.csv", atlas, top=top)
    assert [(hit.study, hit.verdict) for hit in hits] == [("relative", "conforms"), ("leaf", "review")][:top]


def test_another_range_is_not_comparable(atlas, tmp_path):
    axis = np.arange(4000.0, 9000, 8)
    write_spectrum(tmp_path / "q.csv", 0.1 + np.exp(-(((axis - 6000) / 200) ** 2)), axis)
    done = run("search", tmp_path / "q.csv", atlas)
    assert {(row["cosine"], row["verdict"]) for row in parse(done.stdout)} == {("", "not_comparable")}
    assert "leaf is not comparable" in done.stderr


def test_the_first_look_finds_it_among_many_and_a_damaged_file_is_named(tmp_path):
    rng, atlas = np.random.default_rng(0), tmp_path / "atlas"
    for number in range(8):
        publish(atlas, pinned(tmp_path / f"h{number}", {}, reference=members(random_herb(rng), 3)))
    path = publish(atlas, pinned(tmp_path / "herb", {}))
    path.write_text(json.dumps(json.loads(path.read_bytes()), indent=4))
    write(atlas / "studies" / "broken" / "reference.json", '{\n "format": 3,\n "kind": "chrom')
    query = write_lists(tmp_path / "q", {"Q": SHIFTED}) / "peaks.csv"
    hits, notes = search(query, atlas, top=1)
    assert [(hit.study, hit.verdict) for hit in hits] == [("herb", "conforms")]
    said = {note.key: note.values for note in notes}
    assert said["search.damaged"]["names"] == ["broken"] and said["search.best_only"]["n"] == 9


def test_bad_input_is_refused(atlas, tmp_path):
    several = write_traces(tmp_path / "two", {"A": HERB, "B": OTHER}) / "traces.csv"
    assert run("search", several, atlas).exit_code == 1
    done = run("search", trace_of(tmp_path / "one", HERB), tmp_path)
    assert done.exit_code == 1 and "holds no references" in done.stderr
