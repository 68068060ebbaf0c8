"""The pages above the studies: home, one per herb, and the index of columns."""

import datetime
from collections.abc import Sequence

from fpatlas.naming import file_names, natural
from fpatlas.report import numbers
from fpatlas.report.blocks import Badge, Card, Cards, Column, Facts, Inline, Link, Page, Section, Table, Text
from fpatlas.report.chromatography.families import formula_section
from fpatlas.report.grades import grade_badge
from fpatlas.report.standard.column_page import recommendation_column
from fpatlas.report.summary import Summary
from fpatlas.report.writer import Writer
from fpatlas.study.columns import METHODS
from fpatlas.study.settings import AtlasSettings, Herb
from fpatlas.wording import Words

COLUMN_INDEX = "columns/index.html"


class Overview:
    def __init__(self, settings: AtlasSettings, studies: Sequence[Summary], words: Words) -> None:
        self.settings, self.studies, self.words = settings, studies, words
        self.title = settings.title or words("home.title")
        self.herbs: dict[str, list[Summary]] = {}
        for study in sorted(studies, key=lambda study: natural(study.herb)):
            self.herbs.setdefault(study.herb, []).append(study)
        self.bases = {herb: f"herbs/{file}" for herb, file in file_names(self.herbs).items()}
        self.has_columns = any(study.columns for study in studies)

    def described(self, herb: str) -> Herb:
        return self.settings.herbs.get(herb, Herb())

    def herb_link(self, herb: str) -> Link:
        """In Chinese a herb goes by its Chinese name."""
        name = self.described(herb).chinese if self.words.language == "zh" else ""
        return Link(name or herb, f"{self.bases[herb]}/index.html")

    def pages(self, ignored: Sequence[str]) -> list[Page]:
        return [
            self._home(ignored),
            *map(self._herb, self.herbs),
            *([self._columns()] if self.has_columns else []),
        ]

    def _title(self, study: Summary) -> Link:
        return Link(
            self.words("home.simulated_study", title=study.title) if study.simulated else study.title,
            study.path,
        )

    def _study_columns(self, w: Writer, studies: Sequence[Summary]) -> list[Column]:
        return [
            Column("study", None, [study.name for study in studies]),
            Column(None, w("head.state"), studies, lambda study: Badge(study.state, study.tone)),
            Column(None, w("head.study"), studies, self._title),
            w.column(
                "kind", [study.kind for study in studies], lambda kind: w(f"kind.{kind}") if kind else ""
            ),
            Column("batches", None, [len(study.batches) for study in studies]),
            Column("conforming", None, [sum(batch.conforms for batch in study.batches) for study in studies]),
            Column("processed", None, [not study.problems for study in studies]),
            Column("simulated", None, [study.simulated for study in studies]),
        ]

    def _lead(self, w: Writer, studies: Sequence[Summary], opening: Sequence[Inline]) -> list[Text]:
        batches = [batch for study in studies for batch in study.batches]
        good = sum(batch.conforms for batch in batches)
        counted = w.rich("home.batches", good=good, n=len(batches)) if batches else []
        failed = [Link(study.title, study.path) for study in studies if study.problems]
        texts = [w.paragraph(opening, counted, style="lead")]
        return texts + ([Text(w.rich("home.failed", names=failed), "warning")] if failed else [])

    def _home(self, ignored: Sequence[str]) -> Page:
        w = Writer(self.words, "herbs")
        studies = [study for own in self.herbs.values() for study in own]
        herbs = [study.herb for study in studies]
        other = [
            (h if self.words.language == "zh" and self.described(h).chinese else self.described(h).chinese)
            for h in herbs
        ]
        table = w.table(
            "studies",
            w("caption.studies"),
            w.column("herb", herbs, self.herb_link),
            *self._study_columns(w, studies),
            Column(None, w("head.other_name"), other) if any(other) else None,
            filters=("kind",),
        )
        lead = self._lead(w, studies, w.rich("home.lead", herbs=len(self.herbs), n=len(studies)))
        simulated = sum(study.simulated for study in studies)
        notes = [
            w.note("home.simulated", n=simulated) if simulated else None,
            w.note("warn.beside", names=list(ignored)) if ignored else None,
        ]
        return Page("index.html", self.title, [w.section("summary", *lead, table, *notes)])

    def _herb(self, herb: str) -> Page:
        w, studies, described = Writer(self.words, self.bases[herb]), self.herbs[herb], self.described(herb)
        title = self.herb_link(herb).text
        facts: list[tuple[str, Inline]] = [(w("head.name"), herb if title != herb else "")]
        facts += [
            (w("head.chinese"), described.chinese if title == herb else ""),
            (w("head.latin"), described.latin),
        ]
        ingredients = [self.herb_link(name) if name in self.herbs else name for name in described.ingredients]
        formulas = [self.herb_link(name) for name in self.herbs if herb in self.described(name).ingredients]
        cards = [
            Card(self._title(s).text, s.state, w(f"kind.{s.kind}") if s.kind else "", s.tone, s.path)
            for s in studies
        ]
        summary = w.section(
            "summary",
            *self._lead(w, studies, w.rich("home.herb_lead", name=title, n=len(studies))),
            Facts([fact for fact in facts if fact[1]]),
            w.text("home.ingredients", names=ingredients) if ingredients else None,
            w.text("home.formulas", names=formulas) if formulas else None,
            Cards(cards),
        )
        sections = [summary, self._batches(w, studies), self._formula(w, herb) if ingredients else None]
        return Page(f"{w.base}/index.html", title, [section for section in sections if section])

    def _batches(self, w: Writer, studies: Sequence[Summary]) -> Section | None:
        rows = sorted(
            ((batch, study) for study in studies for batch in study.batches),
            key=lambda row: natural(row[0].name),
        )
        if not rows:
            return None
        batches = [batch for batch, _ in rows]
        dates = [datetime.date.fromisoformat(batch.date) if batch.date else None for batch in batches]
        digits = numbers.similarity_digits([batch.cosine for batch in batches])

        def cosine(row: int) -> str:
            return numbers.fixed(batches[row].cosine, digits, [rows[row][1].settings["limits"]["similarity"]])

        by_name = {study.name: study for study in studies}
        table = w.table(
            "batches",
            w("caption.herb_batches"),
            Column("batch", None, [batch.name for batch in batches]),
            Column(None, w("head.batch"), batches, lambda batch: Link(batch.name, batch.path)),
            w.flag("conforms", [batch.conforms for batch in batches], "conforms", "does_not_conform"),
            w.column("date", dates, lambda date: str(date or "")) if any(dates) else None,
            w.column("group", [batch.group for batch in batches])
            if any(batch.group for batch in batches)
            else None,
            Column("cosine", None, [batch.cosine for batch in batches]),
            Column(None, w("head.cosine"), range(len(rows)), cosine, numeric=True),
            w.column("grade", [batch.grade for batch in batches], lambda grade: grade_badge(w, grade)),
            w.column("study", [study.name for _, study in rows], lambda name: self._title(by_name[name])),
            filters=("conforms", "group", "date", "study"),
        )
        return w.section("batches", table)

    def _formula(self, w: Writer, herb: str) -> Section:
        names = [herb, *self.described(herb).ingredients]
        found = {
            name: next((study for study in self.herbs.get(name, []) if study.rsds), None) for name in names
        }
        return formula_section(
            w, [study for study in found.values() if study], [n for n, study in found.items() if not study]
        )

    def _columns(self) -> Page:
        w = Writer(self.words, "columns")
        rows = [(column, study) for study in self.studies for column in study.columns]
        rows.sort(key=lambda row: (natural(" ".join(row[0].described[:2])), natural(row[0].name)))
        columns, by_name = [column for column, _ in rows], {study.name: study for study in self.studies}
        methods = [
            method for method in METHODS if any(method in column.recommendations for column in columns)
        ]
        basis = ["simulated" if s.simulated else "reported" if c.reported else "measured" for c, s in rows]
        table: Table = w.table(
            "columns",
            w("caption.column_index"),
            Column("column", None, [column.name for column in columns]),
            Column(None, w("head.column"), columns, lambda column: Link(column.name, column.path)),
            *(
                w.column(key, [column.described[i] for column in columns])
                for i, key in enumerate(("brand", "type", "size"))
            ),
            *(
                recommendation_column(w, m, [column.recommendations.get(m) for column in columns])
                for m in methods
            ),
            w.column("basis", basis, lambda kind: w(f"home.{kind}_basis")),
            w.column("standard", [study.name for _, study in rows], lambda name: self._title(by_name[name])),
            filters=("brand", "standard"),
        )
        lead = w.paragraph(
            w.rich("home.columns", n=len(rows), standards=len({s.name for _, s in rows})), style="lead"
        )
        return Page(
            COLUMN_INDEX,
            w("home.column_index"),
            [w.section("summary", lead, w.text("standard.positive_means"), table)],
        )

    def search_entries(self) -> list[tuple[str, str, str, str]]:
        """Name, further words to find it by, what it is, and its page."""
        say, entries = self.words, []
        for herb, studies in self.herbs.items():
            link, described = self.herb_link(herb), self.described(herb)
            entries.append(
                (link.text, f"{herb} {described.chinese} {described.latin}", say("head.herb"), link.target)
            )
            for study in studies:
                where = f"{link.text} · {self._title(study).text}"
                entries.append((study.title, study.name, f"{say('head.study')} · {link.text}", study.path))
                entries += [
                    (name, "", f"{say('head.compound')} · {where}", to)
                    for name, to in study.compounds.items()
                ]
                entries += [
                    (b.name, b.group, f"{say('head.batch')} · {where}", b.path) for b in study.batches
                ]
                entries += [
                    (c.name, " ".join(c.described), f"{say('head.column')} · {where}", c.path)
                    for c in study.columns
                ]
        return entries
