"""Samples against a monograph, from their own sequence alone. Times and areas are the simulated truth."""

import numpy as np
import pytest

from fpatlas.readers.source import Source
from fpatlas.study.monograph.file import read_monograph, shipped_monographs
from simulation import routine
from simulation.files import write_table
from tests.builders import (
    EXAMPLES,
    column,
    copy_of,
    described,
    keyed,
    refusal,
    tables,
    text_of,
    warnings_of,
    write,
    write_trace,
)

TIMES = np.array([4.0, 7.0, 10.0, 13.0, 16.0])
AREAS = np.array([500.0, 300.0, 2000.0, 800.0, 600.0])
STANDARD = ([10.0], [1500.0])
PEAKS = """
title = "Test herb"
[peaks]
marker = "S"
[characteristic]
peaks = [
    { name = "A", relative_retention = 0.40 },
    { name = "B", relative_retention = 0.70 },
    { name = "S", relative_retention = 1.00, standard = true },
    { name = "C", relative_retention = 1.30 },
    { name = "D", relative_retention = 1.60 },
]
"""


def study(folder, runs, monograph=PEAKS, own=""):
    """``runs`` has (times, areas), then any role and sequence, by name. Those called S are its standard."""
    rows = []
    for seed, (name, (times, areas, *more)) in enumerate(runs.items()):
        write_trace(folder / f"run{seed}.csv", times, areas, seed)
        role, sequence = [*more, "", ""][:2]
        name, _, replicate = name.partition("/")
        rows.append(
            (name, replicate, f"run{seed}.csv", role or ("standard" if name == "S" else "batch"), sequence)
        )
    write_table(folder / "batches.csv", ["batch", "replicate", "file", "role", "sequence"], rows)
    write(folder / "monograph.toml", monograph)
    write(folder / "study.toml", f'monograph = "monograph.toml"\n{own}')
    return folder


def verdicts(folder):
    return {row["batch"]: f"{row['verdict']} {row['reasons']}".strip() for row in tables(folder)["batches"]}


def test_one_sample_and_one_reference_substance_are_a_study(tmp_path):
    folder = study(tmp_path, {"S": STANDARD, "X": (TIMES, AREAS)})
    report, summary = described(folder)
    assert verdicts(folder) == {"X": "conforms"} and not summary.alone and not summary.warnings
    assert column(tables(folder)["characteristic"], "relative_retention") == pytest.approx(
        TIMES / 10, abs=0.002
    )
    assert all('"Test herb"' in text_of(page) for page in report.pages)


def test_each_sample_is_judged_without_the_others(tmp_path):
    """Most are wrong in the same way, so that their mean is no yardstick."""
    runs = {"S": STANDARD, "Good": (TIMES, AREAS), "Other herb": (TIMES * [1.2, 1.2, 0.85, 0.9, 1.1], AREAS)}
    runs |= {f"Lacking {n}": (TIMES, AREAS * [1, 0, 1, 1, 1]) for n in range(3)}
    runs["Moved"] = (TIMES * [1, 1.06, 1, 1, 1], AREAS)
    runs["Just within"] = (TIMES * [1, 1.045, 1, 1, 1], AREAS)
    found = verdicts(study(tmp_path, runs))
    assert found.pop("Good") == found.pop("Just within") == "conforms"
    assert set(found.values()) == {"fails characteristic"}


def test_a_sequence_that_elutes_later_is_judged_by_its_own_standard(tmp_path):
    runs = {
        "S/1": (*STANDARD, "standard", "Monday"),
        "X": (TIMES, AREAS, "batch", "Monday"),
        "S/2": ([10.8], [1500], "standard", "Friday"),
        "Late": (1.08 * TIMES, AREAS, "batch", "Friday"),
        "Alone": (TIMES, AREAS, "batch", "Sunday"),
    }
    assert verdicts(study(tmp_path, runs)) == {
        "X": "conforms",
        "Late": "conforms",
        "Alone": "review characteristic;no_standard",
    }


def test_a_trace_in_the_window_does_not_stand_in_for_a_peak(tmp_path):
    runs = {"S": STANDARD, "Trace": (TIMES, AREAS * [1, 0.02, 1, 1, 1])}
    runs["Beside"] = ([*TIMES * [1, 1, 1, 1.04, 1], 12.9], [*AREAS, 10])
    assert verdicts(study(tmp_path, runs)) == {"Trace": "review doubtful_match", "Beside": "conforms"}
    assert float(tables(tmp_path)["characteristic"][3]["time"]) == pytest.approx(13.52, abs=0.01)


def test_overlapping_windows_keep_their_order_and_a_peak_serves_once(tmp_path):
    monograph = """[peaks]\nmarker = "S"\n[characteristic]\ntolerance = 8
peaks = [{ name = "A", relative_retention = 1.30 }, { name = "B", relative_retention = 1.34 }]"""
    runs = {"S": STANDARD, "Both": ([10, 13.4, 14.0], [2000, 900, 300]), "One": ([10, 13.2], [2000, 900])}
    assert verdicts(study(tmp_path, runs, monograph)) == {"Both": "conforms", "One": "fails characteristic"}
    assert column(tables(tmp_path)["characteristic"][:2], "time") == pytest.approx([13.4, 14.0], abs=0.01)


def test_a_second_marker_and_a_peak_that_must_coincide(tmp_path):
    monograph = """[peaks]\nmarker = "S"\n[characteristic]\ntolerance = 3
peaks = [{ name = "A", standard = true }, { name = "B", relative_retention = 1.75, marker = "A" }]"""
    runs = {"S": STANDARD, "A": ([4.0], [500], "standard"), "Good": (TIMES, AREAS)}
    runs["Another compound"] = (TIMES * [1.1, 1.1, 1, 1, 1], AREAS)
    assert verdicts(study(tmp_path, runs, monograph)) == {
        "Good": "conforms",
        "Another compound": "fails characteristic",
    }


@pytest.mark.parametrize("by", ["area", "height"])
def test_a_ratio_between_two_peaks(tmp_path, by):
    monograph = PEAKS + f'ratios = [{{ of = "C", to = "D", by = "{by}", min = 1.2, max = 1.5 }}]'
    runs = {"S": STANDARD, "Good": (TIMES, AREAS), "Low": (TIMES, AREAS * [1, 1, 1, 0.8, 1])}
    runs["Two could be C"] = ([4, 7, 10, 12.7, 13.3, 16], [500, 300, 2000, 800, 500, 600])
    found = verdicts(study(tmp_path, runs, monograph))
    assert found == {
        "Good": "conforms",
        "Low": "fails characteristic",
        "Two could be C": "review doubtful_match",
    }
    assert column(tables(tmp_path)["ratios"][:2], "ratio") == pytest.approx([800 / 600, 640 / 600], rel=0.01)
    edit = '[[peaks.edits]]\nbatch = "Two could be C"\nassign = [[13.3, "C"]]'
    assert verdicts(study(tmp_path, runs, monograph, edit))["Two could be C"] == "fails characteristic"


MATERIAL = '[characteristic]\nagainst = "reference-material"\n'


@pytest.mark.parametrize(
    "listed", ["", "peaks = [" + "".join(f'{{ name = "P{n}" }},' for n in range(5)) + "]"]
)
def test_peaks_must_coincide_with_a_reference_herbs(tmp_path, listed):
    runs = {"Herb": (TIMES, AREAS, "reference-material"), "Good": (TIMES + 0.02, AREAS * [2, 1, 0.7, 1, 1.5])}
    runs["Lacking"] = (TIMES, AREAS * [1, 1, 1, 0, 1])
    runs["Displaced"] = (TIMES * [1, 1, 1, 1.04, 1], AREAS)
    runs["Only a trace"] = (TIMES, AREAS * [1, 1, 1, 0.02, 1])
    found = verdicts(study(tmp_path, runs, MATERIAL + listed))
    assert (found["Good"], found["Lacking"]) == ("conforms", "fails characteristic")
    assert "conforms" not in (found["Displaced"], found["Only a trace"])


def test_the_similarity_is_to_the_reference_material_of_the_same_sequence(tmp_path):
    other = AREAS[::-1] * [3, 1, 0.3, 1, 1]
    runs = {
        "Herb 1": (TIMES, AREAS, "reference-material", "1"),
        "X": (TIMES, AREAS * [1.3, 1, 1, 1, 1], "batch", "1"),
        "Herb 2": (TIMES, other, "reference-material", "2"),
        "Y": (TIMES, AREAS, "batch", "2"),
        "Z": (TIMES, AREAS, "batch", "3"),
    }
    rows = keyed(tables(study(tmp_path, runs, "[limits]\nsimilarity = 0.95"))["batches"])
    for name, material in (("X", AREAS), ("Y", other)):
        own = runs[name][1]
        cosine = own @ material / np.linalg.norm(own) / np.linalg.norm(material)
        assert float(rows[name]["cosine"]) == pytest.approx(cosine, abs=0.002)
    assert [row["verdict"] for row in rows.values()] == ["conforms", "fails", "review"]


def test_what_is_overridden_or_untested_is_said(tmp_path):
    monograph = PEAKS + '[limits]\nsimilarity = 0.90\n[limits.contents]\nS = "≥1.5%"'
    runs = {"S": STANDARD, "X": (TIMES * [1, 1.07, 1, 1, 1], AREAS)}
    folder = study(tmp_path, runs, monograph, "[characteristic]\ntolerance = 10")
    assert verdicts(folder) == {"X": "conforms"}
    assert [tuple(row.values()) for row in tables(folder)["monograph"]] == [
        ("characteristic.tolerance", "", "5.0", "10.0", "overridden"),
        ("limits.similarity", "", "0.90", "", "untested"),
        ("limits.contents", "S", "≥1.5%", "", "untested"),
    ]
    assert all("not tested here" in text_of(page) for page in described(folder)[0].pages)


def test_a_batch_on_which_nothing_was_tested_does_not_conform(tmp_path):
    folder = study(tmp_path, {"Misspelt": (*STANDARD, "standard"), "X": (TIMES, AREAS)})
    assert verdicts(folder) == {"X": "review not_tested"}


def test_a_standard_may_have_the_compounds_chinese_name(tmp_path):
    monograph = PEAKS + '[compounds]\nS = { chinese = "绿原酸" }'
    folder = study(tmp_path, {"绿原酸": (*STANDARD, "standard"), "X": (TIMES, AREAS)}, monograph)
    assert verdicts(folder) == {"X": "conforms"} and tables(folder)["characteristic"][2]["name"] == "绿原酸"


@pytest.mark.parametrize(
    ("monograph", "said"),
    [
        ("[reference]\nbatches = ['X']", '"reference.batches" names a batch'),
        ("[peaks]\nmarker = 10.0", '"peaks.marker" names a batch, a file or a retention time'),
        ("monograph = 'another.toml'", '"monograph" names'),
        ("format = 2", "Install a newer fpatlas"),
        ("[limits]\nsimilarty = 0.9", 'Did you mean "limits.similarity"'),
    ],
)
def test_a_faulty_monograph_is_refused_by_name(tmp_path, monograph, said):
    told = refusal(study(tmp_path, {"X": (TIMES, AREAS)}, monograph))
    assert "monograph.toml" in told and said in told


def test_every_monograph_that_comes_with_fpatlas_is_valid_and_marked_as_transcribed():
    for name, path in shipped_monographs().items():
        record = read_monograph(Source(path, name), name).stated.record
        assert (record.id, record.evidence) == (name, "transcribed")


def test_a_monograph_that_comes_with_fpatlas_is_named_by_its_id(tmp_path):
    """The relative retentions are those of Lonicerae Japonicae Flos in the Chinese Pharmacopoeia 2020."""
    times = 6 * np.array([0.91, 1.00, 1.17, 1.38, 2.43, 2.81, 2.93])
    runs = {"绿原酸": ([6.0], [1500], "standard"), "X": (times, [200, 2000, 300, 500, 100, 900, 300])}
    runs["Y"] = (times, [200, 2000, 300, 500, 100, 900, 0])
    write(study(tmp_path, runs) / "study.toml", 'monograph = "chp2020/lonicerae-japonicae-flos"')
    assert verdicts(tmp_path)["X"] == "review suitability"  # (6 / 0.08)² is 5,625 plates, and it asks 10,000.
    write(
        tmp_path / "study.toml",
        'monograph = "chp2020/lonicerae-japonicae-flos"\n[suitability]\nplates = 5000',
    )
    assert verdicts(tmp_path) == {"X": "conforms", "Y": "fails characteristic"}
    assert "transcribed" in warnings_of(tmp_path)
    write(tmp_path / "study.toml", 'monograph = "chp2020/lonicera"')
    assert "lonicerae-japonicae-flos" in refusal(tmp_path)


def test_the_example_shows_its_simulated_truth_and_a_later_sequence_changes_nothing(tmp_path):
    folder = copy_of(EXAMPLES / "honeysuckle-routine", tmp_path)
    found = tables(folder)
    stopped = {row["batch"]: row["reasons"] for row in found["batches"] if row["verdict"] != "conforms"}
    assert stopped == {"H03": "content", "H05": "characteristic"}
    truth = [first for *_, batches in routine.DAYS for first, _ in batches.values()]
    own = [row for row in found["contents"] if row["compound"] == "Chlorogenic acid"]
    assert column(own, "content") == pytest.approx(truth, rel=0.01)
    for name, mark in (("batches.csv", "2024-03-18"), ("amounts.csv", "Standard 3")):
        lines = (folder / name).read_text(encoding="utf-8").splitlines(keepends=True)
        write(folder / name, "".join(line for line in lines if mark not in line))
    earlier = tables(folder)
    for table in ("contents", "characteristic", "ratios"):
        assert earlier[table] == [row for row in found[table] if row["batch"] < "H05"]


def test_a_crowded_herb_does_not_conform_by_chance(tmp_path):
    """Both have 25 peaks in the same places. Only in the right herb are the specified ones its main peaks."""
    others = np.setdiff1d(np.arange(4.0, 16.1, 0.5), TIMES)
    sizes = np.random.default_rng(1).permutation(np.geomspace(60, 250, len(others)))
    runs = {"S": STANDARD, "Right": ([*TIMES, *others], [*AREAS, *sizes])}
    runs["Unrelated"] = ([*TIMES, *others], [*np.full(5, 150), *sizes])
    assert verdicts(study(tmp_path, runs)) == {"Right": "conforms", "Unrelated": "review no_pattern"}
