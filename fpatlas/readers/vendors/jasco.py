"""JASCO Spectra Manager text exports: a key-value header, XYDATA, and a footer."""

import re

from fpatlas.data import Run
from fpatlas.readers import series
from fpatlas.readers.source import Source
from fpatlas.readers.tables.grid import split
from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.vendors import several, vendor

_DATA = re.compile(r'^"?XYDATA["\t,; ]*$', re.MULTILINE)
_FOOTER = re.compile(r'^"?(#####|\[)', re.MULTILINE)


def recognises(source: Source) -> bool:
    return _DATA.search(source.text[:5000]) is not None


def read(source: Source) -> list[Run]:
    parts = several.parts(source, several.like_first_line(source))
    return several.named(source, [_export(source, *part) for part in parts])


def _export(source: Source, text: str, line: int) -> Run:
    if len(_DATA.findall(text)) != 1:
        raise source.error("read.damaged")
    head, rest = _DATA.split(text)
    about = {
        key: value.strip(' ";,')
        for key, value in re.findall(r"^([A-Z /]+)[\t,;]([^\t\n]*)", head.replace('"', ""), re.MULTILINE)
    }
    if squeeze(about.get("XUNITS", "1/CM")) not in ("1cm", "cm1"):
        raise source.error("read.axis_unit", unit=about["XUNITS"])
    body = split(source, _FOOTER.split(rest, maxsplit=1)[0], head.count("\n") + line)
    body.refuse_wider_than(2)
    stated = about.get("NPOINTS", "")
    if re.fullmatch(r"[0-9]{1,18}", stated) and int(stated) != len(body.rows):
        raise source.error("read.npoints", stated=int(stated), found=len(body.rows))
    signal = vendor.ordinate(source, about.get("YUNITS", ""))
    spectrum = series.spectrum(source, body.numbers(0), body.numbers(1), signal, body.lines)
    vendor.check_ends(source, body.numbers(0), about.get("FIRSTX", ""), about.get("LASTX", ""))
    return Run(spectrum=spectrum, sample=about.get("TITLE", ""))
