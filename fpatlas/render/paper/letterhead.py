"""The publisher's name and logo, at the top of a certificate or a title page."""

import base64
import io
from dataclasses import dataclass

from PIL import Image

from fpatlas.readers.source import Source
from fpatlas.render.paper.pieces import Paragraph, Picture
from fpatlas.report.translation import Translation
from fpatlas.study.chinese import of_atlas
from fpatlas.study.collection import Collection
from fpatlas.wording import Words

_LOGO_WIDTH, _LOGO_HEIGHT = 180.0, 40.0  # Points, at most.
_PIXELS_PER_POINT = 6
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")


@dataclass(frozen=True)
class Letterhead:
    name: str = ""
    logo: Picture | None = None
    edition: str = ""

    def pieces(self) -> list[Picture | Paragraph]:
        logo = [self.logo] if self.logo else []
        return [*logo, *([Paragraph(self.name, "laboratory")] if self.name else [])]


NO_LETTERHEAD = Letterhead()


def letterhead_of(collection: Collection, words: Words) -> Letterhead:
    publisher = collection.settings.publisher
    source = collection.logo()
    translation = Translation(of_atlas(collection.settings), words)
    name, edition = (translation.text(text).strip() for text in (publisher.name, publisher.edition))
    return Letterhead(name, _logo(source) if source else None, edition)


def _logo(source: Source) -> Picture:
    """Any picture becomes a PNG of modest size, which PDF/A and Word can both hold."""
    try:
        content = _drawn(source.text) if source.path.suffix.casefold() == ".svg" else source.data
        with Image.open(io.BytesIO(content), formats=_FORMATS) as opened:
            image = opened.convert("RGBA")
    except (OSError, ValueError, RuntimeError, SyntaxError, Image.DecompressionBombError):
        raise source.error("certificate.bad_logo") from None
    scale = min(_LOGO_WIDTH / image.width, _LOGO_HEIGHT / image.height)
    width, height = round(scale * image.width, 2), round(scale * image.height, 2)
    image.thumbnail((_PIXELS_PER_POINT * _LOGO_WIDTH, _PIXELS_PER_POINT * _LOGO_HEIGHT))
    png = io.BytesIO()
    Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB").save(png, "PNG")
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}">'
        f'<image width="{width}" height="{height}" '
        f'xlink:href="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"/></svg>'
    )
    return Picture(svg.encode(), "", width, height)


def _drawn(svg: str) -> bytes:
    from fpatlas.render.typesetting import typeset  # A build without PDF files need not load Typst.

    page = f'#page(width: auto, height: auto, margin: 0pt, image("logo.svg", height: {_LOGO_HEIGHT}pt))'
    return typeset(page, {"logo.svg": svg}, format="png", ppi=72 * _PIXELS_PER_POINT)[0]
