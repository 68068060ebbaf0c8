"""Herb to decoction to granule, with known contents."""

import shutil

import pytest

import fpatlas
from fpatlas.evaluation.studies import evaluate
from fpatlas.evaluation.transfer.results import evaluate_transfer
from fpatlas.study.collection import find_studies
from fpatlas.study.kinds import load
from fpatlas.wording import Words
from fpatlas.workers import Workers
from tests.assay_builders import assay_study, sample, series
from tests.builders import keyed, rows_of, write


def stage(folder, contents, source="", made=None, unit="mg/g", lacks=(), stretch=1.0):
    """``contents`` are of compound A in mg/g. ``made`` has each batch's source batch and yield."""

    def stretched(peaks):
        return {time * stretch: area for time, area in peaks.items() if time not in lacks}

    # 25 mg in 10 mL give 2.5 mg/L for each mg/g.
    batches = {name: stretched(sample(A=2.5 * content)) for name, content in contents.items()}
    standards = {
        name: (held, stretched(peaks)) for name, (held, peaks) in series("A", (20, 100, 400)).items()
    }
    listed = {name: {"mass (mg)": 25} for name in contents}
    for name, (source_batch, percent) in (made or {}).items():
        listed[name] |= {"投料批号": source_batch, "出膏率": percent}
    settings = f'volume = 10\nreport = "{unit}"\n' + f'[transfer]\nsource = "{source}"\n' * bool(source)
    return assay_study(folder, batches, standards, settings, listed)


def two_stages(root, made=None, **options):
    stage(root / "herb", {"H1": 30, "H2": 40}, unit="%")
    stage(
        root / "decoction",
        {"D1": 72, "D2": 80},
        "herb",
        made or {"D1": ("H1", 25), "D2": ("H2", 20)},
        **options,
    )
    return root


def transfer_of(root, name="decoction"):
    folder = next(folder for folder in find_studies(root).folders if folder.name == name)
    found = evaluate_transfer(evaluate(load(folder, Workers()), Workers()))
    return found, "\n".join(Words().say(note) for note in folder.notes if note.key.startswith("transfer."))


def test_the_mass_balance_holds_across_units_and_over_two_steps(tmp_path):
    found, warnings = transfer_of(two_stages(tmp_path))
    assert ([rate.transfer for rate in found.rates], warnings) == (pytest.approx([60, 40]), "")
    stage(tmp_path / "granule", {"G1": 76}, "decoction", {"G1": ("D1", 90)})
    found, _ = transfer_of(tmp_path, "granule")
    assert found.rates[0].transfer == pytest.approx(95)
    assert (found.overall[0].source_batch, found.overall[0].transfer) == ("H1", pytest.approx(57))


def test_the_source_batches_may_be_in_the_same_study(tmp_path):
    stage(tmp_path / "all", {"H1": 30, "D1": 72}, made={"D1": ("H1", 25)})
    assert fpatlas.evaluate(tmp_path / "all").tables["transfer"]["transfer"].tolist() == pytest.approx([60])


@pytest.mark.parametrize("stretch", [1.0, 1.12])
def test_a_peak_that_the_process_loses_is_shown(tmp_path, stretch):
    found, _ = transfer_of(two_stages(tmp_path, lacks=[13.5], stretch=stretch))
    assert [one.status for one in found.peaks] == ["carried", "carried", "carried", "lost", "carried"]


@pytest.mark.parametrize(
    ("second", "said", "rates"),
    [
        (("H9", 20), "line 3: The source batch of D2, “H9”, is not among", [60]),
        (("H2", 120), "line 3: The yield of D2 is 120 %", [60, float("nan")]),
        (("H2", ""), "D2 has no yield", [60, float("nan")]),
        (("H2", 60), "A transfer rate of D2 is over 100 %", [60, 120]),
    ],
)
def test_one_bad_row_is_explained_and_the_others_stand(tmp_path, second, said, rates):
    found, warnings = transfer_of(two_stages(tmp_path, {"D1": ("H1", 25), "D2": second}))
    assert said in warnings
    assert [rate.transfer for rate in found.rates] == pytest.approx(rates, nan_ok=True)


def test_a_source_that_cannot_be_used_is_explained(tmp_path):
    two_stages(tmp_path)
    assert "outside the folder that was given" in transfer_of(tmp_path / "decoction")[1]
    write(tmp_path / "herb" / "study.toml", "[limits]\nsimilarty = 0.9\n")
    assert "“herb” cannot be processed" in transfer_of(tmp_path)[1]
    shutil.rmtree(tmp_path / "herb")
    assert "no study folder of that name" in transfer_of(tmp_path)[1]


def test_studies_that_name_each_other_do_no_harm(tmp_path):
    two_stages(tmp_path)
    stage(tmp_path / "herb", {"H1": 30, "H2": 40}, "decoction", {"H1": ("D1", 50)})
    found, warnings = transfer_of(tmp_path)
    assert ([rate.transfer for rate in found.rates], found.overall) == (pytest.approx([60, 40]), [])
    assert "lead in a circle" in warnings


def test_a_change_in_the_source_study_builds_this_one_again(tmp_path):
    root, atlas = two_stages(tmp_path / "studies"), tmp_path / "atlas"

    def built():
        result = fpatlas.build(root, atlas, jobs=1)
        table = atlas / "studies" / "decoction" / "tables" / "transfer.csv"
        return keyed(rows_of(table)) if table.exists() else result.warnings["decoction"]

    first = built()["D1"]
    assert list(first) == ["batch", "source_batch", "compound", "yield", "transfer"]
    assert float(first["transfer"]) == pytest.approx(60)
    stage(root / "herb", {"H1": 36, "H2": 40}, unit="%")
    assert float(built()["D1"]["transfer"]) == pytest.approx(50)
    # A new file, with no change to any that was read: a second list of batches stops the source.
    shutil.copy(root / "herb" / "batches.csv", root / "herb" / "batches.txt")
    assert "cannot be processed" in built()[0]
    shutil.rmtree(root / "herb")
    assert "no study folder" in built()[0]
    stage(root / "herb", {"H1": 20, "H2": 40})
    assert float(built()["D1"]["transfer"]) == pytest.approx(90)
