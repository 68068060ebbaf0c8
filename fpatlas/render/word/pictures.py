"""Figures in a Word file: an SVG for the programs that can show one, and a PNG for the rest."""

import re
from typing import Any

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part

from fpatlas.render.paper.pieces import Picture
from fpatlas.render.word.markup import quoted

PIXELS_PER_INCH = 300
_EMU = 12700  # To the point.
_SVG_EXTENSION = "{96DAC541-7B7A-43D3-8B79-37D633B846F1}"  # Fixed by Microsoft's [MS-ODRAWXML].
_SVG_NAMESPACE = "http://schemas.microsoft.com/office/drawing/2016/SVG/main"
_PICTURE_NAMESPACE = "http://schemas.openxmlformats.org/drawingml/2006/picture"
_FONTS = re.compile(rb'font-family="[^"]*"')


def _attached(word: Any, name: str, kind: str, content: bytes) -> str:
    part = Part(PackURI(f"/word/media/{name}"), kind, content, word.part.package)
    return str(word.part.relate_to(part, RELATIONSHIP_TYPE.IMAGE))


def drawing(word: Any, picture: Picture, png: bytes, place: int) -> str:
    """A run that holds the picture. The SVG names fonts that the reader has, in place of our own.

    ``place`` counts the pictures of the whole file.
    """
    svg = _FONTS.sub(b'font-family="Arial, SimHei, sans-serif"', picture.svg, count=1)
    name = f"figure{place}"
    pixels = _attached(word, f"{name}.png", CONTENT_TYPE.PNG, png)
    vectors = _attached(word, f"{name}.svg", "image/svg+xml", svg)
    size = f'cx="{round(picture.width * _EMU)}" cy="{round(picture.height * _EMU)}"'
    return (
        f'<w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0"><wp:extent {size}/>'
        f'<wp:docPr id="{place}" name="{name}" descr="{quoted(picture.caption)}"/>'
        '<wp:cNvGraphicFramePr><a:graphicFrameLocks noChangeAspect="1"/></wp:cNvGraphicFramePr>'
        f'<a:graphic><a:graphicData uri="{_PICTURE_NAMESPACE}"><pic:pic>'
        f'<pic:nvPicPr><pic:cNvPr id="{place}" name="{name}.png"/><pic:cNvPicPr/></pic:nvPicPr>'
        f'<pic:blipFill><a:blip r:embed="{pixels}"><a:extLst><a:ext uri="{_SVG_EXTENSION}">'
        f'<asvg:svgBlip xmlns:asvg="{_SVG_NAMESPACE}" r:embed="{vectors}"/></a:ext></a:extLst></a:blip>'
        "<a:stretch><a:fillRect/></a:stretch></pic:blipFill>"
        f'<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm>'
        '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr>'
        "</pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
    )
