"""The Integration Results of a Chromeleon report, as a workbook or as text."""

import io
import re
import zipfile

from fpatlas.data import Channel, Run
from fpatlas.readers import injection, series
from fpatlas.readers.source import Source
from fpatlas.readers.tables.grid import Grid, grids
from fpatlas.readers.tables.headers import heading, per_minute, squeeze, wavelength
from fpatlas.readers.tables.table import Table
from fpatlas.readers.vendors import archives, several
from fpatlas.readers.vendors.chromeleon import VOLUME

_TITLES = ("Integration Results", "积分结果")
_TOTALS = ("total", "sum", "总计", "总和", "合计")
_FIELDS = {
    **dict.fromkeys(["injectionname", "samplename", "进样名称", "样品名称"], "sample"),
    **dict.fromkeys(["channel", "通道"], "channel"),
    **dict.fromkeys(["wavelength", "波长"], "wavelength"),
    **dict.fromkeys(["injectiondatetime", "injectiontime", "进样日期时间", "进样时间"], "time"),
}
_SEARCHED_BYTES = 1_000_000


def is_report(source: Source, is_workbook: bool) -> bool:
    """Told from the bytes, so that other workbooks are not parsed twice."""
    if not is_workbook:
        return any(title in source.text[:20_000] for title in _TITLES)
    data = source.data
    if data.startswith(b"PK"):
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                names = [n for n in archive.namelist() if re.search(r"sharedStrings|sheet[12]\.xml$", n)]
                data = b"".join(archive.open(name).read(_SEARCHED_BYTES) for name in names[:4])
        except archives.ZIP_ERRORS:  # The workbook reader says what is wrong with it.
            return False
    return any(title.encode(code) in data for title in _TITLES for code in ("utf-8", "utf-16-le"))


def read(source: Source) -> list[Run]:
    """A run per injection; none if no table is laid out as Chromeleon does it."""
    exports = []
    for grid in grids(source).values():
        about: dict[str, str] = {}
        for i, row in enumerate(grid.rows):
            filled = [cell for cell in row if cell]
            for label, value in zip(filled, filled[1:], strict=False):
                if label.endswith((":", "：")) or label is filled[0]:
                    if _FIELDS.get(squeeze(label)) == "sample" and about.get("sample", value) != value:
                        about["time"] = about["volume"] = ""  # Those belonged to the injection before.
                    about[_FIELDS.get(squeeze(label), "")] = value
                    if volume := VOLUME.fullmatch(label):
                        about["volume"], about["volume unit"] = value, volume[1] or ""
            if len(filled) == 1 and filled[0] in _TITLES and (table := _table(grid.part(i + 1))):
                run = Run((_channel(table, about),), sample=about.get("sample", ""))
                stated = (about.get(field, "") for field in ("time", "volume", "volume unit"))
                exports.append(injection.described(run, *stated))
    return several.by_sample(source, exports)


def _table(grid: Grid) -> Table | None:
    """Headings, units, peaks and a total; without the total the table is cut off."""
    if len(grid.rows) < 2 or any(re.match(r"\d", cell) for cell in grid.rows[1]):
        return None
    names = grid.rows[0]
    heads = [heading(*pair) for pair in zip(names, grid.rows[1] + [""] * len(names), strict=False)]
    if not {"time", "area"} <= {head.meaning for head in heads}:
        return None
    for i, row in enumerate(grid.rows):
        first = next((cell for cell in row if cell), "")
        if squeeze(first) in _TOTALS:
            return Table(heads, grid.part(2, i), grid.lines[0])
        if first in _TITLES:
            break
    raise grid.source.error("read.no_total", grid.lines[0])


def _channel(table: Table, about: dict[str, str]) -> Channel:
    time, area = table.find("time"), table.find("area")
    assert time is not None and area is not None
    unit = table.headings[area].unit
    peaks = series.vendor_peaks(
        table.source,
        table.minutes(time, "min"),
        table.body.numbers(area) * 60 / (per_minute(unit) or 60),
        height=table.numbers("height"),
        name=["" if name == "n.a." else name for name in table.texts("name")],
    )
    nanometres = wavelength(about.get("wavelength", ""))
    return Channel(about.get("channel", ""), None, peaks, nanometres, unit.partition("*")[0].strip())
