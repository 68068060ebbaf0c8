"""A simulated formula of three herbs, whose peaks' origins are known."""

import numpy as np
import pytest

from benchmarks.herbs import Extract, random_herb, write_lists, write_traces
from simulation.files import write_table
from tests.builders import described, keyed, tables, text_of, warnings_of

HERBS = {
    "A": Extract.of({4.0: 900, 9.0: 500, 12.0: 300, 17.0: 1500, 24.0: 400}),
    "B": Extract.of({6.0: 700, 12.0: 400, 14.5: 800, 21.0: 600}),
    "C": Extract.of({7.5: 300, 19.0: 450}),
}
EXCIPIENT = Extract.of({26.5: 250})
TRUTH = {time: (herb, "exclusive") for herb, own in HERBS.items() for time in own.time}
TRUTH |= {12.0: ("A;B", "shared"), 26.5: ("", "unassigned")}


def mixed(**amounts):
    areas = dict(zip(EXCIPIENT.time, EXCIPIENT.area, strict=True))
    for herb, own in HERBS.items():
        for time, area in zip(own.time, own.area * amounts.get(herb, 1), strict=True):
            areas[time] = areas.get(time, 0) + area
    return Extract.of({time: area for time, area in areas.items() if area})


def formula(folder, ingredients=HERBS, negatives=None, others=None, write=write_lists, pinned=True):
    rng = np.random.default_rng(0)
    negatives = {herb: mixed(**{herb: 0}) for herb in HERBS} if negatives is None else negatives
    runs = {f"S{n}": ("batch", "", mixed()) for n in range(1, 11)}
    settings = f"[reference]\nbatches = {list(runs)}\n" * pinned
    runs |= {name: ("batch", "", own) for name, own in (others or {}).items()}
    runs |= {f"only {herb}": ("单味药", herb, own * 4) for herb, own in ingredients.items()}
    runs |= {f"no {herb}": ("阴性对照", herb, own) for herb, own in negatives.items()}
    write(folder, {name: own.batch(rng, drift=2) for name, (_, _, own) in runs.items()}, settings)
    write_table(
        folder / "batches.csv", ["batch", "role", "group"], [(n, *run[:2]) for n, run in runs.items()]
    )
    return folder


def origins(found):
    return {round(2 * float(row["time"])) / 2: (row["herbs"], row["status"]) for row in found["attribution"]}


@pytest.mark.parametrize("write", [write_lists, write_traces])
def test_every_peak_gets_its_true_origin_and_the_controls_are_no_batches(tmp_path, write):
    found = tables(formula(tmp_path, write=write))
    assert origins(found) == TRUTH
    assert list(found["attribution"][0]) == ["peak", "time", "herbs", "status"]
    assert (len(found["batches"]), found["herbs_at_fault"], warnings_of(tmp_path)) == (10, [], "")


@pytest.mark.parametrize("seed", range(3))
def test_ingredients_from_another_day_are_aligned_in_a_crowded_formula(tmp_path, seed):
    rng = np.random.default_rng(seed)
    whole, herb_of = random_herb(rng, 36), rng.permutation(np.repeat(list("ABC"), [16, 12, 8]))
    runs = {f"S{n}": whole.batch(rng) for n in range(4)}
    runs |= {herb: (whole * (herb_of == herb)).batch(rng, spread=0.3).aged(0.03) for herb in "ABC"}
    roles = [(name, "ingredient" * (name in "ABC")) for name in runs]
    write_table(write_lists(tmp_path, runs) / "batches.csv", ["batch", "role"], roles)
    assert [row["herbs"] for row in tables(tmp_path)["attribution"]] == herb_of.tolist()


def test_without_negative_controls_the_evidence_is_called_weaker(tmp_path):
    assert origins(tables(formula(tmp_path, negatives={}))) == TRUTH
    assert "no negative control for A, B and C" in text_of(described(tmp_path)[0].pages[0])


def test_a_peak_that_stays_in_the_negative_control_is_shared_but_a_trace_does_not_count(tmp_path):
    remains = Extract.of({4.0: 400, 17.0: 10})
    found = origins(tables(formula(tmp_path, negatives={"A": mixed(A=0) + remains})))
    assert (found[4.0], found[17.0]) == (("A", "shared"), ("A", "exclusive"))


def test_the_negative_control_settles_a_coincidence_with_another_herb(tmp_path):
    ingredients = HERBS | {"B": HERBS["B"] + Extract.of({9.0: 200})}
    assert origins(tables(formula(tmp_path, ingredients)))[9.0] == ("A", "exclusive")


@pytest.mark.parametrize("pinned", [True, False])
def test_the_herb_at_fault_is_named(tmp_path, pinned):
    folder = formula(tmp_path, others={"weak": mixed(B=0.4), "lacking": mixed(C=0)}, pinned=pinned)
    faults = tables(folder)["herbs_at_fault"]
    assert [(row["batch"], row["herb"]) for row in faults if row["batch"][0] != "S"] == [
        ("lacking", "C"),
        ("weak", "B"),
    ]
    assert float(keyed(faults)["weak"]["level"]) == pytest.approx(40, abs=5)
    page = next(page for page in described(folder)[0].pages if page.path.endswith("/lacking.html"))
    assert "the peaks of C are at 0 % of the reference" in text_of(page)


def test_a_negative_control_must_name_its_herb(tmp_path):
    listed = formula(tmp_path) / "batches.csv"
    listed.write_text(listed.read_text(encoding="utf-8").replace("阴性对照,A", "阴性对照,"), encoding="utf-8")
    assert "The negative control no A is not used" in warnings_of(tmp_path)
