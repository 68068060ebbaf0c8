"""Runs that do not fit a standard: another herb, a wrong anchor, absent compounds."""

import numpy as np
import pytest

from fpatlas import methods
from simulation.files import write_table
from tests.builders import described, parse, peak_study, results, rows_of, run, write

TIMES = np.array([3.0, 5.2, 7.1, 9.5, 12.0, 14.2, 15.6, 17.1, 20.0, 22.0, 26.0])
NAMES, ANCHORS = list("ABCDEFGHIJK"), [2, 9]
OTHERS = np.delete(np.arange(11), ANCHORS)


def on_column(rng):
    return rng.uniform(0.9, 1.1) * TIMES + rng.uniform(-0.4, 0.4) + rng.normal(0, 0.06, 11)


def among(times, count, rng):
    """With chance peaks added, none on top of another."""
    peaks = list(times)
    while len(peaks) < count:
        if np.abs(np.array(peaks) - (time := rng.uniform(2, 29))).min() > 0.15:
            peaks.append(time)
    return np.sort(peaks)


COLUMNS = np.array([on_column(np.random.default_rng(100 + number)) for number in range(8)])
STANDARD = methods.establish_standard(COLUMNS)


def refined(peaks, given, **options):
    anchors = dict(zip(ANCHORS, np.searchsorted(peaks, given).tolist(), strict=True))
    return methods.identify_refined(STANDARD, anchors, peaks, 0.8, **options)


def runs(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        yield on_column(rng), rng


def test_the_right_herb_is_named():
    right = []
    for own, rng in runs(15):
        peaks = among(own, 25, rng)
        right.append(peaks[refined(peaks, own[ANCHORS]).peak] == own)
    assert np.mean(right) >= 0.87


def test_an_unrelated_herb_spiked_with_both_anchors_is_not():
    found = [refined(among(own[ANCHORS], 40, rng), own[ANCHORS]) for own, rng in runs(30)]
    assert np.mean([one.peak[OTHERS] >= 0 for one in found]) <= 0.05
    assert np.mean([one.probability[OTHERS] for one in found]) <= 0.05


def test_a_wrong_anchor_is_found_out():
    for own, rng in runs(10):
        found = refined(among(own, 20, rng), own[[2, 8]])
        assert (found.peak[OTHERS].max(), found.doubted_anchor) == (-1, 9)


def test_an_anchor_with_another_spectrum_is_doubted_for_its_close_neighbour():
    own = on_column(np.random.default_rng(0))
    likeness = np.insert(np.eye(11), 10, 0, axis=1)
    found = refined(np.insert(own, 10, own[9] + 0.1), [own[2], own[9] + 0.1], likeness=likeness)
    assert (found.supported, found.doubted_anchor) == (False, 9)


def test_an_absent_compound_seldom_takes_a_stranger_in_its_window():
    absent, taken, nearest, right = [1, 4, 7], [], [], []
    for own, rng in runs(20):
        peaks = np.setdiff1d(among(own, 18, rng), own[absent])
        found = refined(peaks, own[ANCHORS])
        taken.append(found.peak[absent] >= 0)
        nearest.append(methods.identify_nearest(own[absent], peaks, 0.8) >= 0)
        right.append(np.delete(peaks[found.peak] == own, absent))
    assert np.mean(taken) < np.mean(nearest) / 2 and np.mean(right) > 0.8


def test_spiked_anchors_do_not_hide_the_right_herb():
    areas = np.geomspace(10, 300, 11)
    standard = methods.establish_standard(COLUMNS, np.tile(areas, (8, 1)))
    areas[ANCHORS] *= 50
    found = methods.identify_refined(standard, {2: 2, 9: 9}, on_column(np.random.default_rng(0)), 0.8, areas)
    assert found.peak.tolist() == list(range(11))


@pytest.fixture(scope="module")
def standard_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("standard")
    columns = [f"C{number}" for number in range(len(COLUMNS))]
    write(folder / "columns.csv", "\n".join(["column", *columns]))
    write_table(
        folder / "assignments.csv", ["compound", *columns], zip(NAMES, *COLUMNS.round(3), strict=True)
    )
    path = tmp_path_factory.mktemp("file") / "standard.json"
    return write(path, described(folder)[0].files["study/standard.json"])


def herb(related):
    own, rng = next(runs(1))
    return own, among(own if related else own[ANCHORS], 30, rng)


@pytest.mark.parametrize("related", [True, False])
@pytest.mark.parametrize("method", ["lctrs", "refined"])
def test_the_command_refuses_or_warns(standard_file, tmp_path, method, related):
    own, peaks = herb(related)
    write_table(tmp_path / "run.csv", ["time"], [[time] for time in peaks])
    anchors = [f"--anchor={NAMES[a]}={own[a]}" for a in ANCHORS]
    result = run("identify", standard_file, tmp_path / "run.csv", *anchors, "--method", method)
    assert ("no better than chance" in result.stderr) != related
    statuses = {row["status"] for row in parse(result.stdout)}
    assert (statuses == {"anchor", "unsupported"}) == (method == "refined" and not related)


def test_the_command_writes_a_file_and_draws_the_line(standard_file, tmp_path):
    times = 1.1 * STANDARD.standard_time + 0.5
    write_table(tmp_path / "run.csv", ["time"], [[time] for time in times])
    arguments = [standard_file, tmp_path / "run.csv", *(f"--anchor={NAMES[a]}={times[a]}" for a in ANCHORS)]
    assert not run("identify", *arguments, "-o", tmp_path / "o.csv", "--figure", tmp_path / "f.svg").stdout
    assert [float(row["found"]) for row in rows_of(tmp_path / "o.csv")] == pytest.approx(times)
    assert "t = 1.1000 × St + 0.500" in (tmp_path / "f.svg").read_text(encoding="utf-8")
    assert run("identify", *arguments, "-o", tmp_path / "run.csv").exit_code == 2


@pytest.mark.parametrize("related", [True, False])
def test_a_study_takes_names_only_from_a_standard_that_it_fits(standard_file, tmp_path, related):
    own, peaks = herb(related)
    settings = f"[peaks]\nstandard = 'standard.json'\nnames = {{ C = {own[2]}, J = {own[9]} }}"
    peak_study(tmp_path, {"S": np.linspace(100, 200, len(peaks))}, settings, peaks)
    write(tmp_path / "standard.json", standard_file.read_bytes())
    names = set(results(tmp_path).reference.names.values())
    assert len(names) >= 9 if related else names == {"C", "J"}


def test_a_standard_page_opens_with_its_named_sticks(tmp_path):
    write(tmp_path / "compounds.csv", "compound,standard_time\nA,2\nB,5\nC,9\n")
    write(tmp_path / "study.toml", "kind = 'standard'")
    figure = next(
        block for block in described(tmp_path)[0].pages[0].sections[0].blocks if hasattr(block, "draw")
    )
    curve = figure.draw.keywords["curve"]
    assert (figure.path, curve.sticks, curve.x.tolist()) == ("study/figures/standard.svg", True, [2, 5, 9])
