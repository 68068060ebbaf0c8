"""Known wrong materials, for chromatograms and spectra, and two kinds among the reference batches."""

import json

import numpy as np
import pytest

from benchmarks import panels
from benchmarks.herbs import Extract
from fpatlas.methods._look_alikes import Discriminant, smaller_kind
from tests.builders import (
    REAL_DATA,
    copy_of,
    described,
    needs_real_data,
    refusal,
    results,
    tables,
    text_of,
    warnings_of,
    write,
)
from tests.evaluation.infrared import builders as infrared
from tests.herb_builders import HERB, OTHER, members, pinned, shared, verdicts

REFERENCE = members(count=8, spread=0.1)
WITH_OWN_PEAK = HERB + Extract.of({14.5: 120})
OTHER_RATIO = HERB.scaled(8.2, 0.35)


def lots(herb, prefix, count, seed):
    rng = np.random.default_rng(seed)
    return {f"{prefix}{number}": herb.batch(rng, 0.1) for number in range(1, count + 1)}


def with_roles(folder, names, look_alikes):
    """``look_alikes`` has each one's group, by its name."""
    rows = [f"{n},{'look-alike' if n in look_alikes else 'batch'},{look_alikes.get(n, '')}" for n in names]
    write(folder / "batches.csv", "\n".join(["batch,role,group", *rows]))
    return folder


def study(folder, batches, groups):
    """``groups`` has the samples of each look-alike, by its name."""
    known = {name: run for runs in groups.values() for name, run in runs.items()}
    pinned(folder, batches | known, reference=REFERENCE)
    named = {name: group for group, runs in groups.items() for name in runs}
    return with_roles(folder, REFERENCE | batches | known, named)


def test_distances_are_those_of_the_regularised_pooled_covariance():
    rng = np.random.default_rng(0)
    rows, groups, sample = rng.normal(size=(7, 12)), np.array([0, 0, 0, 0, 1, 1, 1]), rng.normal(size=12)
    rows[4:] += 5
    means = np.array([rows[groups == group].mean(axis=0) for group in (0, 1)])
    scatter = (rows - means[groups]).T @ (rows - means[groups])
    inverse = np.linalg.inv(scatter + np.median(np.linalg.eigvalsh(scatter)[-5:]) / 2 * np.eye(12))
    to_means, to_rows = (
        np.sqrt((((sample - c) @ inverse) * (sample - c)).sum(axis=1)) for c in (means, rows)
    )
    expected = max(to_means[0] / to_means[1], to_rows[:4].min() / to_rows[4:].min())
    found = Discriminant(rows, groups).nearest(sample)
    assert found.to_herb / found.to_look_alike == pytest.approx(expected)


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize(
    ("relative", "told"),
    [(WITH_OWN_PEAK, "has a peak at 14.5"), (OTHER_RATIO, "has less of peak 4 (8.")],
)
def test_a_relative_conforms_until_it_is_known(tmp_path, relative, told, count):
    batches = lots(HERB, "G", 5, 1) | lots(relative, "W", 3, 2)
    assert set(verdicts(pinned(tmp_path / "without", batches, reference=REFERENCE)).values()) == {"conforms"}
    folder = study(tmp_path / "with", batches, {"Relative": lots(relative, "Secret", count, 3)})
    expected = {name: "conforms" if name[0] == "G" else "review look_alike" for name in batches}
    assert verdicts(folder) == expected
    said = described(folder)[1].reviews[0].replace("14.49", "14.50").replace("14.48", "14.50")
    assert "look-alike Relative" in said and told in said

    elsewhere = shared(folder, tmp_path / "elsewhere", batches)
    assert verdicts(elsewhere) == expected
    assert b"Secret" not in (elsewhere / "reference.json").read_bytes()
    assert "includes the look-alike Relative" in text_of(described(elsewhere)[0].pages[0])


@pytest.mark.parametrize(("group", "called"), [("Others", "look-alike Others"), ("", "look-alike A")])
def test_one_name_or_none_may_cover_opposite_kinds(tmp_path, group, called):
    opposite = HERB.scaled(8.2, 1.9)
    known = lots(OTHER_RATIO, "A", 3, 3) | lots(opposite, "B", 3, 4) | lots(OTHER, "C", 2, 5)
    folder = study(tmp_path, {"G": HERB, "W1": OTHER_RATIO, "W2": opposite}, {group: known})
    found = verdicts(folder)
    assert (found["G"], found["W1"], found["W2"]) == ("conforms", "review look_alike", "review look_alike")
    assert any(called in line for line in described(folder)[1].reviews if '"W1"' in line)


def test_each_look_alike_is_left_out_in_turn(tmp_path):
    groups = {
        "Known": lots(WITH_OWN_PEAK, "K", 4, 1),
        "Single": lots(OTHER_RATIO, "S", 1, 2),
        "Unrelated": lots(OTHER, "U", 2, 3),
    }
    found = tables(study(tmp_path, {"G": HERB}, groups))
    assert [list(row.values()) for row in found["specificity"]] == [
        ["Known", "4", "4", "0"],
        ["Single", "1", "1", "1"],
        ["Unrelated", "2", "0", "0"],
    ]
    assert list(found["specificity"][0]) == ["group", "runs", "conform_on_limits", "conform"]
    assert len(found["batches"]) == len(REFERENCE) + 1


def test_look_alikes_change_no_figure_of_a_batch(tmp_path):
    without = tables(pinned(tmp_path / "without", {"G": HERB}, reference=REFERENCE))
    known = tables(study(tmp_path / "with", {"G": HERB}, {"Relative": lots(WITH_OWN_PEAK, "K", 2, 1)}))
    assert all(known[name] == without[name] for name in ("batches", "areas", "peaks"))


def test_a_study_without_them_says_that_it_is_untested(tmp_path):
    assert "Specificity was not tested" in text_of(described(pinned(tmp_path, {"G": HERB}))[0].pages[0])


def test_a_damaged_look_alike_is_refused(tmp_path):
    ours = study(tmp_path / "ours", {"G": HERB}, {"Relative": lots(WITH_OWN_PEAK, "K", 1, 1)})
    path = shared(ours, tmp_path / "theirs", {"G": HERB}) / "reference.json"
    content = json.loads(path.read_bytes())
    content["look_alikes"][0]["area"].pop()
    path.write_text(json.dumps(content))
    assert "reference.json" in refusal(path.parent)


def test_a_spectrum_within_the_identity_limit_is_stopped_here_and_elsewhere(tmp_path):
    near = infrared.HERB + 0.25 * (infrared.RELATIVE - infrared.HERB)
    reference, known = infrared.herbs(15), infrared.herbs(4, "L", 200, heights=near)
    batches = {"G": infrared.spectrum(50), "W": infrared.spectrum(51, near)}
    without = infrared.spectra_study(tmp_path / "without", reference | batches, reference)
    assert verdicts(without) == {"G": "conforms", "W": "conforms"}
    ours = infrared.spectra_study(tmp_path / "ours", reference | batches | known, reference)
    with_roles(ours, reference | batches | known, dict.fromkeys(known, "Relative"))
    theirs = infrared.spectra_study(tmp_path / "theirs", batches, (), "[reference]\nfile = 'reference.json'")
    report, summary = described(ours)
    write(theirs / "reference.json", report.files["study/reference.json"])
    assert verdicts(ours) == verdicts(theirs) == {"G": "conforms", "W": "review look_alike"}
    assert "has more absorbance at 151" in summary.reviews[0]


def test_two_kinds_in_the_reference_are_told_of(tmp_path):
    second = lots(HERB.scaled(8.2, 0.1).scaled(19.9, 0.2).scaled(5.6, 4), "X", 2, 1)
    assert "the smaller is X1 and X2" in warnings_of(
        pinned(tmp_path / "two", {}, reference=REFERENCE | second)
    )
    assert "two distinct groups" not in warnings_of(pinned(tmp_path / "one", {}, reference=REFERENCE))


def test_one_population_is_seldom_taken_for_two():
    rng = np.random.default_rng(0)
    tables = [rng.lognormal(5, 1, 12) * rng.lognormal(0, 0.3, (8, 12)) for _ in range(200)]
    assert np.mean([len(smaller_kind(np.sqrt(t / t.sum(axis=1, keepdims=True)))) > 0 for t in tables]) <= 0.03


@needs_real_data
def test_the_two_odd_red_ginsengs_are_named(tmp_path):
    folder = copy_of(REAL_DATA / "panels" / "ginseng", tmp_path)
    folder.chmod(0o755)
    write(folder / "study.toml", f"[reference]\nbatches = {[f'RG-{n}' for n in (1, 3, 4, 5, 7, 9)]}")
    (note,) = [note for note in results(folder).folder.notes if note.key == "warn.two_kinds"]
    assert note.values["names"] == ["RG-5", "RG-9"]


@needs_real_data
@pytest.mark.parametrize(("panel", "herb"), [("ginseng", "PG"), ("mayonnaise", "soybean")])
def test_real_relatives_are_stopped(panel, herb):
    wrong, stopped = panels.rates(panels.trial(panels.PANELS[panel], herb, 4, seed=0))
    assert wrong <= 8 and stopped <= 15
