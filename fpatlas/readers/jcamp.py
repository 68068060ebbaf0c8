"""JCAMP-DX infrared spectra: AFFN, PAC, SQZ, DIF and DUP forms, in one block or several."""

import re
from dataclasses import dataclass, field

import numpy as np

from fpatlas.data import Array, Run, Spectrum
from fpatlas.readers import series
from fpatlas.readers.headers import infrared_signal, squeeze
from fpatlas.readers.source import LARGEST, MOST_CELLS, MOST_POINTS, Source

_SQZ = dict(zip("@ABCDEFGHIabcdefghi", [*"0123456789", *(f"-{d}" for d in "123456789")], strict=True))
_DIF = dict(zip("%JKLMNOPQRjklmnopqr", _SQZ.values(), strict=True))
_DUP = dict(zip("STUVWXYZs", "123456789", strict=True))
# E and e are also compressed digits: an exponent is one only with a sign and two digits.
_TOKEN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]\d\d+)?|[@%A-Za-s]\d*\.?\d*|\?|[^\s,;]", re.ASCII)
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?|\?", re.ASCII)


@dataclass
class _Block:
    labels: dict[str, str] = field(default_factory=dict)
    form: str = ""
    data: list[tuple[int, str]] = field(default_factory=list)
    ended: bool = False


def recognises(source: Source) -> bool:
    head = source.text[:4000]
    return bool(
        re.search(r"^\s*##\s*(JCAMP|DATA[ _]?TYPE|XYDATA|XYPOINTS)", head, re.IGNORECASE | re.MULTILINE)
    )


def read(source: Source) -> list[Run]:
    blocks = _blocks(source)
    spectra = [block for block in blocks if block.form and _kind(block) in ("", "infraredspectrum")]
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
            in_data = label in ("xydata", "xypoints")
            if in_data:
                blocks[-1].form = value.replace(" ", "").upper() or "?"
            blocks[-1].ended |= label == "end"
            blocks[-1].labels.setdefault(label, value.strip())
        elif in_data and line:
            blocks[-1].data.append((number, line))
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
        values = _ordinates(source, block, count)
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
    unit = block.labels.get("xunits", "1/CM")
    with np.errstate(all="ignore"):
        if squeeze(unit).startswith(("micro", "nano")):
            axis = (1e4 if squeeze(unit).startswith("micro") else 1e7) / axis
        elif "cm" not in squeeze(unit) and "wavenumber" not in squeeze(unit):
            raise source.error("read.axis_unit", unit=unit)
        values = values * _number(source, block, "yfactor", 1.0)
    return series.spectrum(source, axis, values, infrared_signal(block.labels.get("yunits", "")))


def _decimal_points(line: str, in_pairs: bool = False) -> str:
    """Commas separate values, unless the line has no points and is already divided by spaces."""
    if "." in line or "," not in line or not re.search(r"\d,?\s+[-+]?\d", line):
        return line
    if in_pairs and ", " not in line and len(line.split()) != 2:
        return line
    return re.sub(r"(?<=\d),(?=\d)", ".", line)


def _value(token: str) -> float:
    return np.nan if token == "?" else float(token)


def _ordinates(source: Source, block: _Block, count: int) -> Array:
    values: list[float] = []
    checks_last = False
    compressed = any(re.search(r"[@%A-DF-Za-df-s]", line) for _, line in block.data)
    for number, line in block.data:
        line = _decimal_points(line)
        plain = not compressed and re.search(r"[\s,+-]", line)
        row, ends_in_difference = _line(
            source, number, (_PLAIN if plain else _TOKEN).findall(line)[1:], count + 1
        )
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
    return np.array(values)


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
