"""What the pages above the studies need to know of each. It is cached with the study's files."""

from collections import Counter
from typing import Any

from pydantic import BaseModel

from fpatlas.report.atlas.family_summary import FamilySummary
from fpatlas.report.atlas.outline import Outline
from fpatlas.report.atlas.record_line import RecordLine
from fpatlas.report.blocks import About, Link, Tone
from fpatlas.study.settings.record import CompoundNames


class BatchLine(BaseModel):
    """``outcome`` is the verdict and the decision taken together."""

    name: str
    path: str
    date: str
    group: str
    conforms: bool
    verdict: str
    decision: str
    outcome: str
    cosine: float
    grade: int | None
    contents: dict[str, tuple[float | None, str]] = {}


class ColumnLine(BaseModel):
    """``rank`` is from 0, the best, and None for a column that no method recommends."""

    name: str
    path: str
    described: tuple[str, str, str]
    recommendations: dict[str, str]
    reported: bool
    rank: int | None = None


class PeakLine(BaseModel):
    """A named peak or band. ``place`` is in minutes or cm⁻¹; ``spectrum`` leads to its UV spectrum."""

    name: str
    label: str
    target: str
    place: float | None
    relative_retention: float | None = None
    role: str = ""
    spectrum: str = ""


class Summary(BaseModel):
    """``problems`` is empty unless the study failed.

    ``alone`` is a study whose one batch is its own reference, so that nothing was judged.
    ``plate`` is its labelled fingerprint, with a caption, and ``charts`` leads to its control charts.
    ``cautions`` say that its monograph is transcribed and unchecked, wherever that monograph's limits stand.
    ``chinese`` has the Chinese of its texts, and ``compounds`` the other names that its monograph gives.
    ``private_names`` are the batches that a public atlas must not name; they are never published.
    """

    name: str
    base: str
    herb: str
    title: str
    kind: str = ""
    simulated: bool = False
    state: str = ""
    tone: Tone = "plain"
    alone: bool = False
    problems: list[str] = []
    warnings: list[str] = []
    cautions: list[str] = []
    reviews: list[str] = []
    batches: list[BatchLine] = []
    columns: list[ColumnLine] = []
    peaks: list[PeakLine] = []
    families: FamilySummary | None = None
    outline: Outline | None = None
    plate: Link | None = None
    charts: str = ""
    conditions: list[tuple[str, str]] = []
    limits: list[tuple[str, str]] = []
    about: About | None = None
    records: list[RecordLine] = []
    chinese: dict[str, str] = {}
    compounds: dict[str, CompoundNames] = {}
    private_names: list[str] = []
    settings: dict[str, Any] = {}
    inputs: dict[str, str] = {}

    @property
    def path(self) -> str:
        return f"{self.base}/index.html"

    def herb_called(self, language: str) -> str:
        return (self.chinese.get(self.herb) if language == "zh" else "") or self.herb

    @property
    def thumbnail(self) -> str:
        return f"{self.base}/figures/thumbnail.svg" if self.outline else ""

    @property
    def outcomes(self) -> Counter[str]:
        return Counter(batch.outcome for batch in self.batches if not self.alone)
