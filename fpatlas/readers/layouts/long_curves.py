"""Traces or spectra listed one below another, with a column that names the run of each point."""

from dataclasses import replace

from fpatlas.data import Run
from fpatlas.readers.layouts.curves import lone_curve
from fpatlas.readers.layouts.injections import rows_by_run
from fpatlas.readers.tables.headers import infrared_signal, wavelength
from fpatlas.readers.tables.table import Table, note_code_page, note_layout, runs_of


def read_long_curves(table: Table) -> list[Run] | None:
    source, heads = table.source, table.headings
    axes = table.all("time", "wavenumber")
    signals = table.all("signal") or [
        i for i, head in enumerate(heads) if i not in axes and infrared_signal(head.text)
    ]
    if len(signals) != 1 or not axes or not table.body.rows:
        return None
    infrared = heads[axes[0]].meaning == "wavenumber"
    axis, values = table.body.numbers(axes[0]), table.body.numbers(signals[0])
    groups, used = rows_by_run(table, None)
    parts = []
    for (name, replicate, channel), rows in groups.items():
        lines = [table.body.lines[row] for row in rows]
        run = lone_curve(
            source, (heads[axes[0]], heads[signals[0]]), axis[rows], values[rows], lines, infrared
        )
        channels = tuple(replace(own, name=channel, wavelength=wavelength(channel)) for own in run.channels)
        parts.append((replicate, replace(run, channels=channels, name=name)))
    note_code_page(table)
    left_out = [head.text for i, head in enumerate(heads) if i not in (axes[0], signals[0], *used)]
    names = {name for name, _, _ in groups}
    size = max(map(len, groups.values()))
    note_layout(
        source,
        "spectra" if infrared else "traces",
        table.left_out + left_out,
        "list",
        n=len(names),
        size=size,
    )
    return runs_of(parts)
