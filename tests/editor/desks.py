"""Editing a study as the editor's page does, without a browser."""

from fpatlas.editor.desk import Desk
from fpatlas.editor.steps import Request


class Chemist:
    def __init__(self, folder, language=None):
        self.desk, self.study = Desk(folder, language), f"studies/{folder.name}"

    def request(self, *steps, **more):
        return Request.model_validate({"study": self.study, "steps": steps, **more})

    def preview(self, *steps, **more):
        return self.desk.preview(self.request(*steps, **more))

    def save(self, *steps, **more):
        signed = {"by": "L.W.", "reason": "Checked", "version": self.preview(*steps)["version"]}
        return self.desk.save(self.request(*steps, **signed | more))

    def undo(self, **more):
        self.desk.undo(self.request(**more))

    def rows(self, *steps):
        """The table of runs, by label."""
        return {row["label"]: row for row in self.preview(*steps)["table"]["rows"]}


def cell(row, column, value):
    return {"do": "cell", "row": row, "column": column, "value": value}


def amount(run, compound, value):
    return {"do": "amount", "run": run, "compound": compound, "value": value}


def put(key, value):
    return {"do": "put", "key": key.split("."), "value": value}


def role(run, wanted):
    return {"do": "role", "run": run, "role": wanted}


def edit(batch, action, value, peak=None):
    return {"do": "edit", "batch": batch, "action": action, "value": value, "peak": peak}


def name(time, new, old=""):
    return {"do": "name", "time": time, "name": new, "old": old}
