"""The studies by herb, and the names and links that all pages above the studies share."""

from collections import Counter
from collections.abc import Sequence

from fpatlas.naming import file_names, natural
from fpatlas.report.atlas.compound_names import Compound, compounds_by_spelling, spelling
from fpatlas.report.atlas.summary import Summary
from fpatlas.report.blocks import Inline, Link, Text
from fpatlas.report.sections.decisions import DECIDED
from fpatlas.report.translation import Translation
from fpatlas.report.writer import Writer
from fpatlas.study.chinese import of_atlas
from fpatlas.study.settings import AtlasSettings, Herb
from fpatlas.wording import Words

HOME = "index.html"
COLUMN_INDEX = "columns/index.html"
COMPOUND_INDEX = "compounds/index.html"
PROVENANCE = "provenance.html"
_KINDS = ("chromatography", "infrared", "standard", "monograph", "")
_UNDESCRIBED = Herb()


class Overview:
    def __init__(self, settings: AtlasSettings, studies: Sequence[Summary], words: Words) -> None:
        self.settings, self.studies, self.words = settings, studies, words
        self.title = Translation(of_atlas(settings), words).text(settings.title) or words("home.title")
        self.compounds = compounds_by_spelling(settings, studies)
        self.herbs: dict[str, list[Summary]] = {}
        for study in sorted(studies, key=lambda study: (natural(study.herb), _KINDS.index(study.kind))):
            self.herbs.setdefault(study.herb, []).append(study)
        self.bases = {herb: f"herbs/{file}" for herb, file in file_names(self.herbs).items()}
        self.formulas: dict[str, list[str]] = {}
        for herb in self.herbs:
            for ingredient in self.described(herb).ingredients:
                self.formulas.setdefault(ingredient, []).append(herb)
        self._links: dict[str, Link] = {}
        self.has_columns = any(study.columns for study in studies)
        self.has_compounds = any(study.peaks for study in studies)

    @property
    def menu(self) -> list[Link]:
        return [
            Link(self.words("home.herbs"), HOME),
            *[Link(self.words("home.compound_index"), COMPOUND_INDEX)] * self.has_compounds,
            *[Link(self.words("home.column_index"), COLUMN_INDEX)] * self.has_columns,
        ]

    def described(self, herb: str) -> Herb:
        """Where atlas.toml gives no Chinese name, one of its studies may."""
        described = self.settings.herbs.get(herb, _UNDESCRIBED)
        own = (study.chinese[herb] for study in self.herbs.get(herb, []) if herb in study.chinese)
        chinese = described.chinese or next(own, "")
        return (
            described if chinese == described.chinese else described.model_copy(update={"chinese": chinese})
        )

    def compound(self, name: str) -> Compound:
        return self.compounds.get(spelling(name)) or Compound({spelling(name): name})

    def translation(self, studies: Sequence[Summary]) -> Translation:
        """For a page that shows parts of these studies."""
        chinese = {written: text for study in studies for written, text in study.chinese.items()}
        return Translation(chinese, self.words)

    def with_ingredients(self, herb: str) -> list[Summary]:
        """All the studies that its page draws on."""
        names = [herb, *self.described(herb).ingredients]
        return [study for name in names for study in self.herbs.get(name, [])]

    def herb_link(self, herb: str) -> Link:
        """In Chinese a herb goes by its Chinese name."""
        name = self.described(herb).chinese if self.words.language == "zh" else ""
        return Link(name or herb, f"{self.bases[herb]}/index.html")

    def other_name(self, herb: str) -> str:
        """Of its name and its Chinese name, the one that it does not go by."""
        names = (herb, self.described(herb).chinese)
        return next((name for name in names if name != self.herb_link(herb).text), "")

    def study_link(self, study: Summary) -> Link:
        if study.base not in self._links:
            title = self.words("home.simulated_study", title=study.title) if study.simulated else study.title
            self._links[study.base] = Link(title, study.path)
        return self._links[study.base]

    def search_entries(self) -> list[tuple[str, str, str, str]]:
        """Name, further words to find it by, what it is, and its page."""
        entries = []
        say = {
            key: self.words(f"head.{key}")
            for key in ("herb", "study", "compound", "batch", "column", "record")
        }
        for herb, studies in self.herbs.items():
            link, described = self.herb_link(herb), self.described(herb)
            entries.append(
                (link.text, f"{herb} {described.chinese} {described.latin}", say["herb"], link.target)
            )
            for study in studies:
                where = f"{link.text} · {self.study_link(study).text}"
                entries.append((study.title, study.name, f"{say['study']} · {link.text}", study.path))
                entries += [
                    (line.citation.record.id, "", f"{say['record']} · {where}", f"{study.path}#record")
                    for line in study.records
                    if line.declared
                ]
                for peak in study.peaks:
                    compound = self.compound(peak.name)
                    name = peak.name if self.words.language == "en" else compound.chinese or peak.name
                    also = " ".join(other for other in compound.names.values() if other != name)
                    entries.append((name, also, f"{say['compound']} · {where}", peak.target))
                entries += [(b.name, b.group, f"{say['batch']} · {where}", b.path) for b in study.batches]
                entries += [
                    (c.name, " ".join(c.described), f"{say['column']} · {where}", c.path)
                    for c in study.columns
                ]
        return entries


def outcomes_of(studies: Sequence[Summary]) -> Counter[str]:
    return sum((study.outcomes for study in studies), Counter())


def lead(w: Writer, studies: Sequence[Summary], opening: Sequence[Inline]) -> list[Text]:
    """The opening sentence, how the batches fared, and the studies that could not be processed."""
    counts = outcomes_of(studies)
    counted = w.rich("home.batches", good=counts["conforms"], n=counts.total()) if counts else []
    waiting = w.rich("home.in_review", n=counts["review"]) if counts["review"] else []
    decided = [
        w.rich("decision.sentence", count=w(f"decision.count_{said}", n=counts[said]))
        for said in DECIDED
        if counts[said]
    ]
    failed = [Link(study.title, study.path) for study in studies if study.problems]
    texts = [w.paragraph(opening, counted, *decided, waiting, style="lead")]
    return texts + ([Text(w.rich("home.failed", names=failed), "warning")] if failed else [])
