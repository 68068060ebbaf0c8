"""Steps applied to a study's settings and lists, in memory. The result is new files and rows for the log."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from fpatlas.editor import lists
from fpatlas.editor.amounts_list import AmountsList
from fpatlas.editor.basis import apply_basis
from fpatlas.editor.data_files import DataFiles, runs_of_samples
from fpatlas.editor.differences import differences
from fpatlas.editor.outcomes import Outcome
from fpatlas.editor.pasting import paste
from fpatlas.editor.run_list import RunList
from fpatlas.editor.settings_file import SettingsFile
from fpatlas.editor.steps import (
    Amount,
    Assignment,
    Basis,
    Cell,
    Decision,
    Listing,
    MassUnit,
    Member,
    Naming,
    Paste,
    Role,
    Step,
)
from fpatlas.errors import InputError
from fpatlas.evaluation.decisions import decision_rewrite
from fpatlas.evaluation.standard.results import StandardResult
from fpatlas.study.change_log import Change
from fpatlas.study.columns import StandardStudy
from fpatlas.study.folder import Folder
from fpatlas.study.saving import Rewrite
from fpatlas.study.settings.kinds import AS_WRITTEN
from fpatlas.wording import Words

_REFERENCE_BATCHES = ("reference", "batches")


class Draft:
    """A list that cannot be read stops only the steps that would change it."""

    def __init__(self, saved: Outcome, files: DataFiles, words: Words, steps: Sequence[Step]) -> None:
        if saved.settings is None:
            raise saved.error or InputError()
        self.saved = saved
        self.folder = folder = Folder(saved.folder.name, saved.folder.path, saved.folder.root)
        in_force = saved.settings.model_dump(mode="json", exclude_defaults=True, context=AS_WRITTEN)
        self.settings = SettingsFile(folder, in_force)
        self.runs: RunList | None = None
        self.amounts: AmountsList | None = None
        if saved.kind != "standard":
            with suppress(InputError):
                others = files.unused(saved.folder) if saved.samples else files.all(folder)
                used = runs_of_samples(saved.folder, saved.samples)
                self.runs = RunList(folder, saved.samples, used, others, words.language)
            if not any(sample.file == folder.called("amounts.csv") for sample in saved.samples):
                with suppress(InputError):
                    self.amounts = AmountsList(folder, words)
        self.times: dict[tuple[str, str], float | None] = {}
        self.decisions: dict[str, Decision] = {}
        for are_cells, group in groupby(steps, lambda step: isinstance(step, Cell | Paste)):
            # A pasted block may move names from row to row, so its renamings count as one.
            for together in [list(group)] if are_cells else ([step] for step in group):
                self._apply_together(together)

    def _run_list(self) -> RunList:
        if self.runs is None:
            raise InputError.at(self.folder.name, "editor.odd_list")
        return self.runs

    def _apply_together(self, steps: Sequence[Step]) -> None:
        """Apply the steps, and update the settings and amounts for runs that they rename or remove."""
        rows = [row for row in self.runs.rows if row.used] if self.runs else []
        before = [(row.name, row.label, row.values["role"]) for row in rows]
        for step in steps:
            self._apply(step)
        now = list(zip(rows, before, strict=True))
        unchanged = {name for row, (name, _, _) in now if row.used and row.name == name}
        names = {name: row.name for row, (name, _, _) in now if row.used and name not in unchanged}
        labels = {label: row.label for row, (_, label, _) in now if row.used and row.label != label}
        still_batches = {name for row, (name, _, _) in now if row.used and row.values["role"] == "batch"}
        for name in {name for _, (name, _, role) in now if role == "batch"} - still_batches:
            self.settings.apply(Member(do="omit", key=_REFERENCE_BATCHES, value=name))
        if labels:
            self.settings.rename_runs(names, labels)
            if self.amounts:
                self.amounts.rename_runs(labels | names)

    def _apply(self, step: Step) -> None:
        if isinstance(step, Cell):
            self._run_list().set(self._run_list().row(step.row), step.column, step.value)
        elif isinstance(step, Paste):
            paste(self._run_list(), step)
        elif isinstance(step, Role):
            if not (rows := self._run_list().named(step.run)):
                raise InputError.at(self.folder.name, "editor.unknown_run", name=step.run)
            for row in rows:
                self._run_list().set(row, "role", step.role)
        elif isinstance(step, Listing):
            self._list(step)
        elif isinstance(step, MassUnit):
            self._run_list().mass_in_grams = step.unit == "g"
        elif isinstance(step, Amount):
            if self.amounts is None:
                raise InputError.at(self.folder.name, "editor.odd_list")
            self.amounts.set(step.run, step.compound, step.value, self._run_list().rows)
        elif isinstance(step, Assignment):
            self.times[step.column, step.compound] = step.time
        elif isinstance(step, Decision):
            self.decisions[step.batch] = step
        elif isinstance(step, Basis):
            apply_basis(self.settings, self.folder, step)
        else:
            self.settings.apply(step)
            if isinstance(step, Naming) and step.name and step.old:
                self._rename_compound(step.old, step.name)

    def _list(self, step: Listing) -> None:
        """The file of a run that is left out stays in the folder, and is not offered again."""
        row = self._run_list().row(step.row)
        if not step.used and row.run and not row.run.alone:
            raise InputError.at(self.folder.name, "editor.unknown_run", name=row.label)
        row.used = step.used
        if row.run:
            do = "omit" if step.used else "include"
            self.settings.apply(
                Member.model_validate({"do": do, "key": ("data", "ignore"), "value": row.run.entry})
            )

    def _rename_compound(self, old: str, new: str) -> None:
        """A standard run that is called after the compound gives the peak its name, so it is renamed too."""
        if self.amounts:
            self.amounts.rename_compound(old, new)
        for row in self.runs.rows if self.runs else ():
            is_standard = row.values["role"] in ("standard", "calibration")
            if is_standard and row.may_be_renamed and row.name.casefold() == old.casefold():
                self._run_list().set(row, "batch", new)

    def finished(self, by: str = "", reason: str = "") -> tuple[list[Rewrite], list[Change]]:
        """The new files, and the rows of the log that tell of them. Call it once."""
        settings = self.settings.rewrite(by, reason, datetime.date.today())
        changes = list(differences(*map(self.settings.contents, (settings.before, settings.after))))
        rewrites = [settings if changes else None]
        for own_list in (self.runs, self.amounts):
            if own_list:
                changes += dict.fromkeys(own_list.changes())
                rewrites.append(own_list.rewrite())
        if assigned := dict(self._assignments()):
            changes += assigned.values()
            rewrites.append(lists.with_assignments(self.folder, {key: self.times[key] for key in assigned}))
        return [rewrite for rewrite in rewrites if rewrite], changes

    def decided(self, outcome: Outcome, by: str, reason: str) -> tuple[list[Rewrite], list[Change]]:
        """The new decisions.json and its rows of the log.

        Decisions refer to the results after the other steps.
        """
        rewrites: list[Rewrite] = []
        changes = []
        for name, step in self.decisions.items():
            batch = next((batch for batch in outcome.batches if batch.name == name), None)
            if batch is None or outcome.results is None or isinstance(outcome.results, StandardResult):
                raise outcome.error or InputError.at(self.folder.name, "editor.unknown_run", name=name)
            current = rewrites[-1].after if rewrites else None
            rewrites.append(
                decision_rewrite(
                    outcome.results, name, accepted=step.accept, by=by, reason=reason, current=current
                )
            )
            before = batch.decision.state if batch.decision else ""
            changes.append(
                Change("", "", name, "decision", before, "accepted" if step.accept else "rejected")
            )
        return [replace(rewrites[0], after=rewrites[-1].after)] if rewrites else [], changes

    def _assignments(self) -> Iterator[tuple[tuple[str, str], Change]]:
        study = self.saved.study if isinstance(self.saved.study, StandardStudy) else None
        for (column, compound), time in self.times.items():
            found = [c for c in study.columns if c.name == column and len(c.assigned)] if study else []
            if not (study and found):
                raise InputError.at(self.folder.name, "editor.unknown_run", name=column)
            old = dict(zip(study.compounds, found[0].assigned.tolist(), strict=True)).get(compound)
            before, after = (f"{t:g}" if t is not None and t > 0 else "" for t in (old, time))
            if before != after:
                row = Change(batch=column, change=f"compound: {compound}", before=before, after=after)
                yield (column, compound), row

    def require_nothing_else_changed(self, outcome: Outcome) -> None:
        """Giving a run a row must not lose a value that stood beside its data, such as its mass."""
        rows = self.runs.rows if self.runs else []
        typed_into = {row.name for row in rows if row.values | {"role": ""} != row.saved | {"role": ""}}
        typed_into |= {row.saved["batch"] for row in rows if row.name in typed_into or not row.used}
        typed_into |= {row.name for row in rows if not row.was_used}
        now = {sample.entry.label: sample.entry for sample in outcome.samples}
        untouched = [s.entry for s in self.saved.samples if s.name not in typed_into and s.label in now]
        for old in untouched if self.runs and any(self.runs.changes()) else ():
            new = now[old.label]
            if replace(old, role=new.role, line=new.line, details=new.details) != new:
                raise InputError.at(self.folder.called(self._run_list().sheet.entry), "editor.odd_list")
