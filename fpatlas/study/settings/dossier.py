"""[groups], [proposal] and [transfer]: the methods that describe a study and decide no verdict."""

from typing import Annotated, Literal

from pydantic import Field

from fpatlas.study.settings.declaration import Setting
from fpatlas.study.settings.kinds import Model, Peak, Text


class Groups(Model):
    by: Annotated[Text, Setting(local=True)] = "group"
    peaks: Annotated[Literal["common", "all"], Setting(kinds=("chromatography",))] = "common"
    snv: Annotated[bool, Setting(kinds=("infrared",))] = True
    scale: Literal["unit", "pareto", "centre"] | None = None
    components: Annotated[int, Field(ge=1, le=20)] = 2
    linkage: Literal["ward", "average", "complete", "single"] = "ward"
    distance: Literal["euclidean", "squared", "cosine", "correlation"] = "euclidean"
    permutations: Annotated[int, Field(ge=20, le=5000)] = 200


class Proposal(Model):
    peaks: Annotated[list[Peak], Setting(local=True)] = []
    marker: Annotated[Peak | None, Setting(local=True)] = None


class Transfer(Model):
    source: Annotated[Text, Setting(local=True)] = ""
