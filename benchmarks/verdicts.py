"""How often good batches are stopped, and wrong material is passed, on default settings.

All runs are simulated traces. Each study has its own herb, whose areas vary by 12 % between batches, and
10 pinned batches. In every other herb one main peak has more area than all the rest.
"""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import fpatlas
from benchmarks.herbs import Extract, random_herb, width_at, write_traces
from benchmarks.matching_cases import moved, reference_of
from fpatlas.methods import cosine

PINNED = 10
COMPOUNDS = (24, 6)  # Few peaks are the hard case: they are weak evidence of a drift.
VERDICTS = ("conforms", "review", "fails")
_SPREAD = 0.12
_PLAINLY_WRONG = 0.85  # A true cosine. Material nearer the limit of 0.90 is not counted as wrong.
Change = Callable[[Extract, np.random.Generator], Extract]


def _main(herb: Extract) -> float:
    return float(herb.time[herb.area.argmax()])


def _other_species(herb: Extract, rng: np.random.Generator) -> Extract:
    """Its main peak is as large as the herb's, and elutes within 1.5 min of it."""
    time = _main(herb) + rng.choice([-1, 1]) * rng.uniform(0.4, 1.5)
    return random_herb(rng, len(herb.time) - 1) + Extract.of({time: herb.area.max()})


def _same_main_peak(herb: Extract, rng: np.random.Generator) -> Extract:
    return random_herb(rng, len(herb.time) - 1) + Extract.of({_main(herb): herb.area.max()})


def _impostor(herb: Extract, rng: np.random.Generator) -> Extract:
    """The main peak is missing, and a foreign one of its size stands one to three widths away."""
    apart = rng.choice([-1, 1]) * rng.uniform(1, 3) * float(width_at(np.array(_main(herb))))
    return herb.scaled(_main(herb), 0) + Extract.of({_main(herb) + apart: herb.area.max()})


def _adulterated(herb: Extract, rng: np.random.Generator) -> Extract:
    """A foreign peak in the widest gap brings the true cosine to 0.8."""
    gap = int(np.diff(herb.time).argmax())
    return herb + Extract.of({herb.time[gap : gap + 2].mean(): 0.75 * float(np.linalg.norm(herb.area))})


def _without_largest(herb: Extract, rng: np.random.Generator) -> Extract:
    changed = herb
    while cosine(changed.area, herb.area) > _PLAINLY_WRONG:
        changed = changed.scaled(_main(changed), 0)
    return changed


GOOD: dict[str, Change] = {
    "ordinary": lambda herb, rng: herb,
    "aged by up to 4 %": lambda herb, rng: herb.aged(rng.uniform(0, 0.04), 1.15),
    "aged by 4 to 8 %": lambda herb, rng: herb.aged(rng.uniform(0.04, 0.08), 1.3),
}
WRONG: dict[str, Change] = {
    "an unrelated herb": lambda herb, rng: random_herb(rng, len(herb.time)),
    "another species, its main peak nearby": _other_species,
    "another species with the same main peak": _same_main_peak,
    "the main compound alone": lambda herb, rng: herb * (herb.area == herb.area.max()),
    "an impostor beside the missing main peak": _impostor,
    "the same on a column aged by 6 %": lambda herb, rng: _impostor(herb, rng).aged(0.06, 1.2),
    "the largest peaks missing": _without_largest,
    "a large foreign peak": _adulterated,
}


def judged(folder: Path, seed: int, compounds: int, good: int, wrong: int) -> Iterator[tuple[str, str]]:
    """Each further batch's kind and verdict."""
    rng = np.random.default_rng(seed)
    herb = random_herb(rng, compounds)
    # Even the lesser main peak is large enough that a batch without it is plainly wrong.
    rest = np.delete(herb.area, herb.area.argmax())
    size = 1.2 * rest.sum() if seed % 2 else max(herb.area.max(), 0.6 * float(np.linalg.norm(rest)))
    herb = replace(herb, area=np.where(herb.area == herb.area.max(), size, herb.area))
    runs = {f"P{number}": herb.batch(rng, _SPREAD) for number in range(PINNED)}
    settings, kinds = f"[reference]\nbatches = {[*runs]}\n", {}
    for changes, count in ((GOOD, good), (WRONG, wrong)):
        for kind in [*changes] * count:
            name = f"S{len(runs)}"
            runs[name], kinds[name] = changes[kind](herb, rng).batch(rng, _SPREAD), kind
    table = fpatlas.evaluate(write_traces(folder, runs, settings, seed)).tables["batches"]
    yield from ((kinds[n], v) for n, v in zip(table["batch"], table["verdict"], strict=True) if n in kinds)


def rates(compounds: int, studies: int, good: int, wrong: int) -> Iterator[str]:
    counts: Counter[tuple[str, str]] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(studies):
            counts.update(judged(Path(scratch) / str(seed), seed, compounds, good, wrong))
    yield f"Simulated batches against {PINNED} pinned ones, in {studies} studies of {compounds} compounds"
    yield f"{'':<44}{'batches':>8}" + "".join(f"{verdict:>16}" for verdict in VERDICTS)
    for title, kinds in (("all good batches", GOOD), ("all wrong material", WRONG)):
        for label, own in [*((kind, [kind]) for kind in kinds), (title, [*kinds])]:
            row = [sum(counts[kind, verdict] for kind in own) for verdict in VERDICTS]
            yield f"{label:<44}{sum(row):8d}" + "".join(f"{n:7d} {100 * n / sum(row):6.1f} %" for n in row)


def outermost_impostors(compounds: int, studies: int) -> str:
    """On peak lists, another compound elutes 1.5 or 3 widths from a missing first or last main peak."""
    taken = []
    for seed in range(studies):
        rng = np.random.default_rng([seed, compounds])
        herb = random_herb(rng, compounds)
        for main in (0, compounds - 1):
            is_main = np.arange(compounds) == main
            own = replace(herb, area=np.where(is_main, 3 * herb.area.max(), herb.area))
            reference = reference_of(own, rng)
            runs = (moved(own, widths * is_main * own.width).aged(0.06) for widths in (-3, -1.5, 1.5, 3))
            taken += [reference.is_taken_for(run.batch(rng), main) for run in runs]
    return f"Taken for an outermost main peak on a column aged by 6 %: {sum(taken)} of {len(taken)}"


def report(studies: int = 20, good: int = 5, wrong: int = 3) -> Iterator[str]:
    for compounds in COMPOUNDS:
        yield from rates(compounds, studies, good, wrong)
        yield outermost_impostors(compounds, studies)
