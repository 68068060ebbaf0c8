"""Writes the simulated example studies into ``studies/``. Every number in them is invented here.

Run it as ``python -m simulation.examples [FOLDER]``. The seeds are fixed, so the data are always the same.
"""

import datetime
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from fpatlas.data import Array
from simulation import routine
from simulation.chinese import add_chinese
from simulation.files import write_andi, write_pda, write_table
from simulation.signals import chromatogram, drifted, peak_shapes, uv_spectra

SOURCE = "Simulated by simulation/examples.py in fpatlas; nothing was measured"
_ABOUT_DANSHEN = """Danshen is the dried root and rhizome of *Salvia miltiorrhiza*.
Its water-soluble constituents are phenolic acids, chief among them salvianolic acid B.

The runs of this study are simulated, and its limits are examples: none is a pharmacopoeia's.
"""


def _study(root: Path, name: str, kind: str, herb: str, title: str, more: str = "") -> Path:
    folder = root / name
    folder.mkdir(parents=True, exist_ok=True)
    head = f'format = 1\nkind = "{kind}"\nherb = "{herb}"\ntitle = "{title}"\n'
    head += f'source = "{SOURCE}"\nsimulated = true\n'
    (folder / "study.toml").write_bytes((head + more).encode())
    return folder


def _day(number: int, every: int) -> datetime.date:
    return datetime.date(2023, 1, 9) + datetime.timedelta(days=every * number)


def _quoted(names: Iterable[str]) -> str:
    return "[" + ", ".join(f'"{name}"' for name in names) + "]"


def danshen(root: Path) -> None:
    """S12 has lost much of its main peak, S14 has a foreign one, and S15 is weak all through."""
    rng, names = np.random.default_rng(1), [f"S{n}" for n in range(1, 16)]
    settings = f"""
[conditions]
column = "C18, 250 x 4.6 mm (simulated)"
detection = "288 nm"
limits = "Examples only, not those of any pharmacopoeia"

[peaks]
marker = "Salvianolic acid B"
names = {{ Danshensu = 2.98, "Protocatechuic aldehyde" = 5.41, "Rosmarinic acid" = 15.58, "Lithospermic acid" = 17.13, "Salvianolic acid B" = 22.03 }}

[reference]
batches = {_quoted(names[:10])}

# Every limit and factor here is an invented example. None is a pharmacopoeia's.
[limits]
similarity = 0.95
rounding = "half-even"

[limits.contents]
"Salvianolic acid B" = {{ min = 3.0 }}
"Minor acids" = {{ sum = ["Rosmarinic acid", "Lithospermic acid"], min = 0.60 }}

[assay]
unit = "µg/mL"
volume = 50
report = "%"
purity = {{ "Salvianolic acid B" = 97.5 }}
factors = {{ "Lithospermic acid" = {{ against = "Rosmarinic acid", factor = 1.24 }} }}

[suitability]
peak = "Salvianolic acid B"
plates = 6000
resolution = 1.5
tailing = [0.8, 1.5]
rsd = 2.0

[characteristic]
tolerance = 5
peaks = [
    {{ name = "Danshensu", relative_retention = 0.135 }},
    {{ name = "Rosmarinic acid", relative_retention = 0.707, min_area = 0.10, max_area = 0.30 }},
    {{ name = "Lithospermic acid", relative_retention = 0.778 }},
]
"""  # noqa: E501
    folder = _study(root, "danshen-hplc", "chromatography", "Danshen", "Fifteen batches by HPLC", settings)
    centres = np.array(
        [2.98, 4.1, 5.41, 7.07, 9.2, 11.03, 11.64, 14.21, 15.58, 17.13, 19.4, 22.03, 23.37, 26.09, 12.9]
    )
    usual = np.array([620, 90, 410, 130, 60, 210, 260, 180, 900, 720, 70, 5200, 240, 330, 0.0])
    time = np.linspace(0, 30, 4501)
    simulated = {}
    for name in names:
        areas = usual * rng.lognormal(0, 0.06, len(usual)) * rng.lognormal(0, 0.04)
        areas[4] *= rng.random() > 0.3
        areas[11] *= 0.25 if name == "S12" else 1
        areas[14] += 2600 * (name == "S14")
        areas *= 0.62 if name == "S15" else 1
        signal = chromatogram(rng, time, drifted(rng, centres, 0.1), areas, 0.045 + 0.003 * centres)
        write_andi(folder / f"{name}.cdf", time, signal, 288)
        simulated[name] = areas
    _danshen_assay(folder, time, centres, simulated)
    (folder / "about.md").write_bytes(_ABOUT_DANSHEN.encode())


def _danshen_assay(folder: Path, time: Array, centres: Array, batches: dict[str, Array]) -> None:
    """The lists, and the runs that only the assay needs. S1 is spiked, and S13 and S15 are weighed twice."""
    rng, places, slopes = np.random.default_rng(6), [8, 11], np.array([26.0, 16.0])  # Area per µg/mL.
    purity, sigmas = np.array([1, 0.975]), 0.045 + 0.003 * centres
    rows: list[dict[str, Any]] = []
    amounts = []
    for n, name in enumerate(batches):
        made = {"mass (mg)": round(rng.normal(300, 1.5), 1), "moisture": round(rng.normal(8, 0.7), 1)}
        rows.append(
            {"batch": name, "file": f"{name}.cdf", "date": _day(n, 24), "origin": f"Farm {'ABC'[n % 3]}"}
            | made
        )

    def inject(name: str, role: str, held: Array, sample: Array | float = 0.0, **more: Any) -> None:
        areas = np.zeros(len(centres)) + sample
        areas[places] += held * purity * slopes
        areas *= rng.normal(1, 0.004)
        file = f"assay/{name.lower().replace(' ', '-')}.cdf"
        write_andi(
            folder / file, time, chromatogram(rng, time, drifted(rng, centres, 0.03), areas, sigmas), 288
        )
        rows.append({"batch": name, "file": file, "role": role} | more)
        if role in ("calibration", "recovery"):
            amounts.append((name, *(f"{value:g}" for value in held)))

    (folder / "assay").mkdir(exist_ok=True)
    inject("Rosmarinic acid", "standard", np.array([30, 0]))
    for number, level in enumerate((50, 100, 200, 300, 400, 500), 1):
        inject(f"Mix {number}", "calibration", level * np.array([0.1, 1]))
    for number in range(1, 6):
        inject(f"System {number}", "suitability", np.array([30, 300]))
    for number, level in enumerate((130, 160, 190), 1):
        half = {"mass (mg)": round(rows[0]["mass (mg)"] / 2, 1)}
        inject(f"S1 spiked {number}", "recovery", level * np.array([0.1, 1]), batches["S1"] / 2, **half)
    for name in ("S15", "S13"):
        at = list(batches).index(name)
        rows[at]["replicate"], mass = "a", round(rng.normal(300, 6), 1)
        weighed = batches[name] * mass / rows[at]["mass (mg)"] * rng.lognormal(0, 0.008, len(centres))
        inject(f"{name} b", "", np.zeros(2), weighed, **{"batch": name, "replicate": "b", "mass (mg)": mass})
        rows.insert(at + 1, rows.pop())
    headings = ["batch", "replicate", "file", "date", "origin", "role", "mass (mg)", "moisture"]
    write_table(folder / "batches.csv", headings, ([row.get(key, "") for key in headings] for row in rows))
    write_table(folder / "amounts.csv", ["batch", "Rosmarinic acid", "Salvianolic acid B"], amounts)


def _peak_rows(
    rng: np.random.Generator, name: str, centres: Array, areas: Array, drift: float
) -> list[tuple[Any, ...]]:
    rows = zip(drifted(rng, centres, drift), areas, 0.1 + 0.003 * centres, strict=True)
    return [(name, f"{time:.3f}", f"{area:.1f}", f"{width:.3f}") for time, area, width in rows if area > 0]


def tablet(root: Path) -> None:
    """From batch 46 on another supplier's herb raises three peaks and lowers two."""
    rng, names = np.random.default_rng(2), [f"T{n:02d}" for n in range(1, 72)]
    settings = f"""
[peaks]
names = {{ "Marker A" = 9.6, "Marker B" = 24.0 }}

[reference]
batches = {_quoted(names[:20])}

[limits]
similarity = 0.95
pm = [80, 120]
"""
    folder = _study(
        root, "tablet-71", "chromatography", "Example tablet", "Seventy-one batches, two suppliers", settings
    )
    centres, usual = 2.4 * np.arange(1, 25), rng.lognormal(5.5, 0.7, 24)
    centres += rng.uniform(-0.7, 0.7, 24) * ~np.isin(np.arange(24), [3, 9])
    usual[[3, 9]] = 1500, 2100
    change = np.ones(24)
    change[[3, 6, 15, 9, 20]] = 1.4, 1.7, 1.5, 0.78, 0.6
    rows = []
    for number, name in enumerate(names):
        areas = usual * rng.lognormal(0, 0.04, 24) * rng.lognormal(0, 0.03) * (change if number >= 45 else 1)
        rows += _peak_rows(rng, name, centres, areas * (0.72 if name == "T33" else 1), 0.1)
    write_table(folder / "peaks.csv", ["batch", "time", "area", "width"], rows)
    groups = [(name, _day(n, 10), "Supplier 2" if n >= 45 else "Supplier 1") for n, name in enumerate(names)]
    write_table(folder / "batches.csv", ["batch", "date", "group"], groups)


def formula(root: Path) -> None:
    """Three herbs, and a granule that is their sum, with validation runs, controls and a blank.

    Batch B12 of the granule has a third of its herb C.
    """
    rng, herbs = np.random.default_rng(3), {}
    places = rng.permutation(np.linspace(3, 58, 48) + rng.uniform(-0.2, 0.2, 48)).reshape(3, 16)
    for letter, centres in zip("ABC", places, strict=True):
        # The small peaks come and go from batch to batch.
        herbs[f"Example herb {letter}"] = (
            centres,
            np.r_[rng.lognormal(6.5, 0.6, 6), rng.lognormal(4, 0.5, 10)],
        )
    centres, usual = (np.concatenate(parts) for parts in zip(*herbs.values(), strict=True))
    for herb, (own_centres, own_usual) in (herbs | {"Example granule": (centres, usual / 3)}).items():
        folder = _study(
            root,
            herb.lower().replace("example ", "formula-").replace(" ", "-"),
            "chromatography",
            herb,
            f"{herb}, twelve batches",
        )
        steady, count = np.arange(len(own_usual)) % 16 < 6, len(own_usual)
        runs = {
            f"B{n}": (
                "batch",
                own_usual * rng.lognormal(0, 0.12, count) * (steady | (rng.random(count) < 0.5)),
                0.06,
            )
            for n in range(1, 13)
        }
        solvent: list[tuple[Any, ...]] = []
        if herb == "Example granule":
            for role, spread in (("precision", 0.005), ("repeatability", 0.012), ("stability", 0.015)):
                runs |= {
                    f"{role}-{n}": (role, runs["B1"][1] * rng.lognormal(0, spread, count), 0.01)
                    for n in range(1, 7)
                }
            runs["B12"][1][-16:] /= 3
            controls = _formula_controls(list(herbs), own_usual)
            runs |= {name: (role, areas, 0.06) for name, (role, _, areas) in controls.items()}
            solvent = [(name, "1.500", f"{rng.normal(300, 10):.1f}", "0.100") for name in [*runs, "blank"]]
            groups = {name: group for name, (_, group, _) in controls.items()}
            roles = [(name, role, groups.get(name, "")) for name, (role, _, _) in runs.items()]
            write_table(folder / "batches.csv", ["batch", "role", "group"], [*roles, ("blank", "blank", "")])
        rows = [
            row
            for name, (_, areas, drift) in runs.items()
            for row in _peak_rows(rng, name, own_centres, areas, drift)
        ]
        write_table(
            folder / "peaks.csv",
            ["batch", "time", "area", "width"],
            sorted(rows + solvent, key=lambda r: (r[0], float(r[1]))),
        )


def _formula_controls(herbs: list[str], areas: Array) -> dict[str, tuple[str, str, Array]]:
    """The role, herb and areas of each ingredient run and negative control.

    Each herb gives a third of the peaks. But the first peak is of herbs A and B, and the last is of none.
    """
    rng, controls = np.random.default_rng(7), {}
    shares = np.repeat(np.eye(len(herbs)), len(areas) // len(herbs), axis=1)
    shares[:2, 0], shares[:, -1] = (0.6, 0.4), 0
    for herb, share in zip(herbs, shares, strict=True):
        alone, without = areas * [3 * share, 1 - share] * rng.lognormal(0, 0.05, (2, len(areas)))
        controls[f"herb-{herb[-1]}"] = ("ingredient", herb, alone)
        controls[f"without-{herb[-1]}"] = ("negative", herb, without)
    return controls


def ginkgo(root: Path) -> None:
    """Fourteen batches of differing content by infrared; the first eight also by HPLC with a diode array."""
    rng, names = np.random.default_rng(4), [f"G{n}" for n in range(1, 15)]
    contents = np.array([1.0, 1.03, 0.97, 1.01, 0.98, 1.02, 0.93, 1.09, 0.85, 1.17, 0.77, 1.28, 0.66, 0.55])
    settings = f"\n[reference]\nbatches = {_quoted(names[:6])}\n\n[limits]\ngrade = 5\n"
    folder = _study(
        root, "ginkgo-infrared", "infrared", "Ginkgo tablet", "Fourteen batches by FT-IR", settings
    )
    axis = np.arange(4000.0, 399, -2)
    centres = np.array(
        [3400, 2925, 2855, 1735, 1650, 1610, 1515, 1450, 1370, 1240, 1155, 1078, 1025, 930, 855, 765, 575]
    )
    widths = np.array([150, 35, 22, 20, 28, 18, 10, 24, 26, 30, 16, 22, 26, 14, 12, 16, 50])
    heights = np.array([55, 20, 8, 8, 24, 16, 9, 16, 18, 14, 26, 36, 48, 7, 5, 7, 13]) / 100
    shapes = np.exp(-0.5 * ((axis[:, None] - centres) / widths) ** 2)
    masses, spectra = rng.normal(1.0, 0.04, 14).round(2), []
    for number, (content, mass) in enumerate(zip(contents, masses, strict=True)):
        bands = heights * rng.lognormal(0, 0.1 if number == 9 else 0.02, len(heights))
        absorbance = (shapes @ bands + 0.09) * content * mass + rng.normal(0, 0.0005, len(axis))
        spectra.append([f"{value:.3f}" for value in 100 * 10**-absorbance])
    write_table(folder / "spectra.csv", ["wavenumber", *names], zip(axis, *spectra, strict=True))
    rows = [(name, _day(n, 30), mass) for n, (name, mass) in enumerate(zip(names, masses, strict=True))]
    write_table(folder / "batches.csv", ["batch", "date", "mass"], rows)
    with (folder / "study.toml").open("ab") as file:
        bands_named = '{ "O–H" = 3400, "C–H" = 2925, "Aromatic ring" = 1515, "C–O" = 1025 }'
        file.write(f'\n[data]\nsignal = "transmittance"\n\n[infrared]\nbands = {bands_named}\n'.encode())

    settings = '\n[data]\nchannel = "260"\n\n[dad]\nwavelengths = [230, 260, 310, 360]\n'
    folder = _study(
        root, "ginkgo-dad", "chromatography", "Ginkgo tablet", "Eight batches by HPLC-DAD", settings
    )
    time, wavelengths = np.linspace(0, 20, 1001), np.arange(210.0, 401, 5)
    centres = np.array([2.5, 4.2, 6.0, 7.1, 8.8, 10.4, 11.3, 13.5, 15.6, 17.4])
    spectra_of = uv_spectra(wavelengths, [265, 230, 325, 255, 355, 268, 360, 280, 345, 250])
    usual = rng.lognormal(6.8, 0.5, len(centres))
    for name, content in zip(names[:8], contents, strict=False):
        areas = usual * content * rng.lognormal(0, 0.06, len(usual))
        areas[[4, 6]] *= 0.4 if name == "G7" else 1  # Two peaks that 260 nm hardly sees.
        signal = peak_shapes(time, drifted(rng, centres, 0.08), 0.06 + 0.003 * centres) * areas @ spectra_of
        write_pda(
            folder / f"{name}.nc",
            time,
            wavelengths,
            signal + rng.normal(0, 0.02, signal.shape) + 0.1 * time[:, None],
        )
    write_table(folder / "batches.csv", ["batch", "date"], [row[:2] for row in rows[:8]])


def standard(root: Path) -> None:
    """D and E elute in the other order on three columns, and as one peak on the five test columns."""
    rng, compounds = np.random.default_rng(5), [f"Compound {letter}" for letter in "ABCDEFGHIJK"]
    settings = '\n[conditions]\ndetection = "280 nm (simulated)"\n\n[standard]\nwindow = 0.8\n'
    folder = _study(
        root,
        "simulated-standard",
        "standard",
        "Example extract",
        "Eleven compounds on 22 invented columns",
        settings,
    )
    usual = np.array([3.1, 5.4, 7.3, 10.9, 11.7, 14.1, 16.0, 18.1, 22.0, 23.9, 26.2, 8.9, 20.0])
    areas = np.array([700, 500, 400, 600, 650, 450, 1100, 900, 3000, 420, 520, 150, 130.0])
    time, coarse, wavelengths = np.linspace(0, 33, 3301), np.linspace(0, 33, 826), np.arange(210.0, 391, 6)
    spectra = uv_spectra(wavelengths, [280, 310, 325, 250, 330, 288, 328, 255, 287, 318, 262, 365, 235])
    columns, assigned = [], []
    for number in range(22):
        name, is_test = f"Sim{number + 1:02d}", number >= 17
        centres = rng.normal(0, 0.35) + usual * rng.normal(1, 0.05) + rng.normal(0, 0.07, len(usual))
        if number in (4, 9, 14):
            centres[[3, 4]] = centres[[3, 4]].mean() + np.array([0.3, -0.3])
        if is_test:
            centres[[3, 4]] = centres[[3, 4]].mean() + np.array([-0.03, 0.03])
        sigmas, own = (
            (0.06 + 0.003 * usual) * rng.uniform(0.85, 1.2),
            areas * rng.lognormal(0, 0.04, len(areas)),
        )
        write_andi(folder / f"{name}.cdf", time, chromatogram(rng, time, centres, own, sigmas), 280)
        signal = peak_shapes(coarse, centres, sigmas) * own @ spectra
        write_pda(folder / f"{name}.nc", coarse, wavelengths, signal + rng.normal(0, 0.03, signal.shape))
        described = (f"Invented maker {'VWXYZ'[number % 5]}", f"Model {number // 5 + 1} C18", "4.6 x 250 mm")
        columns.append((name, *described, f"{name}.cdf", f"{name}.nc", "test" if is_test else "establish"))
        assigned.append(
            ["" if is_test and i in (3, 4) else f"{centres[i]:.2f}" for i in range(len(compounds))]
        )
    write_table(
        folder / "columns.csv", ["column", "brand", "type", "size", "file", "spectra", "role"], columns
    )
    write_table(
        folder / "assignments.csv",
        ["compound", *(column[0] for column in columns)],
        zip(compounds, *assigned, strict=True),
    )


def honeysuckle(root: Path) -> None:
    title = "Three days' sequences against a monograph"
    routine.write_routine(
        _study(root, "honeysuckle-routine", "chromatography", "Honeysuckle", title, routine.SETTINGS)
    )


def main(root: Path) -> None:
    for write in (danshen, honeysuckle, tablet, formula, ginkgo, standard):
        write(root)
    add_chinese(root)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "studies")
