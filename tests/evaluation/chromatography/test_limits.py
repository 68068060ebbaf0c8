"""Verdicts as monographs state them: chosen peaks, an internal standard, masses, foreign peaks, rounding."""

import numpy as np
import pytest

from benchmarks.herbs import Extract
from tests.builders import described, keyed, refusal, results, tables, text_of, write
from tests.herb_builders import (
    HERB,
    MARKER,
    OTHER,
    batches,
    edit,
    members,
    near,
    peaks_of,
    pinned,
    shared,
    true_cosine,
    verdicts,
)

NAMES = "[peaks]\nnames = { Marker = 12.0, Early = 4.7 }\n"
STANDARD = Extract.of({14.5: 2000})
EXACT = {f"R{n}": one for n, one in enumerate(members(count=4, spread=0).values())}
TOTAL = HERB.area.sum()
AREA_LIMITS = f"total_area = [{0.9 * TOTAL}, {1.1 * TOTAL}]\nareas = {{ Marker = [800, 1000] }}"


def listed(folder, heading, rows):
    write(folder / "batches.csv", "\n".join([heading, *(",".join(map(str, row)) for row in rows)]))
    return folder


def both_ways(tmp_path, others, settings, reference=EXACT):
    """The batches of a pinned study, which its reference.json must judge in the same way."""
    ours = pinned(tmp_path / "ours", others, settings, reference)
    found, theirs = batches(ours), batches(shared(ours, tmp_path / "theirs", others))
    for name in others:
        assert (theirs[name].verdict, theirs[name].reasons) == (found[name].verdict, found[name].reasons)
        assert [c.value for c in theirs[name].checks] == pytest.approx([c.value for c in found[name].checks])
    return found


def test_compare_takes_the_chosen_peaks_alone(tmp_path):
    others = {"G": HERB.scaled(MARKER, 6) + Extract.of({14.5: 3000}), "W": HERB.scaled(4.7, 4)}
    found = both_ways(tmp_path, others, NAMES + "compare = ['Early', 8.2, 19.9]")
    chosen = Extract.of({4.7: 260, 8.2: 400, 19.9: 520})
    assert found["G"].cosine == pytest.approx(1) and found["G"].conforms
    assert found["W"].cosine == pytest.approx(true_cosine(chosen.scaled(4.7, 4), chosen))
    assert found["W"].verdict == "fails"
    assert len(peaks_of(tmp_path / "ours", "G")) == 14


def test_leave_out_uncovers_what_a_main_peak_hides(tmp_path):
    herb = HERB.scaled(MARKER, 8)
    others = {"G": HERB, "W": herb.scaled(8.2, 4), "F": herb + Extract.of({14.5: 700})}
    found = both_ways(tmp_path, others, NAMES + "leave_out = ['Marker']", members(herb, spread=0))
    for name, one in others.items():
        assert found[name].cosine == pytest.approx(true_cosine(one.scaled(MARKER, 0), HERB.scaled(MARKER, 0)))
    assert [found[name].verdict for name in others] == ["conforms", "fails", "fails"]


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("compare = ['Ghost', 4.7]", "Ghost"),
        ("leave_out = [14.5]", "14.5"),
        ("compare = [4.7]", "compare"),
        ("internal_standard = 14.5", "14.5"),
    ],
)
def test_a_choice_of_peaks_that_cannot_be_met_is_refused(tmp_path, setting, said):
    assert said in refusal(pinned(tmp_path, {}, NAMES + setting))


def test_an_internal_standard_cancels_the_injection_and_is_no_part_of_the_fingerprint(tmp_path):
    spiked = HERB + STANDARD
    reference = {
        name: one * f
        for (name, one), f in zip(members(spiked, 4, 0).items(), (0.8, 1, 1.1, 1.1), strict=True)
    }
    others = {
        "G": spiked * 0.6,
        "Weak": (HERB * 0.6 + STANDARD) * (1 / 0.6),
        "W": OTHER.scaled(14.4, 0) + STANDARD,
        "Lost": HERB,
    }
    limits = f"internal_standard = 14.5\n[limits]\npm = [90, 110]\n{AREA_LIMITS}\nforeign_percent = 1"
    found = both_ways(tmp_path, others, NAMES + limits, reference)
    assert [found[name].verdict for name in others] == ["conforms", "fails", "fails", "review"]
    assert [c.value for c in found["G"].checks] == pytest.approx([1, 100, TOTAL, 900, 0])
    assert [c.value for c in found["Weak"].checks] == pytest.approx([1, 60, 0.6 * TOTAL, 540, 0])
    assert found["W"].cosine < 0.1 and found["Lost"].reasons == "internal_standard"
    assert float(near(peaks_of(tmp_path / "ours", "G"), MARKER)["area"]) == pytest.approx(540)


def test_an_internal_standard_that_has_moved_can_be_assigned(tmp_path):
    others = {"S": (HERB + Extract.of({15.0: 2000})) * 0.5}
    settings = "[limits]\npm = [90, 110]\n[peaks]\ninternal_standard = 14.5"
    reference = members(HERB + STANDARD, spread=0)
    assert not batches(pinned(tmp_path / "a", others, settings, reference))["S"].conforms
    found = batches(
        pinned(tmp_path / "b", others, settings + edit("S", "assign = [[15.0, 14.5]]"), reference)
    )
    assert found["S"].conforms and found["S"].pm == pytest.approx(100)


def test_a_reference_batch_without_the_internal_standard_is_refused(tmp_path):
    reference = members(HERB + STANDARD) | {"R9": HERB}
    assert "R9" in refusal(pinned(tmp_path, {}, "[peaks]\ninternal_standard = 14.5", reference))


@pytest.mark.parametrize(("share", "count"), [(1, 11), (0.9, 12), (0.85, 12), (0.8, 13)])
def test_the_share_of_batches_that_makes_a_peak_common(tmp_path, share, count):
    reference = members(count=10)
    for name, time in (("R1", 5.6), ("R2", 21), ("R3", 21)):
        reference[name] = reference[name].scaled(time, 0)
    ours = pinned(tmp_path / "a", {}, f"common = {share}", reference)
    assert len(tables(ours)["common_peaks"]) == count
    assert len(tables(shared(ours, tmp_path / "b", {"S": HERB}))["common_peaks"]) == count


def test_the_limit_on_foreign_peaks(tmp_path):
    def with_foreign(percent):
        each = TOTAL * percent / (100 - percent) / 2
        return HERB + Extract.of({7.0: each, 25.0: each})

    found = both_ways(
        tmp_path, {"G": with_foreign(4.9), "W": with_foreign(5.1)}, "[limits]\nforeign_percent = 5"
    )
    assert [found[name].checks[1].value for name in "GW"] == pytest.approx([4.9, 5.1])
    assert [(found[name].verdict, found[name].reasons) for name in "GW"] == [
        ("conforms", ""),
        ("fails", "foreign"),
    ]


def test_a_large_foreign_peak_is_in_the_first_sentence_without_a_limit(tmp_path):
    folder = pinned(tmp_path, {"S": HERB + Extract.of({25.0: 450})})
    page = next(page for page in described(folder)[0].pages if page.title == "S")
    assert "25.0" in text_of(page).split(". ")[0]


def test_consistency_decides_only_when_asked(tmp_path):
    others, reference = {"G": HERB, "W": HERB * 1.8}, members(count=10, spread=0.08)
    assert verdicts(pinned(tmp_path, others, "", reference)) == {"G": "conforms", "W": "conforms"}
    found = both_ways(tmp_path, others, "[limits]\nconsistent = true", reference)
    assert (found["G"].verdict, found["W"].verdict, found["W"].reasons) == (
        "conforms",
        "fails",
        "consistency",
    )


@pytest.mark.parametrize(
    ("rule", "limit", "passing"),
    [
        ("none", "0.90", ""),
        ("half-up", "0.90", "A"),
        ("half-even", "0.90", "A"),
        ("half-even", "0.900", ""),
        ("half-even", "0.9", "AB"),
    ],
)
def test_the_cosine_is_rounded_to_the_digits_of_its_limit(tmp_path, rule, limit, passing):
    size = np.linalg.norm(HERB.area)
    others = {
        n: HERB + Extract.of({14.5: size * np.sqrt(c**-2 - 1)}) for n, c in (("A", 0.896), ("B", 0.894))
    }
    found = both_ways(tmp_path, others, f"[limits]\nsimilarity = {limit}\nrounding = '{rule}'")
    assert "".join(name for name in others if found[name].conforms) == passing


@pytest.mark.parametrize(("rule", "verdict"), [("half-even", "conforms"), ("half-up", "fails")])
def test_a_tie_is_rounded_by_the_rule(tmp_path, rule, verdict):
    settings = NAMES + f"[limits]\nareas = {{ Marker = [800, 1000] }}\nrounding = '{rule}'"
    assert both_ways(tmp_path, {"S": HERB.scaled(MARKER, 1000.5 / 900)}, settings)["S"].verdict == verdict


def test_mass_corrects_limits_consistency_and_history_but_not_the_tables(tmp_path):
    masses = {f"R{n + 1}": mass for n, mass in enumerate([400, 600, 450, 550] * 2)}
    reference = {name: one * (masses[name] / 500) for name, one in members(count=8, spread=0.02).items()}
    limits = f"[limits]\nconsistent = true\n{AREA_LIMITS}"
    others, masses = {"Heavy": HERB * 1.25, "Weak": HERB}, masses | {"Heavy": 625, "Weak": 666.667}
    rows = [(name, mass, f"2024-03-{day + 1:02}") for day, (name, mass) in enumerate(masses.items())]
    ours = listed(pinned(tmp_path / "a", others, NAMES + limits, reference), "batch,mass,date", rows)
    theirs = listed(shared(ours, tmp_path / "b", others), "batch,mass,date", rows[-2:])
    for folder in (ours, theirs):
        found = results(folder)
        heavy, weak = (batch for batch in found.batches if batch.name in others)
        assert [c.value for c in heavy.checks[1:]] == pytest.approx([TOTAL, 900, 1])
        assert [c.value for c in weak.checks[1:]] == pytest.approx([0.75 * TOTAL, 675, 0], rel=1e-5)
        total = next(series for series in found.history.series if series.figure == "total_area")
        assert total.values[-2:] == pytest.approx([TOTAL, 0.75 * TOTAL], rel=1e-5)
        assert total.chart.beyond[-2:].tolist() == [False, True]
        assert float(near(peaks_of(folder, "Heavy"), MARKER)["area"]) == pytest.approx(1125)


@pytest.mark.parametrize("standard", [False, True])
def test_replicates_are_averaged_at_one_mass(tmp_path, standard):
    weighed = {
        "R1": ((400, 1), (600, 1)),
        "R2": ((500, 1), (500, 1)),
        "G": ((450, 1), (700, 1)),
        "Weak": ((600, 0.75), (700, 0.75)),
        "Odd": ((500, 0.8), (500, 1.2)),
    }
    rng, runs, rows = np.random.default_rng(0), {}, []
    for name, own in weighed.items():
        for number, (mass, content) in enumerate(own, 1):
            run = HERB * (content * mass / 500)
            runs[f"{name}-{number}"] = ((run + STANDARD) * (0.6 + 0.3 * number) if standard else run).batch(
                rng, 0
            )
            rows.append((name, number, mass))
    folder = listed(pinned(tmp_path, {}, "", runs), "batch,replicate,mass", rows)
    write(
        folder / "study.toml",
        "[reference]\nbatches = ['R1', 'R2']\n[limits]\npm = [90, 110]\n"
        + standard * "[peaks]\ninternal_standard = 14.5",
    )
    found = batches(folder)
    assert [found[name].pm for name in weighed] == pytest.approx([100, 100, 100, 75, 100])
    assert verdicts(folder) == {"G": "conforms", "Weak": "fails pm", "Odd": "review replicates"}
    assert float(keyed(tables(folder)["replicates"])["G"]["rsd"]) == pytest.approx(0, abs=1e-3)
