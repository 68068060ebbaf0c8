"""Typing into cells of a workbook. Only that sheet's XML is rewritten; every other part keeps its bytes."""

import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from xml.dom import minidom
from xml.parsers.expat import ExpatError

from fpatlas.render.workbook import cell_name, cell_place


class Digits(str):
    """A number as it was typed, with a point for its decimals. A workbook gets it as a number."""


Cells = Mapping[tuple[int, int], str]
"""New contents by row and column, both counted from 0."""

# A formula's stored result could go stale, and protection is someone's decision.
_UNSAFE = re.compile(rb"<(?:\w+:)?(?:f|sheetProtection)[\s>/]")
_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def with_cells(data: bytes, sheet: str, cells: Cells) -> bytes | None:
    """The workbook with these cells changed, or None if that cannot be done safely."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        sheets = [xml for name, xml in parts.items() if name.startswith("xl/worksheets/")]
        if any(map(_UNSAFE.search, sheets)) or any(name.startswith("_xmlsignatures/") for name in parts):
            return None
        name = _part_of(parts, sheet)
        document = minidom.parseString(parts[name])
        if any(_is_merged(document, *place) for place in cells):
            return None
        for (row, column), value in cells.items():
            _type(document, row, column, value)
    except (zipfile.BadZipFile, ExpatError, LookupError, ValueError, AttributeError):
        return None
    for extent in document.getElementsByTagName("dimension"):  # Optional, and no longer true.
        document.getElementsByTagName("worksheet")[0].removeChild(extent)
    parts[name] = document.toxml("UTF-8", standalone=True)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _part_of(parts: Mapping[str, bytes], sheet: str) -> str:
    listed = minidom.parseString(parts["xl/workbook.xml"]).getElementsByTagName("sheet")
    links = minidom.parseString(parts["xl/_rels/workbook.xml.rels"]).getElementsByTagName("Relationship")
    ids = {element.getAttribute("name"): element.getAttributeNS(_RELATIONSHIPS, "id") for element in listed}
    targets = {link.getAttribute("Id"): link.getAttribute("Target") for link in links}
    return posixpath.join("xl", targets[ids[sheet]]).lstrip("/")


def _is_merged(document: minidom.Document, row: int, column: int) -> bool:
    for merged in document.getElementsByTagName("mergeCell"):
        (top, left), (bottom, right) = map(cell_place, merged.getAttribute("ref").split(":"))
        if top <= row <= bottom and left <= column <= right:
            return True
    return False


def _type(document: minidom.Document, row: int, column: int, value: str) -> None:
    line = _child(document, document.getElementsByTagName("sheetData")[0], "row", str(row + 1))
    if line.hasAttribute("spans"):
        line.removeAttribute("spans")
    cell = _child(document, line, "c", cell_name(row, column))
    while cell.firstChild:
        cell.removeChild(cell.firstChild)
    cell.setAttribute("t", "n" if isinstance(value, Digits) else "inlineStr")
    for tag in ("v",) if isinstance(value, Digits) else ("is", "t"):
        cell = cell.appendChild(document.createElement(tag))
    cell.appendChild(document.createTextNode(str(value)))


def _child(document: minidom.Document, parent: minidom.Element, tag: str, address: str) -> minidom.Element:
    """The row or cell at this address, put in its place if it is missing."""
    children = {child.getAttribute("r"): child for child in parent.getElementsByTagName(tag)}
    if "" in children:
        raise ValueError("rows or cells without addresses")
    if address not in children:
        later = (child for at, child in children.items() if (len(at), at) > (len(address), address))
        children[address] = parent.insertBefore(document.createElement(tag), next(later, None))
        children[address].setAttribute("r", address)
    return children[address]
