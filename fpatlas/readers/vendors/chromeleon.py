"""Thermo Chromeleon text exports. The signal is the last of time, step and value."""

import re

from fpatlas.data import Channel, Run
from fpatlas.readers import injection, series
from fpatlas.readers.source import Source
from fpatlas.readers.tables.grid import split
from fpatlas.readers.tables.headers import wavelength
from fpatlas.readers.tables.table import table_at
from fpatlas.readers.vendors import several, vendor

_DATA = re.compile(r'^"?(?:(?:Chromatogram|Raw)\sData|色谱图?数据|原始数据)[:：]["\t ;,]*$', re.MULTILINE)
_ENGLISH = {
    "数据点": "Data Points",
    "数据点数": "Data Points",
    "通道": "Channel",
    "信号信息": "Signal Info",
    "进样": "Injection",
    "进样日期": "Injection Date",
    "进样时间": "Injection Time",
    "Inject Date": "Injection Date",
    "Inject Time": "Injection Time",
}
VOLUME = re.compile(
    r"(?:Inj(?:ect(?:ion)?|\.)? Vol(?:ume|\.)|进样量|进样体积) ?(?:[(（\[](.*)[)）\]])?[:：]?"
)


def recognises(source: Source) -> bool:
    head = source.text[:20_000]
    return bool(_DATA.search(head)) or "\nChromatogram Data Information:" in head


def read(source: Source) -> list[Run]:
    parts = several.parts(source, several.like_first_line(source))
    return several.by_sample(source, [_export(source, *part) for part in parts])


def _export(source: Source, text: str, line: int) -> Run:
    mark = _DATA.search(text)
    if mark is None:
        raise source.error("read.damaged")
    head = text[: mark.start()].replace('"', "").replace("\u00a0", " ")
    fields = re.findall(r"^([^\t\n;,]+)[\t;,]([^\t\n]*)", head, re.MULTILINE)
    about = {_ENGLISH.get(field, field): value.strip(' ";,') for field, value in fields}
    grid = split(source, text[mark.end() :], text.count("\n", 0, mark.end()) + line)
    if len(grid.rows) < 2:
        raise source.error("read.damaged")
    table = table_at(grid, 0)
    stated, found = re.sub(r"[^0-9]", "", about.get("Data Points", ""))[:18], len(table.body.rows)
    if stated and int(stated) != found:
        raise source.error("read.count", grid.lines[-1], stated=int(stated), found=found)
    if len(table.headings) not in (2, 3) or table.headings[-1].text.startswith("Step"):
        raise source.error("read.damaged")
    signal = table.body.numbers(len(table.headings) - 1)
    trace = series.trace(source, table.minutes(0, "min"), signal, table.headings[-1].unit, table.body.lines)
    ends = about.get("Time Min. (min)", ""), about.get("Time Max. (min)", "")
    vendor.check_ends(source, table.minutes(0, "min"), *ends)
    channel = Channel(about.get("Channel", ""), trace, wavelength=wavelength(about.get("Signal Info", "")))
    time = " ".join(about.get(field, "") for field in ("Injection Date", "Injection Time"))
    volume, unit = next(
        ((value, label[1] or "") for field, value in about.items() if (label := VOLUME.fullmatch(field))),
        ("", ""),
    )
    return injection.described(Run((channel,), sample=about.get("Injection", "")), time, volume, unit)
