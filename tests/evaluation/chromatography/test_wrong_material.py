"""Wrong material is stopped, and the good batch that looks most like it is not."""

import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.herbs import Extract
from tests.builders import keyed, parse, run, tables
from tests.herb_builders import FORMS, HERB, MARKER, OTHER, batches, members, pinned, true_cosine, verdicts

RULED = HERB.scaled(MARKER, 8)
each_form = pytest.mark.parametrize("form", ["traces", "lists", "bare lists"])


@each_form
def test_a_main_peak_is_not_pulled_onto_the_references(tmp_path, form):
    others = {f"W{n}": OTHER + Extract.of({time: 7200}) for n, time in enumerate((11.3, 11.6, 12.4, 13.0))}
    found = batches(pinned(tmp_path, others | {"G": RULED.aged(0.05)}, "", members(RULED), form))
    assert [(found[name].verdict, found[name].cosine < 0.1) for name in others] == [("fails", True)] * 4
    assert found["G"].conforms


@each_form
def test_another_species_with_the_same_main_compound_goes_to_review(tmp_path, form):
    main = Extract.of({MARKER: 7200})
    others = {"W": OTHER + main, "Pure": main, "G": RULED}
    assert true_cosine(others["W"], RULED) > 0.97
    found = verdicts(pinned(tmp_path, others, "", members(RULED), form))
    assert found == {"W": "review missing_peaks", "Pure": "review missing_peaks", "G": "conforms"}


def test_the_same_compounds_in_another_pattern_do_not_pass_on_one_peak(tmp_path):
    turned = replace(RULED, area=np.where(RULED.time == MARKER, 7200, 3e6 / RULED.area**2))
    assert true_cosine(turned, RULED) > 0.97
    assert verdicts(pinned(tmp_path, {"W": turned}, "", members(RULED))) == {"W": "review one_peak"}


@each_form
def test_an_impostor_beside_a_missing_marker(tmp_path, form):
    lacking = HERB.scaled(MARKER, 0)
    others = {
        f"W{n}": lacking + Extract.of({MARKER + off: 900})
        for n, off in enumerate((-0.3, -0.13, 0.11, 0.2, 0.4))
    }
    found = batches(pinned(tmp_path, others | {"G": HERB.scaled(MARKER, 1.2)}, form=form))
    assert [name for name in [*others, "G"] if found[name].conforms] == ["G"]
    assert found["W4"].cosine == pytest.approx(true_cosine(others["W4"], HERB), abs=0.02)


def test_no_herb_behind_a_solvent_front(tmp_path):
    front = Extract.of({1.5: 30000}, broad=2)
    others = {"Empty": front, "W": front + OTHER, "G": front + HERB}
    found = verdicts(pinned(tmp_path, others, "", members(front + HERB), "traces"))
    assert found == {"Empty": "review missing_peaks", "W": "review missing_peaks", "G": "conforms"}


@each_form
@pytest.mark.parametrize("times", [(10.0,), (10.0, 14.0)])
def test_one_or_two_peaks_cannot_vouch_for_their_own_shift(tmp_path, form, times):
    pure = Extract.of(dict.fromkeys(times, 800))
    others = {"W": replace(pure, time=pure.time + 0.45), "G": replace(pure, time=pure.time + 0.02)}
    found = batches(pinned(tmp_path, others, "", members(pure, 3), form))
    assert (found["W"].verdict, found["W"].cosine, found["G"].verdict) == ("fails", 0, "conforms")


def test_pure_compounds_of_an_unpinned_study_are_a_row_each(tmp_path):
    runs = {}
    for name, time in zip("ABC", (10.0, 10.5, 11.1), strict=True):
        runs |= {
            name + key: one
            for key, one in members(Extract.of({time: 500}), 3, drift=0.3, seed=ord(name)).items()
        }
    rows = tables(FORMS["traces"](tmp_path, runs))["areas"]
    assert ["".join(name[0] for name in runs if float(row[name] or 0)) for row in rows] == [
        "AAA",
        "BBB",
        "CCC",
    ]


@each_form
def test_an_overloaded_peak_is_followed_as_far_as_its_area_explains(tmp_path, form):
    def loaded(factor, as_if=None):
        herb = RULED.scaled(MARKER, factor)
        return replace(herb, time=herb.time + (herb.time == MARKER) * 0.3 * (np.sqrt(as_if or factor) - 1))

    rng = np.random.default_rng(1)
    reference = {f"R{n}": loaded(f).batch(rng) for n, f in enumerate(np.geomspace(0.6, 2, 8))}
    found = batches(pinned(tmp_path, {"G": loaded(4), "W": loaded(0.7, as_if=4)}, "", reference, form))
    assert [name for name, batch in found.items() if not batch.conforms] == ["W"]


@each_form
def test_an_aged_column_stops_no_good_batch_and_passes_no_other_herb(tmp_path, form):
    good = {f"G{n}": HERB.aged(share, 1.3) for n, share in enumerate((0.02, 0.05, 0.08, -0.08))}
    found = batches(pinned(tmp_path, good | {"W": OTHER.aged(0.08, 1.3)}, form=form))
    assert [name for name, batch in found.items() if not batch.conforms] == ["W"]
    assert min(found[name].cosine for name in good) > 0.999


@pytest.mark.parametrize("pin", [True, False])
def test_a_bad_batch_does_not_pass_by_being_in_the_reference(tmp_path, pin):
    bad = HERB + Extract.of({14.5: 750})
    assert true_cosine(bad, HERB) < 0.88
    runs = members(count=3) | {"W": bad}
    folder = pinned(tmp_path, {}, "", runs) if pin else FORMS["lists"](tmp_path, runs)
    assert verdicts(folder) == {"W": "review reference_member"}


def test_a_members_review_gives_the_figure_that_fails(tmp_path):
    pinned(tmp_path, {}, "[limits]\npm = [70, 140]", members(count=3, spread=0) | {"R4": HERB * 1.5})
    found = re.search(r"Pm \(%\) ([\d.]+) \(limit 140\)", run("check", tmp_path).stderr)
    assert float(found[1]) == pytest.approx(150, abs=1)


@each_form
def test_an_unpinned_study_tells_another_herb_from_an_aged_run(tmp_path, form):
    runs = members(count=6) | {"G": HERB.aged(0.06), "W": OTHER + Extract.of({12.5: 900})}
    assert verdicts(FORMS[form](tmp_path, runs)) == {"G": "conforms", "W": "fails similarity"}


@each_form
@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_reference_batches(tmp_path, form, count):
    good = {f"G{name}": one for name, one in members(count=4, seed=5).items()} | {"GA": HERB.aged(0.06)}
    wrong = {"W1": OTHER, "W2": HERB.scaled(MARKER, 0) + Extract.of({12.3: 900})}
    found = batches(pinned(tmp_path, good | wrong, "", members(count=count), form))
    assert [name for name, batch in found.items() if not batch.conforms] == [*wrong]


@each_form
def test_a_herb_of_four_peaks(tmp_path, form):
    herb = Extract.of({5.0: 300, 9.5: 700, 16.0: 450, 22.0: 200})
    others = {"G": herb.aged(0.03), "W": Extract.of({5.6: 300, 9.0: 700, 16.7: 450, 21.2: 200})}
    found = verdicts(pinned(tmp_path, others, "", members(herb), form))
    assert found == {"G": "conforms", "W": "fails similarity"}


def test_unlike_batches_are_matched_with_each_other_and_change_no_earlier_figure(tmp_path):
    others = {"S1": OTHER, "S2": HERB, "S3": OTHER.aged(0.03), "S4": OTHER.aged(-0.02)}
    before = tables(pinned(tmp_path / "a", dict([*others.items()][:3])))
    after = tables(pinned(tmp_path / "b", others))
    cosines = keyed(after["cosine"])
    assert [float(cosines["S1"][name]) for name in ("S3", "S4")] == pytest.approx([1, 1], abs=1e-3)
    assert float(cosines["S1"]["S2"]) < 0.1
    for table in ("similarity", "peaks", "grades"):
        assert before[table] == [row for row in after[table] if row["batch"] != "S4"]
    assert before["cosine"] == [{k: v for k, v in row.items() if k != "S4"} for row in after["cosine"][:-1]]


def test_check_prints_a_review_as_one(tmp_path):
    pinned(tmp_path, {"W": Extract.of({MARKER: 7200})}, "", members(RULED))
    row = keyed(parse(run("check", tmp_path).stdout))["W"]
    assert (row["verdict"], row["reasons"]) == ("review", "missing_peaks")
    assert keyed(tables(tmp_path)["batches"])["W"]["conforms"] == "false"
