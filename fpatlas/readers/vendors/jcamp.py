"""JCAMP-DX infrared spectra: AFFN, PAC, SQZ, DIF and DUP forms, in blocks or as NTUPLES."""

import re
from dataclasses import dataclass, field

import numpy as np

from fpatlas.data import Array, Run, Spectrum
from fpatlas.readers import series
from fpatlas.readers.source import LARGEST, MOST_CELLS, MOST_POINTS, Source
from fpatlas.readers.tables.headers import squeeze
from fpatlas.readers.vendors import vendor

_SQZ = dict(zip("@ABCDEFGHIabcdefghi", [*"0123456789", *(f"-{d}" for d in "123456789")], strict=True))
_DIF = dict(zip("%JKLMNOPQRjklmnopqr", _SQZ.values(), strict=True))
_DUP = dict(zip("STUVWXYZs", "123456789", strict=True))
# E and e are also compressed digits: an exponent is one only with a sign and two digits.
_TOKEN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]\d\d+)?|[@%A-Za-s]\d*\.?\d*|\?|[^\s,;]", re.ASCII)
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?|\?", re.ASCII)
_BARE = "bare"  # Shimadzu's text export: a few labels, then pairs, with no count and no end.


@dataclass
class _Block:
    labels: dict[str, str] = field(default_factory=dict)
    form: str = ""
    data: list[tuple[int, str]] = field(default_factory=list)
    ended: bool = False
    pages: list["_Block"] = field(default_factory=list)


@dataclass(frozen=True)
class _Start:
    """Where a data line begins: its line in the file, its index among the values, and its stated abscissa."""

    line: int
    index: int
    x: float


def recognises(source: Source) -> bool:
    head = source.text[:4000]
    return bool(
        re.search(r"^\s*##\s*(JCAMP|DATA[ _]?TYPE|XYDATA|XYPOINTS)", head, re.IGNORECASE | re.MULTILINE)
    )


def read(source: Source) -> list[Run]:
    blocks = _blocks(source)
    infrared = [block for block in blocks if _kind(block) in ("", "infraredspectrum")]
    spectra = [part for block in infrared for part in _pages(source, block) or [block] if part.form]
    if any(not block.form and not block.ended and not block.pages for block in infrared[1:]):
        raise source.error("read.damaged")
    others = [b.labels["datatype"] for b in blocks if _kind(b) not in ("", "link", "infraredspectrum")]
    if not spectra:
        raise source.error("read.not_infrared", kind=others[0]) if others else source.error("read.damaged")
    if others:
        source.note("note.other_blocks", names=others)
    stated = [_number(source, b, "blocks") for b in blocks[:1] if "blocks" in b.labels]
    if stated and stated[0] > len(blocks):
        raise source.error("read.damaged")
    source.limit(sum(_number(source, block, "npoints") for block in spectra), MOST_CELLS, "limit.cells")
    titles = [block.labels.get("title", "") for block in spectra]
    names = [t if t and titles.count(t) == 1 else f"{source.path.stem} {i + 1}" for i, t in enumerate(titles)]
    return [
        Run(spectrum=_spectrum(source, block), name=name if len(spectra) > 1 else "", sample=title)
        for block, name, title in zip(spectra, names, titles, strict=True)
    ]


def _pages(source: Source, block: _Block) -> list[_Block]:
    """Each page of an NTUPLES block as a plain block, with the labels of the two variables it uses."""

    def entry(label: str, column: int) -> str:
        entries = block.labels.get(label, "").split(",")
        return entries[column].strip() if column < len(entries) else ""

    symbols = block.labels.get("symbol", "X,Y").replace(" ", "").upper().split(",")
    for page in block.pages:
        form = page.form.split(",")[0]
        used = list(dict.fromkeys(re.findall(r"[A-Z]\d*", form)))
        if len(used) != 2 or not set(used) <= set(symbols):
            raise source.error("read.jcamp_label", name="SYMBOL")
        x, y = map(symbols.index, used)
        derived = {
            "title": block.labels.get("title", ""),
            "npoints": entry("vardim", y) or entry("vardim", x),
            "firstx": entry("first", x),
            "lastx": entry("last", x),
            "xunits": entry("units", x),
            "yunits": entry("units", y) or entry("varname", y),
            "xfactor": entry("factor", x),
            "yfactor": entry("factor", y),
        }
        page.labels = {label: value for label, value in derived.items() if value} | page.labels
        page.ended = block.ended
    return block.pages


def _kind(block: _Block) -> str:
    kind = squeeze(block.labels.get("datatype", ""))
    return "infraredspectrum" if re.fullmatch(r"(near|ft)?(infrared|ir|nir)(spectrum)?", kind) else kind


def _blocks(source: Source) -> list[_Block]:
    blocks, in_data = [_Block()], False
    for number, raw in enumerate(source.text.split("\n"), 1):
        line = raw.split("$$")[0].strip()
        if line.startswith("##"):
            name, _, value = line[2:].partition("=")
            label = name if name.startswith("$") else squeeze(name)
            if label == "title" and blocks[-1].labels:
                blocks.append(_Block())
            block = blocks[-1]
            if label == "page" or (label == "datatable" and (not block.pages or block.pages[-1].form)):
                block.pages.append(_Block())
            block.ended |= label == "end"
            target = block.pages[-1] if block.pages else block
            in_data = label in ("xydata", "xypoints", "datatable")
            if in_data:
                target.form = value.replace(" ", "").upper() or "?"
            target.labels.setdefault(label, value.strip())
        elif line:
            block = blocks[-1]
            unsigned = "xunits" in block.labels and not {"jcampdx", "npoints"} & block.labels.keys()
            if not in_data and unsigned and _PLAIN.match(line):
                in_data, block.form, block.ended = True, _BARE, True
            if in_data:
                (block.pages or blocks)[-1].data.append((number, line))
    for block in blocks:
        if block.form == _BARE:
            block.labels["npoints"] = str(len(block.data))
    return blocks


def _number(source: Source, block: _Block, label: str, default: float | None = None) -> float:
    try:
        value = float(block.labels[label].replace(",", "."))
        if abs(value) < LARGEST:
            return value
    except (KeyError, ValueError):
        if default is not None and label not in block.labels:
            return default
    raise source.error("read.jcamp_label", name=label.upper())


def _spectrum(source: Source, block: _Block) -> Spectrum:
    count = int(_number(source, block, "npoints"))
    source.limit(count, MOST_POINTS, "limit.points")
    if "++" in block.form:
        values, starts = _ordinates(source, block, count)
        axis = np.linspace(_number(source, block, "firstx"), _number(source, block, "lastx"), len(values))
    else:
        pairs = np.array(
            [_value(t) for _, line in block.data for t in _PLAIN.findall(_decimal_points(line, True))]
        )
        axis, values = pairs[0::2] * _number(source, block, "xfactor", 1.0), pairs[1::2]
    if len(values) != count or len(axis) != count:
        line = block.data[-1][0] if block.data else None
        raise source.error("read.npoints", line, stated=count, found=len(values))
    if not block.ended:
        raise source.error("read.damaged")
    if "++" in block.form:
        _check_abscissae(source, axis, starts, _number(source, block, "xfactor", 1.0))
    else:
        vendor.check_ends(source, axis, block.labels.get("firstx", ""), block.labels.get("lastx", ""))
    unit = block.labels.get("xunits", "1/CM")
    with np.errstate(all="ignore"):
        if squeeze(unit).startswith(("micro", "nano")):
            axis = (1e4 if squeeze(unit).startswith("micro") else 1e7) / axis
        elif "cm" not in squeeze(unit) and "wavenumber" not in squeeze(unit):
            raise source.error("read.axis_unit", unit=unit)
        values = values * _number(source, block, "yfactor", 1.0)
    return series.spectrum(source, axis, values, vendor.ordinate(source, block.labels.get("yunits", "")))


def _check_abscissae(source: Source, axis: Array, starts: list[_Start], factor: float) -> None:
    """Each line begins with its own place on the axis, which some programs write without the factor."""
    starts = [start for start in starts if start.index < len(axis)]
    if not starts:
        return
    written, expected = np.array([start.x for start in starts]), axis[[start.index for start in starts]]
    with np.errstate(all="ignore"):
        rounding = 1.0 if (written == np.round(written)).all() else 0.0
        wrong = [np.abs(written * f - expected) > vendor.slack(axis) + rounding * abs(f) for f in (factor, 1)]
    if wrong[0].any() and wrong[1].any():
        at = int(wrong[0].argmax())
        stated, found = float(expected[at]), starts[at].x * factor
        raise source.error("read.axis_disagrees", starts[at].line, stated=stated, found=found)


def _decimal_points(line: str, in_pairs: bool = False) -> str:
    """Commas separate values, unless the line has no points and is already divided by spaces."""
    if "." in line or "," not in line or not re.search(r"\d,?\s+[-+]?\d", line):
        return line
    if in_pairs and ", " not in line and len(line.split()) != 2:
        return line
    return re.sub(r"(?<=\d),(?=\d)", ".", line)


def _value(token: str) -> float:
    return np.nan if token == "?" else float(token)


def _ordinates(source: Source, block: _Block, count: int) -> tuple[Array, list[_Start]]:
    values: list[float] = []
    starts = []
    checks_last = False
    compressed = any(re.search(r"[@%A-DF-Za-df-s]", line) for _, line in block.data)
    for number, line in block.data:
        line = _decimal_points(line)
        plain = not compressed and re.search(r"[\s,+-]", line)
        tokens = (_PLAIN if plain else _TOKEN).findall(line)
        row, ends_in_difference = _line(source, number, tokens[1:], count + 1)
        if row and _PLAIN.fullmatch(tokens[0]):
            starts.append(_Start(number, len(values) - checks_last, _value(tokens[0])))
        if checks_last and row:
            # After a line that ends in a difference, the next one repeats the value as a check.
            check = row.pop(0)
            closing = not row and number == block.data[-1][0] and check == 0
            if abs(check - values[-1]) > 1e-6 * max(1, abs(check)) and not closing:
                raise source.error("read.jcamp_check", number)
        values += row
        checks_last = ends_in_difference
        if len(values) > count:
            raise source.error("read.npoints", number, stated=count, found=len(values))
    return np.array(values), starts


def _line(source: Source, number: int, tokens: list[str], most: int) -> tuple[list[float], bool]:
    row: list[float] = []
    step: float | None = None
    for token in tokens:
        lead, rest = token[0], token[1:]
        try:
            if lead in _DUP:
                repeats = float(_DUP[lead] + rest)
                if len(row) + repeats - 1 > most:
                    raise source.error("read.npoints", number, stated=most - 1, found=len(row) + repeats - 1)
                last = row[-1]
                row += [last + (step or 0) * k for k in range(1, int(repeats))]
            elif lead in _DIF:
                step = float(_DIF[lead] + rest)
                row.append(row[-1] + step)
            else:
                step = None
                row.append(_value(_SQZ.get(lead, lead) + rest))
        except (ValueError, IndexError):
            raise source.error("read.not_number", number, cell=token[:40]) from None
    return row, step is not None
