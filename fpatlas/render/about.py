"""The publisher's Markdown as HTML that loads nothing but its own pictures."""

import re
from collections.abc import Callable

from markupsafe import Markup

from fpatlas.report.atlas.about import markdown
from fpatlas.report.blocks import About

_FOLLOWED = re.compile(r"(?i)https?://|mailto:")
_HIGHEST_HEADING, _LOWEST_HEADING = 3, 6  # The page has the first two levels.


def about_html(about: About, url: Callable[[str], str]) -> Markup:
    """A picture that was refused leaves its description, and a link to a file its words."""
    parser = markdown()
    tokens = parser.parse(about.text)
    levels = [int(token.tag[1]) for token in tokens if token.type == "heading_open"]
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            token.tag = f"h{min(int(token.tag[1]) - min(levels) + _HIGHEST_HEADING, _LOWEST_HEADING)}"
        if token.children:
            token.children, dead = [*token.children], False
            for child in token.children:
                if child.type == "link_open":
                    dead = not _FOLLOWED.match(str(child.attrs["href"]))
                if child.type in ("link_open", "link_close"):
                    child.hidden = dead
                if child.type == "image":
                    path = about.pictures.get(str(child.attrs["src"]))
                    # As plain text, since adding Markup to the rest of the page would escape that rest.
                    child.content = str(_picture(url(path) if path else "", child.content))
                    child.type = "html_inline"
    return Markup(parser.renderer.render(tokens, parser.options, {}))


def _picture(address: str, description: str) -> Markup:
    if not address:
        return Markup("[{}]").format(description) if description else Markup()
    return Markup(
        '<span class="photograph"><img src="{0}" alt="{1}" loading="lazy"><small>{1}</small></span>'
    ).format(address, description)
