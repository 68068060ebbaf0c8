"""JASCO Spectra Manager text exports: a key-value header, XYDATA, and a footer."""

import re

from fpatlas.data import Run
from fpatlas.readers import series
from fpatlas.readers.grid import split
from fpatlas.readers.headers import infrared_signal, squeeze
from fpatlas.readers.source import Source

_DATA = re.compile(r"^XYDATA[\t,; ]*$", re.MULTILINE)
_FOOTER = re.compile(r'^"?(#####|\[)', re.MULTILINE)


def recognises(source: Source) -> bool:
    return _DATA.search(source.text[:5000]) is not None


def read(source: Source) -> list[Run]:
    head, rest = _DATA.split(source.text, maxsplit=1)
    about = {
        key: value.strip(' ";')
        for key, value in re.findall(r"^([A-Z /]+)[\t,;]([^\t,\n]*)", head, re.MULTILINE)
    }
    if squeeze(about.get("XUNITS", "1/CM")) not in ("1cm", "cm1"):
        raise source.error("read.axis_unit", unit=about["XUNITS"])
    body = split(source, _FOOTER.split(rest, maxsplit=1)[0], head.count("\n") + 1)
    body.refuse_wider_than(2)
    stated = about.get("NPOINTS", "")
    if re.fullmatch(r"[0-9]{1,18}", stated) and int(stated) != len(body.rows):
        raise source.error("read.npoints", stated=int(stated), found=len(body.rows))
    signal = infrared_signal(about.get("YUNITS", ""))
    spectrum = series.spectrum(source, body.numbers(0), body.numbers(1), signal, body.lines)
    return [Run(spectrum=spectrum, sample=about.get("TITLE", ""))]
