"""The comparison of groups in a study."""

import re

import numpy as np
import pytest

from fpatlas import InputError
from simulation.files import write_table
from tests.builders import (
    AREAS,
    REAL_DATA,
    column,
    described,
    keyed,
    needs_real_data,
    peak_study,
    tables,
    varied,
    warnings_of,
)


def grouped(folder, groups, raised=1.0, settings="", heading="group"):
    """In group B the third peak is ``raised`` by this factor."""
    batches = varied(len(groups), spread=0.05)
    for name, group in zip(batches, groups, strict=True):
        batches[name][2] *= raised if group == "B" else 1
    write_table(
        peak_study(folder, batches, settings) / "batches.csv",
        ["batch", heading],
        zip(batches, groups, strict=True),
    )
    return folder


def section_of(folder, language="en"):
    return next(
        (one for one in described(folder, language)[0].pages[0].sections if one.anchor == "groups"), None
    )


def answer_of(section):
    return "".join(getattr(part, "text", part) for part in section.blocks[0].parts)


def figures_of(section):
    return {block.path.rpartition("/")[2] for block in section.blocks if hasattr(block, "draw")}


def test_the_peak_that_differs_is_the_first_marker(tmp_path):
    folder = grouped(tmp_path, "AB" * 8, raised=1.6)
    assert "A and B differ" in answer_of(section_of(folder))
    assert re.search(r"most in peaks? 3\b", answer_of(section_of(folder)))
    found = tables(folder)
    # The correction allows a false marker now and then.
    assert sum(row["marker"] == "true" for row in found["vip"]) <= 2
    assert [row["method"] for row in found["discriminant"]] == ["PLS-DA", "OPLS-DA"]
    assert list(found["discriminant"][0]) == ["method", "r2x", "r2y", "q2", "p"]
    assert list(found["pca_scores"][0]) == ["batch", "PC1", "PC2"]
    assert list(found["pca_loadings"][0]) == ["peak", "PC1", "PC2"]


def test_groups_that_are_alike_get_no_marker(tmp_path):
    section = section_of(grouped(tmp_path, "AB" * 8))
    assert "do not show" in answer_of(section)
    assert not figures_of(section) & {"vip.svg", "s-plot.svg"}
    assert all(row["marker"] == "false" for row in tables(tmp_path)["vip"])


def test_the_order_of_the_list_changes_nothing(tmp_path):
    first = tables(grouped(tmp_path, "ABC" * 5, raised=1.3))["discriminant"]
    head, *rows = (tmp_path / "batches.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "batches.csv").write_text("\n".join([head, *rows[::-1]]), encoding="utf-8")
    assert tables(tmp_path)["discriminant"] == first
    assert [row["method"] for row in first] == ["PLS-DA"]


def test_another_column_may_give_the_groups(tmp_path):
    folder = grouped(tmp_path, "AB" * 8, 1.6, '[groups]\nby = "产地"\n', heading="产地")
    assert "组间存在差异" in answer_of(section_of(folder, "zh"))


def test_an_unknown_column_is_explained(tmp_path):
    with pytest.raises(InputError, match="“orign”.*group and origin"):
        described(grouped(tmp_path, "AB" * 3, settings='[groups]\nby = "orign"\n', heading="origin"))


def test_a_group_of_one_is_left_out_with_a_warning(tmp_path):
    folder = grouped(tmp_path, "AB" * 7 + "C", raised=1.6)
    assert "The group C has only one batch" in warnings_of(folder)
    assert "A and B differ" in answer_of(section_of(folder))


def test_without_groups_there_is_pca_alone_and_with_few_batches_nothing(tmp_path):
    assert {"pca_scores", "discriminant"} & set(tables(peak_study(tmp_path / "many", varied(8)))) == {
        "pca_scores"
    }
    assert section_of(peak_study(tmp_path / "few", varied(4))) is None


@pytest.mark.parametrize(
    ("linkage", "last"), [("single", 40**2), ("complete", 70**2), ("average", (70**2 + 60**2 + 40**2) / 3)]
)
def test_the_linkage_and_distance_are_those_asked_for(tmp_path, linkage, last):
    batches = {f"S{step}": AREAS + step * np.eye(6)[0] for step in (0, 10, 30, 70)}
    settings = f'[groups]\nscale = "centre"\ndistance = "squared"\nlinkage = "{linkage}"\n'
    merges = tables(peak_study(tmp_path, batches, settings))["agglomeration"]
    assert column(merges, "distance")[[0, -1]] == pytest.approx([100, last])


@needs_real_data
def test_the_two_species_of_coffee_differ_in_their_spectra():
    found = tables(REAL_DATA / "studies" / "coffee")
    assert float(keyed(found["discriminant"], "method")["OPLS-DA"]["p"]) < 0.01
    assert all((float(row["t1"]) > 0) == (row["group"] == "Robusta") for row in found["discriminant_scores"])
