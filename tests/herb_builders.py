"""One simulated herb, and studies that pin good batches of it and judge others."""

import netCDF4
import numpy as np

from benchmarks.herbs import TIME, Extract, write_lists, write_traces
from simulation.files import write_andi
from tests.builders import described, results, tables, write

HERB = Extract.of(
    {3.1: 120, 4.7: 260, 5.6: 90, 8.2: 400, 9.9: 150, 12.0: 900, 13.3: 70, 15.8: 310}
    | {17.1: 180, 19.9: 520, 21.0: 110, 23.6: 240, 26.4: 140}
)
OTHER = Extract.of(
    {3.8: 300, 6.5: 110, 7.3: 420, 9.0: 80, 10.8: 260, 14.4: 510, 16.5: 90, 18.3: 330}
    | {19.1: 140, 22.2: 200, 24.9: 380, 27.5: 100}
)
MARKER = 12.0


def write_vendors(folder, runs, settings=""):
    """A file for each run, with its trace and the vendor's table of exactly these peaks."""
    write(folder / "study.toml", f"simulated = true\n{settings}")
    for seed, (name, run) in enumerate(runs.items()):
        write_andi(folder / f"{name}.cdf", TIME, run.signal(np.random.default_rng(seed)))
        own = [at for at in np.argsort(run.time) if run.area[at]]
        columns = {"retention_time": 60 * run.time, "area": run.area, "height": run.shapes().max(axis=0)}
        with netCDF4.Dataset(folder / f"{name}.cdf", "a") as file:
            file.sample_name = name
            file.createDimension("peak_number", len(own))
            for key, values in columns.items():
                file.createVariable(f"peak_{key}", "f8", ("peak_number",))[:] = values[own]
    return folder


FORMS = {
    "traces": write_traces,
    "vendors": write_vendors,
    "lists": write_lists,
    "bare lists": lambda *given: write_lists(*given, widths=False),
}


def members(herb=HERB, count=5, spread=0.03, drift=1.0, seed=0):
    rng = np.random.default_rng(seed)
    return {f"R{number + 1}": herb.batch(rng, spread, drift) for number in range(count)}


def pinned(folder, others, settings="", reference=None, form="lists"):
    """``settings`` go on from within [reference]."""
    reference = reference or members()
    return FORMS[form](folder, reference | others, f"[reference]\nbatches = {[*reference]}\n{settings}")


def edit(batch, line):
    return f"\n[[peaks.edits]]\nbatch = '{batch}'\n{line}\n"


def batches(folder):
    return {batch.name: batch for batch in results(folder).batches}


def verdicts(folder):
    """Each batch's verdict with its reasons, less the reference batches that conform."""
    found = {name: f"{b.verdict} {b.reasons}".strip() for name, b in batches(folder).items()}
    return {name: said for name, said in found.items() if name[0] != "R" or said != "conforms"}


def peaks_of(folder, batch):
    return [row for row in tables(folder)["peaks"] if row["batch"] == batch]


def near(rows, time):
    row = min(rows, key=lambda row: abs(float(row["time"]) - time))
    assert abs(float(row["time"]) - time) < 0.1, f"no peak at {time}"
    return row


def shared(folder, into, others, settings="", form="lists"):
    """A study that judges ``others`` by the first one's reference.json."""
    FORMS[form](into, others, f"[reference]\nfile = 'reference.json'\n{settings}")
    write(into / "reference.json", described(folder)[0].files["study/reference.json"])
    return into


def true_cosine(one, other):
    """Compounds are the same where their times are."""
    own, theirs = (dict(zip(extract.time, extract.area, strict=True)) for extract in (one, other))
    product = sum(area * theirs.get(time, 0) for time, area in own.items())
    return product / np.linalg.norm(one.area) / np.linalg.norm(other.area)
