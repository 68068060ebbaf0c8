"""How often the consistency test and the control charts flag good batches, and catch changed ones.

All batches are simulated: 60 peaks whose sizes span two decades, with log-normal areas of 25 % CV.
"""

from collections.abc import Callable, Iterator

import numpy as np

from fpatlas import methods
from fpatlas.data import Array
from fpatlas.evaluation.history import left_out_cosines
from fpatlas.methods._history import amount_chart, similarity_chart

PEAKS = 60
SIZES = (6, 10, 15, 30)
CHARTS = ("cosine", "pm", "total area", "peak area")
_LOG_SD = float(np.sqrt(np.log(1 + 0.25**2)))
_NEW = 20
Change = Callable[[Array, np.random.Generator], Array]


def simulated(rng: np.random.Generator, count: int, shared: float = 0.0) -> Array:
    """Good batches, largest peak first. ``shared`` is the part of the variance common to all peaks."""
    sizes = np.sort(rng.lognormal(5, 1, PEAKS))[::-1]
    noise = np.sqrt(1 - shared) * rng.normal(size=(count, PEAKS))
    return sizes * np.exp(_LOG_SD * (noise + np.sqrt(shared) * rng.normal(size=(count, 1))))


def unchanged(areas: Array, rng: np.random.Generator) -> Array:
    return areas


def scaled(factor: float, peaks: int | slice = slice(None)) -> Change:
    def change(areas: Array, rng: np.random.Generator) -> Array:
        changed = areas.copy()
        changed[:, peaks] *= factor
        return changed

    return change


def other_pattern(areas: Array, rng: np.random.Generator) -> Array:
    """Every peak off by a further factor, of about 1.65 either way."""
    return areas * rng.lognormal(0, 0.5, areas.shape)


CHANGES: dict[str, Change] = {
    "good": unchanged,
    "half the content": scaled(0.5),
    "six times the content": scaled(6),
    "a middling peak x 4": scaled(4, PEAKS // 2),
    "a middling peak absent": scaled(0, PEAKS // 2),
    "the main peak x 4": scaled(4, 0),
    "another pattern": other_pattern,
}


def inconsistent(size: int, shared: float, change: Change, studies: int, seed: int = 0) -> float:
    """The share of further batches that are flagged against a fixed reference."""
    rng, flagged = np.random.default_rng(seed), []
    for _ in range(studies):
        areas = simulated(rng, size + _NEW, shared)
        flagged.append(~methods.consistency(change(areas[size:], rng), areas[:size]).consistent)
    return float(np.mean(flagged))


def inconsistent_member(size: int, shared: float, change: Change, studies: int, seed: int = 0) -> float:
    """The same for one of the reference batches."""
    rng, flagged = np.random.default_rng(seed), []
    for _ in range(studies):
        areas = simulated(rng, size, shared)
        areas[:1] = change(areas[:1], rng)
        flagged.append(~methods.consistency(areas[:1], areas).consistent)
    return float(np.mean(flagged))


def inconsistent_unfixed(size: int, shared: float, studies: int, seed: int = 0) -> float:
    """The share of good batches that are flagged where no reference is fixed."""
    rng = np.random.default_rng(seed)
    return float(
        np.mean([~methods.consistency(simulated(rng, size, shared)).consistent for _ in range(studies)])
    )


def beyond(size: int, shared: float, change: Change, studies: int, seed: int = 0) -> tuple[Array, Array]:
    """For each of the CHARTS, the share of reference batches, and of further ones, beyond a control limit."""
    rng, flagged = np.random.default_rng(seed), []
    own = np.r_[np.arange(size), np.full(_NEW, -1)]
    for _ in range(studies):
        areas = simulated(rng, size + _NEW, shared)
        areas[size:] = change(areas[size:], rng)
        mean = areas[:size].mean(axis=0)
        cosines = np.array([methods.cosine(row, mean) for row in areas])
        amounts = (np.array([methods.grade(row, mean).pm for row in areas]), areas.sum(axis=1), areas[:, 0])
        charts = [similarity_chart(cosines, left_out_cosines(areas[:size], "mean"), own)]
        charts += [amount_chart(values, values[:size], own) for values in amounts]
        flagged.append([chart.beyond for chart in charts])
    shares = np.mean(flagged, axis=0)
    return shares[:, :size].mean(axis=1), shares[:, size:].mean(axis=1)


def report(studies: int = 200) -> Iterator[str]:
    def line(label: str, shares: list[float] | Array) -> str:
        return f"{label:<52}" + "".join(f"{100 * share:7.1f}" for share in shares)

    for shared in (0.0, 0.8):
        yield f"Percent flagged, {studies} studies each; peaks share {100 * shared:.0f} % of their variance"
        yield f"{'reference batches':<52}" + "".join(f"{size:7d}" for size in SIZES)
        for name, change in CHANGES.items():
            yield line(f"inconsistent: {name}", [inconsistent(n, shared, change, studies) for n in SIZES])
        for name in ("good", "six times the content"):
            shares = [inconsistent_member(n, shared, CHANGES[name], studies) for n in SIZES]
            yield line(f"inconsistent reference batch: {name}", shares)
        shares = [inconsistent_unfixed(n, shared, studies // 4) for n in SIZES]
        yield line("inconsistent, no fixed reference: good", shares)
        for name in ("good", "half the content", "the main peak x 4"):
            members, further = np.stack([beyond(n, shared, CHANGES[name], studies) for n in SIZES], axis=-1)
            for chart, theirs, ours in zip(CHARTS, members, further, strict=True):
                yield line(f"beyond a limit, {chart}: {name}", ours)
                if name == "good":
                    yield line(f"beyond a limit, {chart}: good reference batch", theirs)
