"""WordprocessingML for pieces of text. It is written as strings, which for tables is many times faster."""

import re
from xml.sax.saxutils import escape

from fpatlas.report.figures.fonts import has_chinese

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")
_FORBIDDEN = re.compile("[\ud800-\udfff\ufffe\uffff]")


def twips(points: float) -> int:
    return round(20 * points)


def clean(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return _FORBIDDEN.sub(lambda found: f"[U+{ord(found[0]):04X}]", _CONTROL.sub(" ", text))


def quoted(text: str) -> str:
    return escape(clean(text), {'"': "&quot;"})


def run(text: str, look: str = "") -> str:
    # Beside Chinese, quotation marks and dashes are to be Chinese too.
    look = '<w:rFonts w:hint="eastAsia"/>' + look if not look and has_chinese(text) else look
    properties = f"<w:rPr>{look}</w:rPr>" if look else ""
    return f'<w:r>{properties}<w:t xml:space="preserve">{escape(clean(text))}</w:t></w:r>' if text else ""


def colour(code: str) -> str:
    return f'<w:color w:val="{code}"/>'


def paragraph(style: str, runs: str, settings: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{settings}</w:pPr>{runs}</w:p>'


def field_mark(kind: str, look: str = "") -> str:
    return f'<w:r><w:rPr>{look}</w:rPr><w:fldChar w:fldCharType="{kind}"/></w:r>'


def field_start(code: str, look: str = "") -> str:
    """``code`` is never a user's text."""
    instruction = f'<w:r><w:rPr>{look}</w:rPr><w:instrText xml:space="preserve"> {code} </w:instrText></w:r>'
    return field_mark("begin", look) + instruction + field_mark("separate", look)


def field(code: str, shown: object, look: str = "") -> str:
    return field_start(code, look) + run(str(shown), look) + field_mark("end", look)


TAB = "<w:r><w:tab/></w:r>"
KEEP_NEXT = "<w:keepNext/>"
BOLD = "<w:b/>"


def right_tab(position: float, leader: str = "none") -> str:
    return f'<w:tab w:val="right" w:leader="{leader}" w:pos="{twips(position)}"/>'
