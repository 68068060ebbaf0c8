"""A record as the catalogue lists it."""

from pydantic import BaseModel

from fpatlas.study.citation import Citation


class RecordLine(BaseModel):
    """``path`` is its file in the atlas. ``declared`` is false for one that is only named for its folder."""

    citation: Citation
    path: str
    how_to_cite: str
    declared: bool
