"""The styles of a Word file. Headings and captions have Word's own names, so its tools find them."""

from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from fpatlas.render.paper.pieces import BEFORE_PICTURE, LOOKS, TEXT_WIDTH, TONES, UNDER_CAPTION
from fpatlas.render.word.markup import KEEP_NEXT, colour, right_tab, twips

# Word and WPS have these on Windows and macOS alike, and Chinese submissions ask for them.
LATIN, SONG, HEI = "Times New Roman", "宋体", "黑体"
_NAMES = {
    "plain": "Body Text", "kicker": "Subtitle", "title": "Title", "report_title": "Report Title",
    "heading0": "Unnumbered Heading", "heading1": "heading 1", "heading2": "heading 2",
    "heading3": "heading 3", "label": "Label", "lead": "Lead", "warning": "Warning",
    "declaration": "Declaration", "laboratory": "Laboratory", "certificate_title": "Certificate Title",
    "report_number": "Report Number", "remark": "Remark", "small": "Small Print",
    "simulated": "Simulated", "note": "Note", "formula": "Formula", "caption": "caption",
    "cell": "Table Text", "entry1": "toc 1", "entry2": "toc 2",
}  # fmt: skip
_BUILT_IN = {"plain", "kicker", "title", "heading1", "heading2", "heading3", "caption", "entry1", "entry2"}
_NUMBERING = 1
_ENTRY_NUMBER = 34.0  # The room for a heading's number in the contents.
TABLE_CAPTION = (
    f'{KEEP_NEXT}<w:spacing w:before="{twips(LOOKS["table_caption"].before)}" '
    f'w:after="{twips(UNDER_CAPTION)}"/>'
)


def style_of(look: str) -> str:
    return _NAMES[look].title().replace(" ", "").replace("Toc", "TOC")


def _fonts(chinese: str) -> str:
    return f'<w:rFonts w:ascii="{LATIN}" w:hAnsi="{LATIN}" w:eastAsia="{chinese}" w:cs="{LATIN}"/>'


def _style(identifier: str, name: str, settings: str, look: str = "", own: bool = False) -> str:
    return (
        f'<w:style w:type="paragraph" w:customStyle="{own:d}" w:styleId="{identifier}">'
        f'<w:name w:val="{name}"/>'
        f'<w:basedOn w:val="Normal"/><w:qFormat/><w:pPr>{settings}</w:pPr><w:rPr>{look}</w:rPr></w:style>'
    )


def _from_look(key: str, identifier: str, name: str) -> str:
    """The order of the settings is that of Word's schema, which Word insists on."""
    look, level = LOOKS[key], int(key[-1]) if key.startswith("heading") else None
    settings = KEEP_NEXT * (level is not None or look.sticky) + "<w:keepLines/>" * (key == "caption")
    if level:
        settings += f'<w:numPr><w:ilvl w:val="{level - 1}"/><w:numId w:val="{_NUMBERING}"/></w:numPr>'
    if key == "warning":
        bar = f'<w:left w:val="single" w:sz="16" w:space="6" w:color="{TONES["warn"]}"/>'
        settings += f"<w:pBdr>{bar}</w:pBdr>"
    if key.startswith("entry"):
        number = (
            f'<w:tab w:val="left" w:pos="{twips(look.indent + _ENTRY_NUMBER - 20 * (not look.indent))}"/>'
        )
        settings += f"<w:tabs>{number}{right_tab(TEXT_WIDTH, 'dot')}</w:tabs>"
    settings += (
        f'<w:spacing w:before="{twips(look.before)}" w:line="{twips(look.pitch)}" w:lineRule="exact"/>'
    )
    settings += f'<w:ind w:left="{twips(look.indent)}"/>'
    settings += f'<w:jc w:val="{look.align}"/>' * (look.align != "left")
    settings += f'<w:outlineLvl w:val="{level - 1}"/>' if level else ""
    letters = f"{_fonts(HEI)}<w:b/>" * look.bold + f'{colour(look.colour)}<w:sz w:val="{2 * look.size:g}"/>'
    return _style(identifier, name, settings, letters, key not in _BUILT_IN)


def rule(side: str, points: float, code: str = "000000") -> str:
    return f'<w:{side} w:val="single" w:sz="{8 * points:g}" w:space="0" w:color="{code}"/>'


def table_rules(kind: str) -> str:
    sides = ("top", "left", "bottom", "right", "insideH", "insideV")
    all_round = "".join(rule(side, 0.5, "787878") for side in sides)
    drawn = {"three": rule("top", 1) + rule("bottom", 1), "form": all_round, "box": all_round}
    return f"<w:tblBorders>{drawn[kind]}</w:tblBorders>" if kind in drawn else ""


HEAD_RULE = f"<w:tcBorders>{rule('bottom', 0.5)}</w:tcBorders>"
TABLE_STYLES = {
    "three": "Three-Line Table",
    "none": "Plain List",
    "form": "Signature Form",
    "box": "Boxed Table",
}


def table_style(kind: str) -> str:
    return TABLE_STYLES[kind].replace(" ", "").replace("-", "")


def _table_style(kind: str) -> str:
    head = f'<w:tblStylePr w:type="firstRow"><w:tcPr>{HEAD_RULE}</w:tcPr></w:tblStylePr>' * (kind == "three")
    return (
        f'<w:style w:type="table" w:customStyle="1" w:styleId="{table_style(kind)}">'
        f'<w:name w:val="{TABLE_STYLES[kind]}"/><w:tblPr>{table_rules(kind)}</w:tblPr>{head}</w:style>'
    )


def _replace_children(element: Any, markup: str) -> None:
    element[:] = list(parse_xml(f"<w:all {nsdecls('w')}>{markup}</w:all>"))


def set_styles(word: Any) -> None:
    """In place of the hundred and more that python-docx starts with."""
    size = f'<w:sz w:val="{2 * LOOKS["plain"].size:g}"/>'
    picture = f'<w:spacing w:before="{twips(BEFORE_PICTURE)}" w:line="240" w:lineRule="auto"/>'
    styles = [
        f"<w:docDefaults><w:rPrDefault><w:rPr>{_fonts(SONG)}{size}"
        '<w:lang w:val="en-GB" w:eastAsia="zh-CN"/></w:rPr></w:rPrDefault>'
        "<w:pPrDefault><w:pPr><w:widowControl/></w:pPr></w:pPrDefault></w:docDefaults>",
        '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/>'
        f"<w:rPr>{_fonts(SONG)}</w:rPr></w:style>",
        *(_from_look(key, style_of(key), name) for key, name in _NAMES.items()),
        _from_look("margin", "Header", "header"),
        _from_look("margin", "Footer", "footer"),
        _style("Figure", "Figure", f'{KEEP_NEXT}{picture}<w:jc w:val="center"/>', own=True),
        _style("Space", "Space", '<w:spacing w:line="20" w:lineRule="exact"/>', '<w:sz w:val="2"/>', True),
        *map(_table_style, TABLE_STYLES),
    ]
    _replace_children(word.styles.element, "".join(styles))
    levels = "".join(
        f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="decimal"/>'
        f'<w:pStyle w:val="Heading{level + 1}"/><w:suff w:val="space"/>'
        f'<w:lvlText w:val="{".".join(f"%{above + 1}" for above in range(level + 1))}"/></w:lvl>'
        for level in range(3)
    )
    _replace_children(
        word.part.numbering_part.element,
        f'<w:abstractNum w:abstractNumId="0"><w:multiLevelType w:val="multilevel"/>{levels}</w:abstractNum>'
        f'<w:num w:numId="{_NUMBERING}"><w:abstractNumId w:val="0"/></w:num>',
    )


def set_settings(word: Any, has_contents: bool) -> None:
    """Only Word knows its own pages, so it is asked to bring the contents up to date as it opens the file."""
    mode = 'w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"'
    settings = "<w:doNotAutoCompressPictures/>"
    update = '<w:updateFields w:val="true"/>' * has_contents
    _replace_children(
        word.settings.element, f"{update}<w:compat><w:compatSetting {mode}/></w:compat>{settings}"
    )
