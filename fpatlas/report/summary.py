"""What the pages above the studies need to know of each. It is cached with the study's files."""

from typing import Any

from pydantic import BaseModel

from fpatlas.report.blocks import Tone


class BatchLine(BaseModel):
    name: str
    path: str
    date: str
    group: str
    conforms: bool
    verdict: str
    cosine: float
    grade: int | None
    contents: dict[str, tuple[float | None, str]] = {}


class ColumnLine(BaseModel):
    name: str
    path: str
    described: tuple[str, str, str]
    recommendations: dict[str, str]
    reported: bool


class Summary(BaseModel):
    """``problems`` is empty unless the study failed. ``rsds`` are before and after peak families."""

    name: str
    base: str
    herb: str
    title: str
    kind: str = ""
    simulated: bool = False
    state: str = ""
    tone: Tone = "plain"
    problems: list[str] = []
    warnings: list[str] = []
    reviews: list[str] = []
    batches: list[BatchLine] = []
    columns: list[ColumnLine] = []
    compounds: dict[str, str] = {}
    rsds: dict[str, tuple[float | None, float | None]] = {}
    settings: dict[str, Any] = {}
    inputs: dict[str, str] = {}

    @property
    def path(self) -> str:
        return f"{self.base}/index.html"
