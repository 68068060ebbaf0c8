"""Writes simulated runs and tables in formats that fpatlas reads."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import netCDF4

from fpatlas.data import Array


def write_andi(path: Path, time: Array, signal: Array, wavelength: int | None = None) -> None:
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        file.setncatts({"aia_template_revision": "1.0", "retention_unit": "seconds", "detector_unit": "mAU"})
        file.setncatts(
            {
                "sample_name": f"{path.stem} (simulated)",
                "detector_name": f"UV {wavelength} nm" if wavelength else "UV",
            }
        )
        file.createDimension("point_number", len(time))
        file.createVariable("actual_delay_time", "f8")[...] = 60 * time[0]
        file.createVariable("actual_sampling_interval", "f8")[...] = 60 * (time[1] - time[0])
        file.createVariable("ordinate_values", "f4", ("point_number",))[:] = signal.round(3)


def write_pda(path: Path, time: Array, wavelengths: Array, signal: Array) -> None:
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        file.title = "Simulated diode-array run"
        for name, axis, unit in (("time", time, "minutes"), ("wavelength", wavelengths, "nm")):
            file.createDimension(name, len(axis))
            file.createVariable(name, "f8", (name,))[:] = axis
            file[name].units = unit
        file.createVariable("absorbance", "f4", ("time", "wavelength"))[:] = signal.round(2)
        file["absorbance"].units = "mAU"


def write_table(path: Path, headings: Iterable[Any], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([headings, *rows])
