"""``result.figures`` and ``result.figure(name)``."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import fpatlas
from tests.builders import EXAMPLES, ROOT


@cache
def result_of(name):
    return fpatlas.evaluate(EXAMPLES / name)


@pytest.mark.parametrize("study", ["danshen-hplc", "ginkgo-dad", "ginkgo-infrared", "simulated-standard"])
def test_every_kind_of_figure_has_axes_and_says_that_it_is_simulated(study):
    result = result_of(study)
    for name in {name.partition("/")[0].partition("-")[0]: name for name in result.figures}.values():
        figure = result.figure(name)
        assert type(figure) is Figure and figure.axes[0].has_data(), name
        assert "Simulated data" in [text.get_text() for text in figure.texts], name


def test_the_names_are_those_of_the_atlas(atlas):
    folder = atlas / "studies/danshen-hplc/figures"
    files = {path.relative_to(folder).as_posix().removesuffix(".svg") for path in folder.rglob("*.svg")}
    assert set(result_of("danshen-hplc").figures) == files - {"thumbnail"}


def test_a_heatmap_holds_the_numbers_of_its_table():
    result = result_of("danshen-hplc")
    table, axes = result.tables["cosine"].set_index("batch"), result.figure("cosine").axes[0]
    assert np.asarray(axes.collections[0].get_array()) == pytest.approx(table.to_numpy())
    assert [label.get_text() for label in axes.get_yticklabels()] == list(table.index)


def test_a_trace_is_whole_and_its_ticks_and_labels_follow_a_zoom():
    result = result_of("danshen-hplc")
    axes = result.figure("batches/S3").axes[0]
    (line,) = (line for line in axes.lines if line.get_label() == "S3")
    assert line.get_ydata() == pytest.approx(result.traces["S3"].to_numpy(), nan_ok=True)
    axes.set_xlim(21.5, 22.5)
    assert 22.2 in axes.get_xticks().round(6) and "min" in axes.get_xlabel()
    (label,) = (text for text in axes.texts if text.get_text() == "12")
    assert label.xy[0] == pytest.approx(22.03, abs=0.2)  # Where salvianolic acid B is simulated.
    assert result.figure("batches/S3").axes[0].get_xlim()[0] < 1


def test_neither_check_nor_the_list_of_figures_imports_matplotlib():
    script = (
        "import sys, fpatlas; from fpatlas.cli import main\n"
        "assert fpatlas.evaluate(sys.argv[1]).figures\n"
        "try: main(['check', sys.argv[1]])\n"
        "except SystemExit as end: assert not end.code\n"
        "assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, EXAMPLES / "ginkgo-dad"], check=True, cwd=ROOT)


def test_an_unknown_name_is_answered_with_the_known_ones():
    with pytest.raises(KeyError, match="no figure 'cosin'.*cosine.*batches/S1 and 14 more"):
        result_of("danshen-hplc").figure("cosin")
