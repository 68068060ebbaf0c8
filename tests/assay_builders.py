"""Small assays from peak lists, with known truths."""

import numpy as np

from simulation.files import write_table
from tests.builders import tables, write

MATRIX = {2.0: 300.0, 4.5: 1200.0, 13.5: 600.0, 17.0: 900.0}
TIME = {"A": 10.0, "B": 7.0, "C": 15.0}
SLOPE = {"A": 100.0, "B": 40.0, "C": 250.0}
LEVELS = (5, 10, 20, 40)


def peaks_of(held, shift=0.0):
    return {TIME[name] + shift: SLOPE[name] * level for name, level in held.items()}


def sample(**held):
    return MATRIX | peaks_of(held)


def series(name, levels=LEVELS, others=None, shift=0.0):
    """Calibration runs of one compound, each as its amounts and its peaks."""
    return {f"{name}{c}": ({name: c}, peaks_of({name: c}, shift) | (others or {})) for c in levels}


def one_level(*responses):
    """Injections of one standard of A, at 10, each with this share of the usual response."""
    return {
        f"Std{n}": ({"A": 10}, peaks_of({"A": 10 * share}, shift=n / 1000))
        for n, share in enumerate(responses, 1)
    }


def mixed(rows, shift=0.0):
    return {f"M{i}": (held, peaks_of(held, shift)) for i, held in enumerate(rows, 1)}


def assay_study(folder, batches, standards, settings="", listed=None, unit="mg/L"):
    """``batches`` maps each run to its peaks, as time: area, or time: (area, width).

    ``listed`` has further cells of batches.csv by run; among them, ``batch`` for a replicate.
    """
    runs = batches | {name: peaks for name, (_, peaks) in standards.items()}
    folder.mkdir(parents=True, exist_ok=True)
    for name, peaks in runs.items():
        rows = [(time, *np.atleast_1d(peaks[time])) for time in sorted(peaks)]
        write_table(
            folder / f"{name}.csv", ["peak", "time", "area", "width"][: len(rows[0]) + 1], numbered(rows)
        )
    rows = [
        {"batch": name, "file": f"{name}.csv", "role": "calibration" if name in standards else "batch"}
        | (listed or {}).get(name, {})
        for name in runs
    ]
    write_rows(folder / "batches.csv", rows)
    if standards:
        write_rows(folder / "amounts.csv", [{"batch": name} | held for name, (held, _) in standards.items()])
    stated = f"[assay]\nunit = '{unit}'\n" if unit and standards else ""
    write(folder / "study.toml", stated + settings)
    return folder


def numbered(rows):
    return [(number, *row) for number, row in enumerate(rows, 1)]


def write_rows(path, rows):
    headings = list(dict.fromkeys(key for row in rows for key in row))
    write_table(path, headings, ([row.get(key, "") for key in headings] for row in rows))


def contents_of(study):
    return {(row["batch"], row["compound"]): row for row in tables(study)["contents"]}


def values_of(study, batch="S1"):
    return {
        name: float(row["content"] or "nan")
        for (own, name), row in contents_of(study).items()
        if own == batch
    }


def verdicts_of(study):
    return {row["batch"]: (row["verdict"], row["reasons"]) for row in tables(study)["batches"]}
