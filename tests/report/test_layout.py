"""A study's sections shared out among the pages of the site."""

import re

from fpatlas.render.html import study_bodies
from fpatlas.report.blocks import Column, Link, Page, Report, Section, Table, Text
from fpatlas.wording import Words

FIRST = "s/index.html"


def site_of(*sections, members=()):
    summary = Section("summary", "", [Text([Link("see", f"{FIRST}#peak-7"), Link("and", f"{FIRST}#novel")])])
    pages = [*study_bodies(Report([Page(FIRST, "Study", [summary, *sections]), *members]), Words(), {})]
    return {head.path: head.role for head, _ in pages}, {head.path: body.decode() for head, body in pages}


def table(label="Peak", **options):
    return Table("s/tables/t.csv", "Caption", [Column("peak", label, ["7", "X1"])], **options)


def test_a_section_of_any_name_gets_a_page_and_leaves_its_answer_and_warning():
    blocks = [Text(["All is well."]), Text(["Detail."]), Text(["Mind the gap."], "warning"), table()]
    roles, bodies = site_of(Section("novel", "Novel", blocks), Section("batches", "Batches", [table()]))
    assert roles == {FIRST: "first", "s/novel.html": "method"}
    line = re.search(r'<div id="novel".*?</div>', bodies[FIRST], re.S)[0]
    assert 'href="novel.html"' in line and "All is well." in line and "Mind the gap." in line
    assert "Detail." not in bodies[FIRST] and "Detail." in bodies["s/novel.html"]
    assert bodies[FIRST].count("<table") == 1


def test_a_method_that_does_not_apply_takes_a_line_with_its_reason():
    roles, bodies = site_of(Section("novel", "Novel", [Text(["Too few batches."], "note"), table(None)]))
    assert list(roles) == [FIRST]
    assert re.search(r'id="novel".*Too few batches', bodies[FIRST], re.S) and 'href="#novel"' in bodies[FIRST]


def test_links_go_straight_to_a_moved_row_and_its_old_address_leads_there_too():
    batch = Page("s/batches/A.html", "A", [Section("summary", "", [Text([Link("x", f"{FIRST}#peak-X1")])])])
    _, bodies = site_of(Section("peaks", "Peaks", [table(anchor="peak-")]), members=[batch])
    assert '<a href="peaks.html#peak-7">see</a>' in bodies[FIRST]
    assert 'id="peak-X1" href="peaks.html#peak-X1"' in bodies[FIRST]
    assert 'href="../peaks.html#peak-X1"' in bodies[batch.path]
    assert '<tr id="peak-X1">' in bodies["s/peaks.html"]
