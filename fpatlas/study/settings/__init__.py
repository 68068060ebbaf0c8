"""What study.toml and atlas.toml may say. declaration.py tells how a setting is declared."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from fpatlas.study.settings.appendix import Appendix
from fpatlas.study.settings.assay import Assay, Replicates, Suitability
from fpatlas.study.settings.characteristic import Characteristic
from fpatlas.study.settings.data import Data
from fpatlas.study.settings.declaration import Declared, Setting, all_declarations, declarations
from fpatlas.study.settings.dossier import Groups, Proposal, Transfer
from fpatlas.study.settings.infrared import Infrared
from fpatlas.study.settings.kinds import Fraction, Model, PeakName, Positive, Text
from fpatlas.study.settings.limits import Limits
from fpatlas.study.settings.peaks import Peaks
from fpatlas.study.settings.publisher import Publisher
from fpatlas.study.settings.record import CompoundNames, MonographCheck, Record

FORMAT = 1
Kind = Literal["chromatography", "infrared", "standard"]
_PERCENT = Setting(unit="%")
_NOT_IN_EDITOR = Setting(in_editor=False)
_CHROMATOGRAPHY = Setting(kinds=("chromatography",))
_WITH_BATCHES = Setting(kinds=("chromatography", "infrared"))
_WITH_PEAKS = Setting(kinds=("chromatography", "standard"))


class Reference(Model):
    method: Literal["mean", "median"] = "mean"
    batches: Annotated[
        Annotated[list[Text], Field(min_length=1)] | None, Setting(local=True, example='["S1", "S2"]')
    ] = None
    file: Annotated[str | None, Setting(in_editor=False, local=True)] = None
    common: Annotated[Fraction, Field(gt=0), Setting(kinds=("chromatography",), example="0.9")] = 1.0

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.batches and self.file:
            raise ValueError("invalid.batches_or_file")
        return self

    @property
    def pinned(self) -> bool:
        return bool(self.batches or self.file)


class Moments(Model):
    alpha: float = 0.05

    @model_validator(mode="after")
    def _published_level(self) -> Self:
        if self.alpha not in (0.05, 0.01):
            raise ValueError("invalid.alpha")
        return self


class Consistency(Model):
    components: Annotated[int, Field(ge=1, le=20)] = 2


class Validation(Model):
    relative_retention: Annotated[Positive, _PERCENT] = 1.0
    relative_area: Annotated[Positive, _PERCENT] = 5.0
    moments: Annotated[Positive, _PERCENT] = 5.0


class Dad(Model):
    wavelengths: Annotated[list[Positive], Setting(unit="nm")] = []


class Standard(Model):
    anchors: Annotated[list[PeakName], Field(max_length=2)] = []
    rrt_anchor: PeakName | None = None
    window: Annotated[Positive, Setting(unit="min", example="0.8")] = 0.8
    pda_window: Annotated[Positive | None, Setting(unit="min")] = None
    windows: Annotated[dict[PeakName, Positive], Setting(unit="min")] = {}
    threshold: Fraction = 0.95
    promoted: Annotated[list[Text], Setting(local=True)] = []


class Settings(Model):
    format: Annotated[int, Field(ge=1), _NOT_IN_EDITOR] = FORMAT
    kind: Annotated[Kind | None, _NOT_IN_EDITOR] = None
    herb: Text = ""
    title: Text = ""
    source: Text = ""
    simulated: bool = False
    monograph: Annotated[str | None, Setting(in_editor=False, local=True)] = None
    conditions: dict[str, Text] = {}
    chinese: Annotated[dict[str, Text], _NOT_IN_EDITOR] = {}
    data: Data = Data()
    peaks: Annotated[Peaks, _WITH_PEAKS] = Peaks()
    reference: Annotated[Reference, _WITH_BATCHES] = Reference()
    limits: Annotated[Limits, _WITH_BATCHES] = Limits()
    moments: Annotated[Moments, _CHROMATOGRAPHY] = Moments()
    consistency: Annotated[Consistency, _CHROMATOGRAPHY] = Consistency()
    validation: Annotated[Validation, _WITH_BATCHES] = Validation()
    characteristic: Annotated[Characteristic, _CHROMATOGRAPHY] = Characteristic()
    dad: Annotated[Dad, _CHROMATOGRAPHY] = Dad()
    infrared: Annotated[Infrared, Setting(kinds=("infrared",))] = Infrared()
    standard: Annotated[Standard, Setting(kinds=("standard",))] = Standard()
    assay: Annotated[Assay, _WITH_PEAKS] = Assay()
    suitability: Annotated[Suitability, _CHROMATOGRAPHY] = Suitability()
    replicates: Annotated[Replicates, _WITH_BATCHES] = Replicates()
    groups: Annotated[Groups, _WITH_BATCHES] = Groups()
    proposal: Annotated[Proposal, _CHROMATOGRAPHY] = Proposal()
    transfer: Annotated[Transfer, _CHROMATOGRAPHY] = Transfer()
    appendix: Appendix = Appendix()
    record: Record = Record()
    monograph_check: MonographCheck = MonographCheck()


SECTIONS_OF_KIND = {
    kind: tuple(section.key for section in declarations(Settings) if kind in section.setting.kinds)
    for kind in get_args(Kind)
}
"""The sections that say how a study of each kind is evaluated."""


def section_settings() -> list[Declared]:
    """The keys of every section, in the order in which they are declared."""
    return [setting for section in declarations(Settings) for setting in section.type.fields]


LIMIT_TESTS = {setting.test.figure: setting.test for setting in all_declarations(Settings) if setting.test}
"""How each limit is tested and shown, by the figure that it is on."""


class Herb(Model):
    chinese: Text = ""
    latin: Text = ""
    ingredients: list[Text] = []


class AtlasSettings(Model):
    format: Annotated[int, Field(ge=1)] = FORMAT
    title: Text = ""
    language: Literal["en", "zh"] = "en"
    paper: Literal["a4", "letter"] = "a4"
    publisher: Publisher = Publisher()
    stylesheet: Text = ""
    herbs: dict[str, Herb] = {}
    compounds: dict[str, CompoundNames] = {}
    chinese: dict[str, Text] = {}
