"""A proposed monograph, checked against the simulated truth and then used as another laboratory would."""

import tomllib

import numpy as np
import pytest

from fpatlas.commands.propose import proposed_monograph
from fpatlas.errors import InputError
from fpatlas.evaluation.proposal import rules
from fpatlas.methods._ranges import ranges
from fpatlas.wording import Words
from simulation.files import write_table
from tests.builders import EXAMPLES, keyed, peak_study, results, run, tables, write, write_trace

# The peak at 17.5 min is a small neighbour of that at 17.0 min. Some batches lack the one at 21 min.
TIMES = np.array([4.0, 7.0, 10.0, 12.5, 17.0, 17.5, 21.0, 24.0])
AREAS = np.array([400.0, 900, 3000, 700, 1200, 40, 300, 500])
NAMED = '[peaks]\nnames = { "Acid A" = 10.0 }\n'


def herb(folder, settings=NAMED, count=12, more=None, jitter=0.01):
    rng, batches = np.random.default_rng(0), {}
    for number in range(count):
        areas = AREAS * rng.lognormal(0, 0.1, len(AREAS))
        areas[6] *= number % 3 > 0
        batches[f"S{number + 1}"] = (TIMES * rng.normal(1, 0.003) + rng.normal(0, jitter, len(TIMES)), areas)
    return peak_study(folder, batches | (more or {}), settings)


def proposed(folder, *options):
    output = folder.parent / "lab" / "monograph.toml"
    outcome = run("propose", folder, "-o", output, "-j", 1, *options)
    assert outcome.exit_code == 0, outcome.output
    return tomllib.loads(output.read_text(encoding="utf-8")), outcome


def test_the_numbers_are_the_true_ones(tmp_path):
    stated, outcome = proposed(herb(tmp_path / "herb"))
    peaks = stated["characteristic"]["peaks"]
    assert [peak["relative_retention"] for peak in peaks] == [0.4, 0.7, 1.0, 1.25, 1.7, 2.4]
    assert stated["peaks"]["marker"] == "Acid A"
    assert not any("tolerance" in peak for peak in peaks)
    assert 40 / 3000 < peaks[4]["min_area"] < 1200 / 3000
    assert "12 of 12 reference batches would pass" in outcome.stdout
    assert "供试品色谱中应呈现 6 个特征峰" in outcome.stdout
    assert "For peak 5, the retention window contains a second peak" in outcome.stderr
    assert b"3 (S)" in (tmp_path / "lab" / "monograph.svg").read_bytes()


@pytest.mark.parametrize("language", ["en", "zh"])
def test_another_laboratory_needs_only_the_file_and_one_reference_substance(tmp_path, language):
    proposed(herb(tmp_path / "herb"), "--language", language)
    lab, shifted = tmp_path / "lab", TIMES * 1.15 + np.array([0.1, 0.1, 0, -0.1, 0.2, 0.2, 0, -0.3])
    samples = {
        "good": (shifted, AREAS * 0.6),
        "lacks-a-peak": (shifted, AREAS * (TIMES != 17.0)),
        "other-herb": (shifted * [1.2, 1, 1, 1.12, 1, 1, 1, 1], AREAS),
        "spiked-filler": (shifted, np.where(TIMES == 10, 3000, AREAS / 20)),
        "Acid A": (shifted[[2]], [2000]),
    }
    for seed, (name, (times, areas)) in enumerate(samples.items()):
        write_trace(lab / f"{name}.csv", times, areas, seed, end=30, points=3000)
    write_table(lab / "batches.csv", ["batch", "role"], [(n, "standard" * (n == "Acid A")) for n in samples])
    write(lab / "study.toml", 'monograph = "monograph.toml"\n')
    verdicts = {batch.name: batch.verdict for batch in results(lab).batches}
    assert verdicts == {"good": "conforms"} | dict.fromkeys([*samples][1:4], "fails")


def test_contents_carry_over_to_a_laboratory_that_calibrates(tmp_path):
    outcome = run("propose", EXAMPLES / "danshen-hplc", "-o", tmp_path / "m.toml", "-j", 1)
    limits = tomllib.loads((tmp_path / "m.toml").read_text(encoding="utf-8"))["limits"]["contents"]
    # The simulated area of 5200 is 325 µg/mL: 5.9 % of 300 mg in 50 mL at 8 % moisture.
    assert limits["Salvianolic acid B"]["min"] == pytest.approx(0.7 * 5.9, rel=0.06)
    assert limits["Minor acids"]["sum"] == ["Rosmarinic acid", "Lithospermic acid"]
    assert "Of 5 other batches, 2 would pass" in outcome.stdout  # S12, S14 and S15 are simulated as faulty.


def test_look_alikes_are_counted_and_one_that_passes_is_named(tmp_path):
    more = {"L1": (TIMES, AREAS * (TIMES != 7.0)), "L2": (TIMES, AREAS * 1.01)}
    members = str([f"S{n}" for n in range(1, 13)])
    folder = herb(tmp_path / "herb", f"{NAMED}[reference]\nbatches = {members}\n", more=more)
    rows = [(f"S{n}", "", "") for n in range(1, 13)] + [(name, "look-alike", name) for name in more]
    write_table(folder / "batches.csv", ["batch", "role", "group"], rows)
    _, outcome = proposed(folder)
    assert "Of 2 look-alikes, 1 would pass" in outcome.stdout
    assert "The look-alike L2 would pass" in outcome.stderr
    assert keyed(tables(folder)["proposed_trials"])["L1"]["missed_peaks"] == "2"


def test_a_batch_is_not_tried_against_limits_that_it_widened(tmp_path):
    odd = {"S13": (TIMES, np.where(TIMES == 7.0, 90, AREAS))}
    trials = proposed_monograph(results(herb(tmp_path, more=odd)), Words()).proposal.trials
    assert {trial.name: trial.missed_peaks for trial in trials if not trial.passes} == {"S13": [2]}


def test_the_chemist_picks_the_peaks(tmp_path):
    stated, outcome = proposed(herb(tmp_path / "herb", "[proposal]\npeaks = [7.0, 17.5]\nmarker = 12.5\n"))
    assert [peak["relative_retention"] for peak in stated["characteristic"]["peaks"]] == [0.56, 1.0, 1.4]
    assert "large enough to be mistaken for it" in outcome.stderr
    assert "has no name" in outcome.stderr
    with pytest.raises(InputError, match="in every reference batch"):
        proposed_monograph(results(tmp_path / "herb"), Words(), peaks=[1, 6])


@pytest.mark.parametrize(
    ("relative", "stated", "tolerance"),
    [([1.48, 1.5, 1.52], 1.5, 5), ([1.41, 1.5, 1.59], 1.5, 10), ([0.1349, 0.1349, 0.1349], 0.13, 10)],
)
def test_the_wide_tolerance_is_only_for_peaks_that_need_it(relative, stated, tolerance):
    found = rules.retention(np.array(relative))
    assert (found.stated, found.tolerance) == (stated, tolerance)


def test_ranges_and_their_counts():
    found = ranges([1.0, 10.0, 100.0])
    assert (found.logarithmic.low, found.logarithmic.high) == pytest.approx((0.01, 10_000))
    assert (found.by_percent.low, found.by_percent.inside) == (pytest.approx(25.9), 0)
    assert found.by_sd.low == pytest.approx(37 - 3 * np.sqrt(2997))


def test_an_earlier_file_is_kept_and_bad_input_is_explained(tmp_path):
    folder = herb(tmp_path / "herb")
    write(tmp_path / "lab" / "monograph.toml", "# edited")
    proposed(folder)
    assert (tmp_path / "lab" / "monograph.toml.1.bak").read_text() == "# edited"
    assert "a file of its own" in run("propose", folder, "-o", folder / "study.toml").stderr
    few = run("propose", herb(tmp_path / "few", count=2), "-o", tmp_path / "m.toml", "-j", 1)
    assert (few.exit_code, "at least 3 reference batches" in few.stderr) == (1, True)
