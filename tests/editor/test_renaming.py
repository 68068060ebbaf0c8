"""A renamed peak is renamed wherever it is used, and nothing else changes."""

import tomllib

import pytest

from fpatlas.editor.renaming import with_peak_renamed
from tests.builders import EXAMPLES, copy_of, keyed, tables
from tests.editor.desks import Chemist, name

EVERY_USE = """\
title = "OLD"  # OLD in a comment
[conditions]
OLD = "OLD"
[peaks]
marker = @  # the S peak
anchors = [2.5, @]
[peaks.names]
# sure of this one
@ = 10.0  # confirmed
Other = 12.0
[[peaks.edits]]
batch = "OLD"
assign = [[10.1, @]]
[limits.contents]
@ = "≥0.050%"
Total = { sum = ["Other", @], min = 1.0 }
[assay]
order = [@]
factors.Other.against = @
[assay.factors.@]
against = "Other"
[suitability]
peak = @
[[characteristic.peaks]]
name = @
relative_retention = 1.0
"""


@pytest.mark.parametrize("old", ['"OLD"', "'old'"])
def test_every_use_is_renamed_and_every_other_character_stays(old):
    renamed = with_peak_renamed(EVERY_USE.replace("@", old), "OLD", '丹酚酸 "B"')
    assert renamed == EVERY_USE.replace("@", '"丹酚酸 \\"B\\""')


def test_a_name_that_is_a_number_or_a_key_is_told_from_one():
    text = '[peaks]\nnames = {1 = 5.0, min = 7.0}\nanchors = [1]\nmarker = "1"\n'
    text += "[limits.contents]\nmin = {min = 1}"
    renamed = tomllib.loads(with_peak_renamed(with_peak_renamed(text, "1", "A"), "min", "B"))
    assert renamed["peaks"] == {"names": {"A": 5.0, "B": 7.0}, "anchors": [1], "marker": "A"}
    assert renamed["limits"] == {"contents": {"B": {"min": 1}}}


def test_renaming_an_assays_peaks_changes_no_verdict_and_no_content(tmp_path):
    folder = copy_of(EXAMPLES / "danshen-hplc", tmp_path)
    before = tables(folder)
    times = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))["peaks"]["names"]
    new = {old: f"成分 {number}" for number, old in enumerate(times)}
    Chemist(folder).save(*(name(time, new[old], old) for old, time in times.items()))
    after = tables(folder)
    for batch, row in keyed(before["batches"]).items():
        assert keyed(after["batches"])[batch]["reasons"] == row["reasons"]
    assert {(r["batch"], r["compound"]): r["content"] for r in after["contents"]} == {
        (r["batch"], new.get(r["compound"], r["compound"])): r["content"] for r in before["contents"]
    }
    settings = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
    # A Chinese name stays with the old name, since the new one may be another compound's.
    assert settings.pop("chinese")["Rosmarinic acid"] == "迷迭香酸"
    assert not any(old in str(settings) for old in times)
    for file in ("amounts.csv", "batches.csv"):
        assert not any(old in (folder / file).read_text(encoding="utf-8") for old in times)
