"""The body, the running heads and the package of a Word file."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterator
from typing import Any, assert_never

import docx
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from fpatlas.render.paper.pieces import (
    BEFORE_GRID,
    TEXT_WIDTH,
    TONES,
    Contents,
    Document,
    Gap,
    Grid,
    Heading,
    PageBreak,
    Paragraph,
    Part,
    Picture,
    Piece,
    Sheet,
    sheet,
)
from fpatlas.render.typesetting import rasterised
from fpatlas.render.word import markup
from fpatlas.render.word.markup import BOLD, KEEP_NEXT, TAB, field, paragraph, run, twips
from fpatlas.render.word.pictures import PIXELS_PER_INCH, drawing
from fpatlas.render.word.styles import TABLE_CAPTION, set_settings, set_styles, style_of
from fpatlas.render.word.tables import table
from fpatlas.wording import Words

_NAMESPACES = nsdecls("w", "r", "wp", "a", "pic")
_TO_HEAD, _TO_FOOT = 30.0, 28.0  # From the top and the foot of the text to the far side of the running lines.
_LONGEST_PROPERTY = 255
_KEPT_PARTS = {
    RELATIONSHIP_TYPE.OFFICE_DOCUMENT, RELATIONSHIP_TYPE.CORE_PROPERTIES, RELATIONSHIP_TYPE.STYLES,
    RELATIONSHIP_TYPE.SETTINGS, RELATIONSHIP_TYPE.NUMBERING, RELATIONSHIP_TYPE.THEME,
}  # fmt: skip


def word_file(document: Document, words: Words, day: datetime.date) -> bytes:
    word = _blank(document, words, day)
    body, contents = word.element.body, _Body(word, document, words)
    body.clear()
    for part in document.parts:
        page = sheet(document.paper, part.turned)
        body.extend(_parsed("".join(contents.of(part, page))))
        # The last section's settings stand by themselves, and each other's in a paragraph of its own.
        settings = _section(word, document, part, page, words)
        body.extend(_parsed(settings if part is document.parts[-1] else paragraph("Space", "", settings)))
    return _packed(word)


def _parsed(text: str) -> list[Any]:
    return list(parse_xml(f"<w:all {_NAMESPACES}>{text}</w:all>"))


def _blank(document: Document, words: Words, day: datetime.date) -> Any:
    word = docx.Document()
    for relations in (word.part.rels, word.part.package.rels):
        for key in [key for key, relation in relations.items() if relation.reltype not in _KEPT_PARTS]:
            del relations[key]
    set_styles(word)
    set_settings(word, any(isinstance(piece, Contents) for piece in document.pieces()))
    about = word.core_properties
    about.title, about.language = markup.clean(document.title)[:_LONGEST_PROPERTY], words.language
    about.author = about.last_modified_by = "fpatlas"
    about.comments = words("pdf.simulated_note") if any(part.simulated for part in document.parts) else ""
    about.created = about.modified = datetime.datetime.combine(day, datetime.time(), datetime.UTC)
    return word


def _space(height: float, keep: bool = False) -> str:
    return paragraph("Space", "", KEEP_NEXT * keep + f'<w:spacing w:before="{twips(height - 1)}"/>')


def _bookmark(heading: Heading) -> str:
    return "_Toc9" + "".join(f"{int(number):04}" for number in heading.number.split("."))


class _Body:
    def __init__(self, word: Any, document: Document, words: Words) -> None:
        self.word, self.words = word, words
        pictures = [piece.svg for piece in document.pieces() if isinstance(piece, Picture)]
        self.pngs = enumerate(rasterised(pictures, PIXELS_PER_INCH), 1)
        headings = [piece for piece in document.pieces() if isinstance(piece, Heading)]
        self.listed = {heading.number: heading for heading in headings if heading.level in (1, 2)}
        self.bookmarks = 0

    def of(self, part: Part, page: Sheet) -> Iterator[str]:
        before: Piece | None = None
        for piece in part.pieces:
            match piece:
                case Heading():
                    yield self.heading(piece, isinstance(before, PageBreak))
                case Paragraph():
                    yield paragraph(style_of(piece.look), run(piece.text))
                case Picture():
                    place, png = next(self.pngs)
                    yield paragraph("Figure", drawing(self.word, piece, png, place))
                    side = twips((page.across - TEXT_WIDTH) / 2)
                    inset = f'<w:ind w:left="{side}" w:right="{side}"/>' * part.turned
                    yield self.caption("figure", piece.number, piece.caption, inset) if piece.caption else ""
                case Grid():
                    text = self.words("pdf.continued") if piece.continued else piece.caption
                    above = self.caption("table", piece.number, text, TABLE_CAPTION, piece.continued)
                    yield (above if piece.caption else _space(BEFORE_GRID, keep=True)) + table(piece)
                case Contents():
                    yield self.contents()
                case Gap():
                    yield _space(piece.height)
                case PageBreak():
                    pass  # It is a setting of the heading that follows.
                case _:
                    assert_never(piece)
            before = piece

    def heading(self, heading: Heading, on_new_page: bool) -> str:
        text = run(heading.text)
        if heading.number in self.listed:
            self.bookmarks += 1
            start = f'<w:bookmarkStart w:id="{self.bookmarks}" w:name="{_bookmark(heading)}"/>'
            text = f'{start}{text}<w:bookmarkEnd w:id="{self.bookmarks}"/>'
        return paragraph(style_of(f"heading{heading.level}"), text, "<w:pageBreakBefore/>" * on_new_page)

    def caption(self, kind: str, number: int, text: str, settings: str, again: bool = False) -> str:
        """The number is a field, so that it follows on in whatever file the caption is pasted into."""
        label = self.words(f"pdf.{kind}")
        counted = field(f"SEQ {label} " + "\\c " * again + "\\* ARABIC", number, BOLD)
        return paragraph(style_of("caption"), run(f"{label} ", BOLD) + counted + run(f"  {text}"), settings)

    def contents(self) -> str:
        entries = [
            f'<w:hyperlink w:anchor="{_bookmark(heading)}">{run(heading.number)}{TAB}{run(heading.text)}{TAB}'
            + field(f"PAGEREF {_bookmark(heading)} \\h", heading.page)
            + "</w:hyperlink>"
            for heading in self.listed.values()
        ]
        entries[0] = markup.field_start('TOC \\o "1-2" \\h \\z') + entries[0]
        entries[-1] += markup.field_mark("end")
        styles = (style_of(f"entry{heading.level}") for heading in self.listed.values())
        return "".join(map(paragraph, styles, entries))


def _section(word: Any, document: Document, part: Part, page: Sheet, words: Words) -> str:
    tabs = f"<w:tabs>{markup.right_tab(page.across)}</w:tabs>"
    label = TAB + run(words("pdf.simulated"), markup.colour(TONES["bad"])) if part.simulated else ""
    total = field("NUMPAGES", math.ceil(document.length))
    fields = {
        "{x}": field("PAGE", 1),
        "{y}": field("SECTIONPAGES", part.own_pages) if part.own_pages else total,
    }
    from_one = '<w:pgNumType w:start="1"/>' if part.own_pages else ""
    numbered = "".join(
        fields.get(text, run(text)) for text in re.split(r"({.})", words.section("pdf")["page"])
    )
    header, head = word.part.add_header_part()
    footer, foot = word.part.add_footer_part()
    header.element[:] = _parsed(paragraph("Header", run(part.head) + label, tabs))
    footer.element[:] = _parsed(paragraph("Footer", run(document.footer) + TAB + numbered, tabs))
    margins = {"top": page.top, "right": page.right, "bottom": page.bottom, "left": page.left}
    margins |= {"header": page.top - _TO_HEAD, "footer": page.bottom - _TO_FOOT, "gutter": 0}
    stated = " ".join(f'w:{side}="{twips(size)}"' for side, size in margins.items())
    way = "landscape" if part.turned else "portrait"
    return (
        f'<w:sectPr><w:headerReference w:type="default" r:id="{head}"/>'
        f'<w:footerReference w:type="default" r:id="{foot}"/><w:type w:val="nextPage"/>'
        f'<w:pgSz w:w="{twips(page.width)}" w:h="{twips(page.height)}" w:orient="{way}"/>'
        f"<w:pgMar {stated}/>{from_one}</w:sectPr>"
    )


def _packed(word: Any) -> bytes:
    """Without the times that python-docx puts in the zip file, so that equal input gives equal bytes."""
    timed, packed = io.BytesIO(), io.BytesIO()
    word.save(timed)
    with zipfile.ZipFile(timed) as source, zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            target.writestr(entry, source.read(name), zipfile.ZIP_DEFLATED)
    return packed.getvalue()
