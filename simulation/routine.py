"""Routine testing: three days' sequences against a monograph. Every number is invented here."""

import datetime
from pathlib import Path

import numpy as np

from fpatlas.data import Array
from simulation.files import write_andi, write_table
from simulation.signals import chromatogram

MONOGRAPH = """\
# An invented specification, in the manner of a pharmacopoeia. None of its numbers is a real monograph's.
format = 1
kind = "chromatography"
herb = "Honeysuckle"
title = "Honeysuckle flower (example)"
simulated = true

[record]
id = "fpatlas-examples/honeysuckle-flower"
revision = 1
evidence = "simulated"

[conditions]
column = "C18, 150 x 4.6 mm (simulated)"
detection = "327 nm"

[peaks]
marker = "Chlorogenic acid"

[characteristic]
tolerance = 5
peaks = [
    { name = "Peak 1", relative_retention = 0.70, min_area = 0.02 },
    { name = "Chlorogenic acid", relative_retention = 1.00, standard = true },
    { name = "Peak 3", relative_retention = 1.35, min_area = 0.02 },
    { name = "Isochlorogenic acid A", relative_retention = 2.30, standard = true },
    { name = "Peak 5", relative_retention = 2.55, min_area = 0.02 },
]
ratios = [{ of = "Isochlorogenic acid A", to = "Chlorogenic acid", min = 0.30, max = 0.90 }]

[suitability]
peaks = [{ peak = "Chlorogenic acid", plates = 5000 }]

[assay]
report = "%"
volume = 50

[replicates]
relative_deviation = 2.0

[limits]
rounding = "half-even"

[limits.contents]
"Chlorogenic acid" = "≥1.8%"
"Phenolic acids" = { sum = ["Chlorogenic acid", "Isochlorogenic acid A"], min = 2.8 }

[compounds]
"Chlorogenic acid" = { chinese = "绿原酸" }
"Isochlorogenic acid A" = { chinese = "异绿原酸A" }
"""
SETTINGS = """monograph = "monograph.toml"

[peaks]
names = { "Chlorogenic acid" = 7.0, "Isochlorogenic acid A" = 16.1 }

[assay]
unit = "µg/mL"
bracket = true
"""
_TIME = np.linspace(0, 21, 2521)
_CENTRES = np.array([3.3, 4.9, 7.0, 8.1, 9.45, 11.2, 13.6, 16.1, 17.85, 19.2])
_OTHER_AREAS = np.array([40, 190, 0, 55, 320, 70, 110, 0, 410, 45.0])
_MARKERS, _THIRD_PEAK = [2, 7], 4
_AREA_PER_NANOGRAM = np.array([3.0, 3.4])
_STANDARD = np.array([100.0, 50.0])  # µg/mL.
_HEADINGS = (
    "batch", "replicate", "file", "role", "sequence", "order", "date", "injection volume (µL)", "mass (mg)",
    "moisture (%)",
)  # fmt: skip

# Each day: how much later it elutes, the detector's response, the samples' µL, and each batch's two contents.
DAYS = (
    (1.000, 1.00, 10, {"H01": (2.45, 1.21), "H02": (2.71, 1.36)}),
    (1.018, 0.93, 20, {"H03": (1.52, 0.83), "H04": (2.28, 1.05)}),
    (0.988, 1.05, 10, {"H05": (2.54, 1.30), "H06": (2.12, 1.14)}),
)
WITHOUT_THIRD_PEAK = "H05"


def write_routine(folder: Path) -> None:
    """H03 has too little chlorogenic acid, and H05 lacks a characteristic peak."""
    rng = np.random.default_rng(11)
    (folder / "monograph.toml").write_bytes(MONOGRAPH.encode())
    rows, amounts = [], []
    for number, (stretch, response, volume, batches) in enumerate(DAYS):
        day = datetime.date(2024, 3, 4) + datetime.timedelta(weeks=number)
        (folder / str(day)).mkdir(exist_ok=True)
        runs: list[tuple[str, str, str, float, Array, tuple[float, float] | tuple[str, str]]] = []
        nothing, unweighed = np.zeros(len(_CENTRES)), ("", "")
        runs.append((f"Blank {number + 1}", "", "blank", 10, nothing, unweighed))
        for name, contents in batches.items():
            others = _OTHER_AREAS * rng.lognormal(0, 0.12, len(_CENTRES))
            others[_THIRD_PEAK] *= name != WITHOUT_THIRD_PEAK
            moisture = round(rng.normal(9, 0.8), 1)
            for replicate in "ab":
                mass = round(rng.normal(200, 2), 1)
                micrograms_per_ml = np.array(contents) / 100 * mass * (1 - moisture / 100) / 50 * 1000
                areas = (others * mass / 200 + _marker_areas(micrograms_per_ml)) * volume / 10
                runs.append((name, replicate, "batch", volume, areas, (mass, moisture)))
        for place, letter, level in (
            (1, "a", 0.5),
            (2, "b", 2),
            (len(runs) + 2, "c", 0.5),
            (len(runs) + 3, "d", 2),
        ):
            name = f"Standard {number + 1}{letter}"
            runs.insert(place, (name, "", "calibration", 10, _marker_areas(level * _STANDARD), unweighed))
            amounts.append((name, *(f"{value:g}" for value in level * _STANDARD)))
        for order, (name, replicate, role, injected, areas, weighed) in enumerate(runs, 1):
            file = f"{day}/{name.replace(' ', '-')}{replicate}.cdf"
            centres = _CENTRES * stretch * rng.normal(1, 0.001)
            areas = areas * response * rng.normal(1, 0.003)
            write_andi(
                folder / file, _TIME, chromatogram(rng, _TIME, centres, areas, 0.04 + 0.002 * centres), 327
            )
            rows.append((name, replicate, file, role, day, order, day, injected, *weighed))
    write_table(folder / "batches.csv", _HEADINGS, rows)
    write_table(folder / "amounts.csv", ["batch", "Chlorogenic acid", "Isochlorogenic acid A"], amounts)


def _marker_areas(micrograms_per_ml: Array) -> Array:
    """The areas that 10 µL of this solution give."""
    areas = np.zeros(len(_CENTRES))
    areas[_MARKERS] = 10 * micrograms_per_ml * _AREA_PER_NANOGRAM
    return areas
